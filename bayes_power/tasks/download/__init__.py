"""The task `download`."""
