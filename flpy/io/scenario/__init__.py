"""Scenario files: a study written as TOML, with one module for each model."""
