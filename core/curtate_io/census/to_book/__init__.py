"""From the values of a census to the columns of a Book."""
