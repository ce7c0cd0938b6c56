"""Steady states, Jacobians and paths."""
