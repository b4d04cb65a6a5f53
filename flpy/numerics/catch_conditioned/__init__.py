"""Equations of the catch-conditioned assessment, shared by NumPy and JAX.

JAX maps over leading axes, so here iterations come first and ages last:
`[..., year, season, region or gear, age]`. A gear is a fishery or a survey.
"""
