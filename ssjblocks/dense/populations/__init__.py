"""Many agents over time: their steady state, Jacobians and paths."""
