"""Files to a checked table; boundaries; matching the two."""
