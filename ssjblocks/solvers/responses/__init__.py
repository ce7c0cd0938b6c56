"""The responses and Jacobians that users ask for."""
