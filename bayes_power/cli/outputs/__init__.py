"""What each command prints, and the files that it writes."""
