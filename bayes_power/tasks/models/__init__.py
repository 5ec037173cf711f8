"""The task `models`."""
