"""How large a file may be. Each limit is above what real users bring, and is checked early."""

from curtate_core.support.errors import InputError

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
        raise InputError(
            f"{name} has {columns:,} columns, and the limit is {MOST_COLUMNS:,}. "
            "Check its line ends, or remove the columns that are not needed."
        )


def require_extent(name: str, rows: int, columns: int) -> None:
    require_columns(name, columns)
    if rows * columns > MOST_SHEET_CELLS:
        raise InputError(
            f"{name} has a sheet of {rows:,} rows by {columns:,} columns, and the limit is "
            f"{MOST_SHEET_CELLS:,} cells. Delete any stray cell far from the rest, or save it as CSV."
        )


def long_cell(name: str, row: int) -> InputError:
    return InputError(
        f"{name}, row {row}: a cell is longer than {LONGEST_CELL:,} characters, the limit. "
        "Shorten it, or close a quotation mark that is left open."
    )


def long_row(name: str, row: int) -> InputError:
    return InputError(
        f"{name}, row {row} is longer than {LONGEST_ROW:,} characters, the limit. "
        "Check that the file has a line for each row."
    )
