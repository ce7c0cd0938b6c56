"""Figures, sliders, LaTeX and saved results."""
