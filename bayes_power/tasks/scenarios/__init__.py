"""The task `scenarios`."""
