"""Every census column and option, each declared once, in a file for each family."""
