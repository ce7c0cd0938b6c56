"""How blocks fit together in a model, and what a swap does to them."""
