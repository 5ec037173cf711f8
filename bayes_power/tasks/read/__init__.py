"""The task `read`."""
