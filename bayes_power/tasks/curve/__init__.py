"""The task `curve`."""
