"""From a file to a table of text cells, with what its remarks state."""
