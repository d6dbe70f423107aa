"""Which rows of a file are members, and what the others say."""
