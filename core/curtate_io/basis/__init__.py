"""Turning a basis into the tables, curve and scenarios that it names, and reading its files."""
