"""From a book's columns to what each cell is worth at each time of death."""
