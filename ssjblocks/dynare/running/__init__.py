"""Dynare's changing state, and the statements that change it."""
