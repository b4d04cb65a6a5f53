"""The summary table and the HTML report of a run, with one module for each model."""
