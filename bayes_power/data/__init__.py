"""`Variable`, units, `Dataset` and `Paths`."""
