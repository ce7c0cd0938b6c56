"""Carrying out a file's statements in order, on Dynare's changing state."""
