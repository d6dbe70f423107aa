"""How large a file may be. Each limit is above what real users bring, and is checked early."""

from curtate_core.support.errors import InputError
from curtate_io.phrases import refusal

MOST_ROWS = 50_000_000
MOST_COLUMNS = 16_384
LONGEST_CELL = 32_767
LONGEST_ROW = 1_000_000
# A workbook's sheet is held whole, from A1 to its last row and column.
MOST_SHEET_CELLS = 30_000_000
LARGEST_UNPACKED = 1_000_000_000
MOST_PARQUET_CELLS = 1_000_000_000
LARGEST_STREAM = 2_000_000_000
# Tables, curves and scenarios, whose cells each become a Python object.
MOST_GRID_CELLS = 5_000_000


def require_rows(name: str, rows: int) -> None:
    if rows > MOST_ROWS:
        raise InputError(f"{name} has more than {MOST_ROWS:,} rows, the limit. Split it into several files.")


def require_columns(name: str, columns: int) -> None:
    if columns > MOST_COLUMNS:
        raise refusal("too_many_columns", name=name, columns=columns, most=MOST_COLUMNS)


def require_extent(name: str, rows: int, columns: int) -> None:
    require_columns(name, columns)
    if rows * columns > MOST_SHEET_CELLS:
        raise refusal("sheet_too_large", name=name, rows=rows, columns=columns, most=MOST_SHEET_CELLS)


def long_cell(name: str, row: int) -> InputError:
    return refusal("long_cell", name=name, row=row, most=LONGEST_CELL)


def long_row(name: str, row: int) -> InputError:
    return refusal("long_row", name=name, row=row, most=LONGEST_ROW)
