"""Estimates that add up to published figures."""
