"""The steps of `plot_graph`: what to show, where to put it, and drawing it."""
