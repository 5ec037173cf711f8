"""A folder for each thing that a user asks for: its command, its call, its result and its report."""
