"""What a model is: expressions, blocks, their graph, and shocks. Nothing here solves."""
