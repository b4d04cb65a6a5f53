"""Matplotlib drawings of xarray objects."""
