"""Containers laid out as plain arrays, for the loop and for the containers' own methods."""
