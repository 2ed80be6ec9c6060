"""Repeated surveys of a known truth, to measure what each method really delivers."""
