"""Sliders and switches that redraw a model's responses in a notebook."""
