"""From a table to one series: its rows, its column and its times."""
