"""Dynare's computing commands, each from the state to the parts of a result."""
