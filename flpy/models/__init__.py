"""The methods that run on the containers."""
