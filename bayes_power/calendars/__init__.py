"""Markets, holidays, types of day and delivery periods."""
