"""One sheet of an xlsx, xls or ods workbook: its values, with what their formats add to them."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import date
from typing import Any

import attrs
import numpy as np

from curtate_core.support.errors import InputError
from curtate_io.phrases import letters, listed, message, refusal, some
from curtate_io.sheets import limits
from curtate_io.sheets.columns import HEAD, TAIL, Body, Column
from curtate_io.sheets.dates import DAY_ZERO
from curtate_io.sheets.formats import Formats, Place, apply_formats, formats_reader
from curtate_io.sheets.packed_text import PackedText, text_of
from curtate_io.sheets.source import Source

_FIGURE = re.compile(r"[\W\d]*\d[\W\d]*")
_LONGEST_PROSE = 100

# The rows that hold anything, by their number from 0. Each runs from column A to its own last cell.
Rows = dict[int, list[Any]]


@attrs.frozen(eq=False)
class Worksheet:
    """`merged` has the first and last place of merged cells. Day numbers count from `day_zero`."""

    name: str
    rows: Rows
    merged: list[tuple[Place, Place]]
    day_zero: date
    warnings: list[str]

    def _texts(self, row: int, width: int) -> list[str]:
        cells = self.rows.get(row, [])
        return [text_of(cell) for cell in cells] + [""] * (width - len(cells))

    @property
    def head(self) -> list[list[str]]:
        rows = range(min(next(iter(self.rows), 0) + HEAD, next(reversed(self.rows), -1) + 1))
        width = max((len(self.rows.get(row, ())) for row in rows), default=0)
        return [self._texts(row, width) for row in rows]

    @property
    def about(self) -> dict[str, str]:
        return {"format": "workbook", "sheet": self.name}

    def body(self, header: int, places: Sequence[int], watch: Sequence[str] = ()) -> Body:
        rows = {row - header - 1: cells for row, cells in self.rows.items() if row > header}
        size, width, words = next(reversed(rows), -1) + 1, len(self.head[header]), tuple(watch)
        blank, notable = np.ones(size, bool), []
        for row, cells in rows.items():
            texts = [cell.strip().lower() for cell in cells if type(cell) is str]
            blank[row] = len(texts) == len(cells) and not any(texts)
            if any(text.startswith(words) or text.endswith(words) for text in texts):
                notable.append(row)
        notable += np.flatnonzero(~blank)[-TAIL:].tolist()
        merged: dict[int, list[int]] = {place: [] for place in places}
        for (top, left), (bottom, right) in self.merged:
            for place in places:
                if left <= place <= right and top > header:
                    merged[place] += range(top - header - (place > left), min(bottom - header, size))
        # The empty rows, of which a stray cell makes a million, all take one empty cell after the others.
        held = np.full(size, len(rows))
        held[list(rows)] = np.arange(len(rows))
        columns: dict[int, Column] = {}
        for place in places:
            values = (cells[place] if place < len(cells) else "" for cells in (*rows.values(), []))
            columns[place] = PackedText.of(values).take(held)
        texts_of = {row: self._texts(row + header + 1, width) for row in notable}
        return Body(columns, blank, texts_of, merged=merged, day_zero=self.day_zero, warnings=self.warnings)


def _with_usual_names(source: Source) -> Source:
    """Some programs put backslashes in the names of an archive's entries. What is too large is never unpacked."""
    with source.open() as file, zipfile.ZipFile(file) as archive:
        if (unpacked := sum(part.file_size for part in archive.infolist())) > limits.LARGEST_UNPACKED:
            raise refusal("large_archive", name=source.name, unpacked=unpacked, most=limits.LARGEST_UNPACKED)
        if not any("\\" in part.orig_filename for part in archive.infolist()):
            return source
        with zipfile.ZipFile(data := io.BytesIO(), "w") as copy:
            for part in archive.infolist():
                copy.writestr(part.filename.replace("\\", "/"), archive.read(part))
    return Source(source.name, data=data.getvalue())


@contextmanager
def _opened(source: Source) -> Iterator[tuple[Any, Callable[[str], Formats]]]:
    from python_calamine import CalamineWorkbook

    try:
        with ExitStack() as stack:
            source = _with_usual_names(source) if source.start(2) == b"PK" else source
            formats_of = formats_reader(source, stack)
            with source.open() as file, CalamineWorkbook.from_filelike(file) as workbook:
                yield workbook, formats_of
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    # The reader is written in Rust, and its panics are not Exceptions.
    except BaseException as error:
        raise refusal("damaged_workbook", name=source.name, error=error) from None


