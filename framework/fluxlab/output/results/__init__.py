"""Results as datasets and NetCDF files."""
