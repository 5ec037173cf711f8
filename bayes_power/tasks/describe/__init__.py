"""The task `describe`."""
