"""From the cells of a column to its values, or to its faults."""
