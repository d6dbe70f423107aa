"""Writes files whole, and the answers that are plain rows. The reports of a valuation are plugins."""
