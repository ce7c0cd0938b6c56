"""The layouts in which statistical portals serve time series."""
