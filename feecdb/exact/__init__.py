"""Elements over the rationals: from a key to a record of plain arrays."""
