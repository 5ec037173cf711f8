"""Tables with a row for each contract: quotes and books."""
