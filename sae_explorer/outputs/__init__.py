"""A result to files that leave the product."""
