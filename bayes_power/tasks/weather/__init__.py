"""What the weather tasks share."""
