"""Results as workbooks, CSV and netCDF files."""
