"""The Generalised Yield Model: a year resolved into equal steps, on plain arrays."""
