"""A trend as scenarios: which paths to value, and the error of valuing no more."""
