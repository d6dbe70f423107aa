"""Choosing a table by name or path, and reading users' table files."""
