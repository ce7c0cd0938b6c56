"""The model to first order around a steady state, and ways of inverting that."""
