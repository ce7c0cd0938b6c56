"""Linear and nonlinear paths."""
