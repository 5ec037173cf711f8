"""The task `hedge`."""
