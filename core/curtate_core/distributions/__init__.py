"""Distributions of a total, and what every one of them can be asked."""
