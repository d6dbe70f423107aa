"""Cells: the present value of one unit of a benefit on one life, in the forms that methods need."""
