"""The labelled containers."""
