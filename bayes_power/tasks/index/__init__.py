"""The task `index`."""
