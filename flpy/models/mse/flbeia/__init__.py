"""FLBEIA's arguments as an MSE."""
