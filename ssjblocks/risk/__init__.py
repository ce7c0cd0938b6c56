"""Second-order solutions: risk, means and welfare."""
