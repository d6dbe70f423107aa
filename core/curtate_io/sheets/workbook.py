"""One sheet of an xlsx, xls or ods workbook."""

import re
from typing import Any

import attrs

from curtate_core.support.errors import InputError
from curtate_io.sheets import limits
from curtate_io.sheets.source import Source
from curtate_io.sheets.unpacked_size import inspect, require_extent

_FIGURE = re.compile(r"[\W\d]*\d[\W\d]*")


@attrs.frozen(eq=False)
class Worksheet:
    """`rows` from A1 on, of equal lengths. `merged` has the first and last (row, column) of merged cells."""

    name: str
    rows: list[list[Any]]
    merged: list[tuple[tuple[int, int], tuple[int, int]]]


def _listed(names: list[str]) -> str:
    return ", ".join(f"'{name}'" for name in names)


def _is_prose(sheet: Any) -> bool:
    """Whether it is a cover or a page of notes: short, with at most a label and one other cell in a row."""
    if sheet.height > 100:
        return False
    rows = ([text for cell in row if (text := str(cell).strip())] for row in sheet.to_python())
    return all(len(row) <= 2 and not (row and _FIGURE.fullmatch(row[0])) for row in rows)


def _choose(name: str, book: Any, wanted: str | None) -> str:
    names: list[str] = book.sheet_names
    if wanted is not None:
        alike = [sheet for sheet in names if sheet.strip().lower() == str(wanted).strip().lower()]
        if alike:
            return wanted if wanted in alike else alike[0]
        if str(wanted).isdecimal() and 1 <= int(wanted) <= len(names):
            return names[int(wanted) - 1]
        raise InputError(f"{name} has no sheet '{wanted}'. Choose one of {_listed(names)}.")
    sheets = [sheet.name for sheet in book.sheets_metadata if str(sheet.typ).endswith("WorkSheet")]
    if len(sheets) > 1:
        sheets = [sheet for sheet in sheets if book.get_sheet_by_name(sheet).start is not None] or sheets[:1]
    if len(sheets) > 1:
        tables = [sheet for sheet in sheets if not _is_prose(book.get_sheet_by_name(sheet))]
        sheets = tables if len(tables) == 1 else sheets
    if len(sheets) != 1:
        raise InputError(
            f"{name} has {len(sheets)} sheets with cells: {_listed(sheets)}. Choose one with the sheet "
            "option (--sheet NAME for a census)."
        )
    return str(sheets[0])


def _read(source: Source, wanted: str | None) -> Worksheet:
    from python_calamine import CalamineWorkbook

    failures = inspect(source)
    with source.open() as file, CalamineWorkbook.from_filelike(file) as book:
        name = _choose(source.name, book, wanted)
        sheet, place = book.get_sheet_by_name(name), book.sheet_names.index(name)
        if sheet.end is None:
            return Worksheet(name, [], [])
        require_extent(source.name, sheet.end[0] + 1, sheet.end[1] + 1)
        rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        merged = sheet.merged_cell_ranges or []
    for (row, column), shown in (failures[place] if place < len(failures) else {}).items():
        if row < len(rows) and column < len(rows[row]) and rows[row][column] == "":
            rows[row][column] = shown
    for number, cells in enumerate(rows, 1):
        if any(type(cell) is str and len(cell) > limits.LONGEST_CELL for cell in cells):
            raise limits.long_cell(source.name, number)
    return Worksheet(name, rows, merged)


def read_worksheet(source: Source, sheet: str | None) -> Worksheet:
    """The sheet of that name or number, or else the only one with a table."""
    try:
        return _read(source, sheet)
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    # The reader is written in Rust, and its panics are not Exceptions.
    except BaseException as error:
        raise InputError(
            f"{source.name} cannot be opened as a workbook ({error}). "
            "If it is damaged or has a password, save it again without one."
        ) from None
