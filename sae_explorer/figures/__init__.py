"""A result to a figure."""
