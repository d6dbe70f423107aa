"""Sums over outcomes: moments, transforms, bounds and random draws. They know nothing of insurance."""
