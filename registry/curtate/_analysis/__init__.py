"""What users ask of a portfolio: distributions, reserves, a comparison of methods, and the questions."""
