"""Blocks: cells of one shape, valued together."""
