"""The task `contract`."""
