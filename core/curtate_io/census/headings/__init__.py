"""Which heading of a file is which column, and what to say of those that are none."""
