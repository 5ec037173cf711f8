"""`Result`, and the page, tables and pictures that all reports share."""
