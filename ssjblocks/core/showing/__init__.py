"""How blocks and names are shown, in notebooks and in LaTeX."""
