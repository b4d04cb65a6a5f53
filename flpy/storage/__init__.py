"""Containers and results as NetCDF-4 files."""
