"""Optimal paths, optimal rules and the Ramsey planner."""
