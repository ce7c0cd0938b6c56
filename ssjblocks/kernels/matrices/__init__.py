"""Factoring matrices, and solving with them."""
