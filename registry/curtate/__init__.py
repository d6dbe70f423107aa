"""Curtate."""
