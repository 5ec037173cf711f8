"""The task `demo`."""
