"""Turns users' files into the core's objects. It knows no plugin: look-ups by name are passed in."""
