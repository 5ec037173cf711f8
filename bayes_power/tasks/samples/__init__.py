"""The task `samples`."""
