"""From the cells of a census to a portfolio."""
