"""The task `value`."""
