"""XTbML, the format of the SOA's table library: from the bytes of a file to a table or a scale."""
