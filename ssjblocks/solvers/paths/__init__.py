"""What is asked of a model, and the search for its nonlinear path."""
