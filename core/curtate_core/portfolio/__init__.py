"""A columnar portfolio, and the sums over its lives that methods ask for."""
