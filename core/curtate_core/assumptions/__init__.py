"""What a valuation assumes: mortality, interest, scenarios, and the basis that names them."""
