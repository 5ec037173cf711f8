"""What a cell or a heading says: numbers, times, zones and kinds of column."""
