"""The columns of a census, one record each, and the words that people use for them."""
