"""Classical statistics of a series, with their pictures and their meaning in words. It knows no model."""
