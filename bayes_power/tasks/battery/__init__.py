"""The task `battery`."""
