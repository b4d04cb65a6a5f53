"""Equations on plain arrays: age first, iteration last."""
