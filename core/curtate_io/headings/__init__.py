"""Finds the headings of any file, and says what their words and units mean."""
