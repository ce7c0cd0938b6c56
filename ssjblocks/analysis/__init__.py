"""What is computed from solutions: checks, multipliers and statistics."""
