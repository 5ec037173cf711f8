"""From files, pandas objects and downloads to a `Variable`."""
