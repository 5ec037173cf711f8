"""The task `position`."""
