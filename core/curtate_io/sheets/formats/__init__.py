"""What a workbook says besides its values: percentages, currencies, failed formulas, and merged or hidden cells."""
