"""Rebuilding plans on plain arrays: projection, gradients, objective and search."""
