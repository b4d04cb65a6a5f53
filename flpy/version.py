"""The version of flpy."""

__version__ = "0.1.0"
