"""Forward curves from futures quotes."""