def _values(name: str, sheet: Any) -> Rows:
    rows: Rows = {}
    if sheet.start is None:
        return rows
    limits.require_extent(name, sheet.end[0] + 1, sheet.end[1] + 1)
    margin = [""] * sheet.start[1]
    for row, cells in enumerate(sheet.iter_rows()):
        if not (filled := len(cells) - cells.count("")):
            continue
        # Halving finds the end quickly, where a stray cell far to the right has widened every row.
        while (half := len(cells) // 2) >= filled and half - cells[:half].count("") == filled:
            del cells[half:]
        while cells[-1] == "":
            cells.pop()
        if any(type(cell) is str and len(cell) > limits.LONGEST_CELL for cell in cells):
            raise limits.long_cell(name, row + 1)
        rows[row] = margin + cells
    return rows


def _worksheet(file: str, workbook: Any, formats: Formats, name: str) -> Worksheet:
    sheet = workbook.get_sheet_by_name(name)
    rows = _values(file, sheet)
    warnings = []
    if zeros := apply_formats(formats, rows):
        places = some([f"{letters(column)}{row + 1}" for row, column in zeros], len(zeros))
        warnings.append(message("uncalculated_zeros", file=file, places=places, name=name))
    if hidden := sorted(formats.hidden_rows & rows.keys()):
        numbers = some([row + 1 for row in hidden], len(hidden))
        warnings.append(message("hidden_rows", file=file, name=name, numbers=numbers))
    day_zero = date(1904, 1, 1) if formats.counts_from_1904 else DAY_ZERO
    merged = sheet.merged_cell_ranges or formats.merged
    return Worksheet(name, dict(sorted(rows.items())), merged, day_zero, warnings)


def _is_prose(sheet: Worksheet) -> bool:
    """Whether it is a cover or a page of notes: short, with at most a label and one other cell in a row."""
    rows = ([text for cell in row if (text := str(cell).strip())] for row in sheet.rows.values())
    are_remarks = (len(row) <= 2 and not (row and _FIGURE.fullmatch(row[0])) for row in rows)
    return len(sheet.rows) <= _LONGEST_PROSE and all(are_remarks)


def _figures(sheet: Worksheet) -> int:
    return sum(isinstance(cell, float) for row in sheet.rows.values() for cell in row)


def _names(workbook: Any, *, visible: bool) -> list[str]:
    sheets = (sheet for sheet in workbook.sheets_metadata if str(sheet.typ).endswith("WorkSheet"))
    return [sheet.name for sheet in sheets if str(sheet.visible).endswith(".Visible") == visible]


def _named(file: str, names: list[str], wanted: str) -> str:
    if alike := [name for name in names if name.strip().lower() == wanted.strip().lower()]:
        return wanted if wanted in alike else alike[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        numbered = names[int(wanted) - 1]
        # The Bank of England numbers its sheets' names, and not in their order.
        for name in names:
            if re.match(rf"{wanted}\. ", name) and name != numbered:
                raise refusal("unclear_sheet", file=file, wanted=wanted, name=name, other=numbered)
        return numbered
    raise InputError(f"{file} has no sheet '{wanted}'. Choose one of {listed(names)}.")


def sheet_names(source: Source) -> list[str]:
    """The sheets that a spreadsheet shows, and then the hidden ones."""
    with _opened(source) as (workbook, _):
        return _names(workbook, visible=True) + _names(workbook, visible=False)


def read_worksheet(source: Source, sheet: str | None, option: str = "--sheet ") -> Worksheet:
    """The sheet of that name or number, or else the only one with a table. `option` is how users choose one."""
    with _opened(source) as (workbook, formats_of):

        def read(name: str) -> Worksheet:
            return _worksheet(source.name, workbook, formats_of(name), name)

        if sheet is not None:
            return read(_named(source.name, workbook.sheet_names, str(sheet)))
        shown = [read(name) for name in _names(workbook, visible=True)]
        filled = [found for found in shown if found.rows]
        tables = [found for found in filled if not _is_prose(found)]
        hidden = [found for found in map(read, _names(workbook, visible=False)) if not _is_prose(found)]
    choices = tables or hidden or filled or shown[:1]
    if len(choices) != 1:
        names = [found.name for found in (*filled, *hidden)]
        example = max(choices, key=_figures).name if choices else "NAME"
        choose = option + (repr(example) if " " in example and option[-1] == " " else example)
        raise refusal("several_sheets", name=source.name, count=len(names), names=names, choose=choose)
    chosen = choices[0]
    if hidden:
        names = [found.name for found in hidden]
        chosen.warnings.append(message("hidden_sheets", file=source, sheet=chosen, hidden=names, how=option))
    return chosen
