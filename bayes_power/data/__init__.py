"""From files and pandas objects to checked series on a regular calendar."""
