"""The task `book`."""
