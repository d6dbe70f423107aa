"""A question's answer as an Excel workbook: its rows on one sheet, and all that is said of them on another."""

import io
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import xlsxwriter

from curtate_core import InputError, printable
from curtate_io.writing.plain_text import SHARES, Row, decimals_for, is_missing

# Excel's own limits, the first without the row of headings.
_MOST_ROWS, _LONGEST_CELL = 2**20 - 1, 32_767
# Widths are in characters, and a line's height in points.
_WIDEST_COLUMN, _NAME_WIDTH, _TEXT_WIDTH, _LINE_HEIGHT = 50, 28, 100, 15
_A4 = 9


def _write(sheet: Any, row: int, column: int, value: Any, style: Any) -> None:
    """Text is always written as text, so that an id such as =1+1 is no formula."""
    if isinstance(value, str):
        sheet.write_string(row, column, printable(value)[:_LONGEST_CELL], style)
    elif not is_missing(value):
        sheet.write_number(row, column, value, style)


def _look(name: str, values: Sequence[Any]) -> tuple[str, int]:
    """A column's number format and its width. The cells keep every digit."""
    if isinstance(values[0], str):
        return "@", min(max(len(value) for value in values), _WIDEST_COLUMN)
    if name in SHARES or name.endswith("_error"):
        return "0.0000%", len("-1000.0000%")
    largest = max((abs(value) for value in values if not is_missing(value)), default=0)
    is_whole = not largest or all(isinstance(value, int) for value in values)
    decimals = 0 if is_whole else decimals_for(largest)
    return f"#,##{0:.{decimals}f}", len(f"-{largest:,.{decimals}f}")


def _add_rows(book: Any, rows: Sequence[Row]) -> Any:
    sheet, styles = book.add_worksheet("Answer"), []
    for column, name in enumerate(rows[0]):
        number_format, width = _look(name, [row[name] for row in rows])
        side = "left" if number_format == "@" else "right"
        styles.append(book.add_format({"num_format": number_format, "align": side}))
        sheet.set_column(column, column, max(width, len(name)) + 3)
        _write(sheet, 0, column, name, book.add_format({"bold": True, "bottom": 1, "align": side}))
    for number, row in enumerate(rows, start=1):
        for column, value in enumerate(row.values()):
            _write(sheet, number, column, value, styles[column])
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    return sheet


def _entries(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Nested values as a flat list, each under the path of names that leads to it."""
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from _entries(f"{name} {key}".strip(), item)
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _entries(name, item)
    elif not is_missing(value):
        yield name, value if type(value) in (int, float) else str(value)


def _add_notes(book: Any, about: Mapping[str, Any]) -> Any:
    sheet, wrapped = book.add_worksheet("Notes"), {"text_wrap": True, "valign": "top", "align": "left"}
    name_style, text_style = book.add_format({**wrapped, "bold": True}), book.add_format(wrapped)
    sheet.set_column(0, 0, _NAME_WIDTH)
    sheet.set_column(1, 1, _TEXT_WIDTH)
    # What a reader must not miss goes first.
    ordered = {key: about.get(key) for key in ("verdicts", "warnings", *about)}
    for row, (name, value) in enumerate(_entries("", ordered)):
        # Not every spreadsheet program makes a row as tall as its wrapped text.
        lines = max(len(textwrap.wrap(name, _NAME_WIDTH)), len(textwrap.wrap(str(value), _TEXT_WIDTH)))
        sheet.set_row(row, _LINE_HEIGHT * lines)
        _write(sheet, row, 0, name, name_style)
        _write(sheet, row, 1, value, text_style)
    return sheet


def as_workbook(rows: Sequence[Row], about: Mapping[str, Any]) -> bytes:
    """`about` is what the JSON answer holds beside its rows."""
    if len(rows) > _MOST_ROWS:
        raise InputError(
            f"The answer has {len(rows):,} rows, and a sheet holds {_MOST_ROWS:,}. Give --format csv."
        )
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        for sheet in (_add_rows(book, rows), _add_notes(book, about)):
            sheet.set_landscape()
            sheet.set_paper(_A4)
            sheet.fit_to_pages(1, 0)
    return file.getvalue()
