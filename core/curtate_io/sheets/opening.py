"""Opens a file by its contents: a census as a `Sheet` of columns, and any small file as a `Grid` of text."""

import csv
import io
from collections.abc import Iterator, Sequence
from itertools import islice
from os import PathLike

import attrs

from curtate_core.assumptions.census_format import CensusFormat
from curtate_core.support.errors import InputError
from curtate_io.phrases import refusal
from curtate_io.sheets import limits
from curtate_io.sheets.columns import HEAD, Sheet
from curtate_io.sheets.data_frame import FrameSheet, read_parquet
from curtate_io.sheets.dialect import Dialect, Recogniser, detect
from curtate_io.sheets.packed_text import text_of
from curtate_io.sheets.source import CellRange, Source, source_of
from curtate_io.sheets.text_sheet import TextSheet, chunks_of
from curtate_io.sheets.workbook import read_worksheet

# Rows of cells, each with the number that a spreadsheet shows.
Rows = list[tuple[int, list[str]]]


@attrs.frozen(eq=False)
class Grid:
    """`rows[i]` is the row that a spreadsheet numbers i + 1. All have the same length.

    `sheet` is the name of a workbook's sheet, and `delimiter` is what separates the cells of a text file. Where the
    user named a range of `cells`, the rows hold only its columns, from the file's column `left`, counted from 0.
    """

    name: str
    sha256: str
    rows: list[list[str]] = attrs.field(repr=False)
    sheet: str | None = None
    delimiter: str | None = None
    warnings: Sequence[str] = ()
    left: int = 0
    cells: str | None = None

    @property
    def filled(self) -> Rows:
        """The rows that hold anything, with single spaces between words."""
        rows = ((number, row) for number, row in enumerate(self.rows, 1) if any(row))
        cleaned = ((number, [cell and " ".join(cell.split()) for cell in row]) for number, row in rows)
        return [(number, row) for number, row in cleaned if any(row)]


def _require_small(name: str, rows: int, columns: int) -> None:
    if rows * columns > limits.MOST_GRID_CELLS:
        raise refusal("grid_too_large", name=name, most=limits.MOST_GRID_CELLS)


def _require_cells(source: Source, rows: list[list[str]]) -> None:
    if not any(map(any, rows)):
        if source.cells:
            raise InputError(f"{source.name} has nothing in the range that cells= names. Correct it.")
        raise InputError(f"{source.name} is empty. Give a row of headings and rows below it.")


def _text_rows(source: Source, dialect: Dialect) -> list[list[str]]:
    height = width = 0
    found = []
    for chunk in chunks_of(source, dialect):
        height, width = height + len(chunk), max(width, int(chunk.widths.max()))
        _require_small(source.name, height, width)
        found.append(chunk)
    rows = (chunk.row(row) for chunk in found for row in range(len(chunk)))
    return [cells + [""] * (width - len(cells)) for cells in rows]


def _parquet_rows(source: Source) -> list[list[str]]:
    frame = read_parquet(source, limits.MOST_GRID_CELLS)
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return [[text_of(cell) for cell in row] for row in (list(frame.columns), *cells)]


def read_grid(path: str | PathLike[str], *, sheet: str | None = None, cells: str | None = None) -> Grid:
    """The cells of a text file, a workbook or a Parquet file. A workbook's numbers have a decimal point."""
    source = source_of(path, cells)
    source.require_workbook_for(sheet)
    kind, delimiter, warnings = source.kind(), None, list[str]()
    if kind == "workbook":
        found = read_worksheet(source, sheet, f"{source.name}:sheet=")
        height, width = max(found.rows, default=-1) + 1, max(map(len, found.rows.values()), default=0)
        _require_small(source.name, len(found.rows), width)
        rows = [[""] * width] * height
        for row, values in found.rows.items():
            rows[row] = [*map(text_of, values), *[""] * (width - len(values))]
        sheet, warnings = found.name, found.warnings
    elif kind == "parquet":
        rows = _parquet_rows(source)
    else:
        dialect = detect(source, None, None)
        rows, delimiter = _text_rows(source, dialect), dialect.delimiter
    left = 0
    if wanted := source.cells:
        left, right = wanted.columns.start, wanted.columns.stop
        empty = [""] * len(rows[0][left:right]) if rows else []
        rows = [row[left:right] if number in wanted.rows else empty for number, row in enumerate(rows)]
    _require_cells(source, rows)
    return Grid(source.name, source.sha256(), rows, sheet, delimiter, warnings, left, cells)


def _rows_of(source: Source, dialect: Dialect) -> Iterator[list[str]]:
    return (chunk.row(row) for chunk in chunks_of(source, dialect) for row in range(len(chunk)))


def _cut_to(cells: CellRange, source: Source, dialect: Dialect) -> tuple[Source, Dialect]:
    """The text of a range, in which every cell keeps its row and column."""
    # Spaces cannot mark an empty cell.
    text, delimiter = io.StringIO(), dialect.delimiter.replace(" ", "\t")
    rows = enumerate(islice(_rows_of(source, dialect), cells.rows.stop))
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(cells.kept(*row) for row in rows)
    return Source(source.name, data=text.getvalue().encode()), Dialect("utf-8", delimiter)


def open_sheet(
    source: Source, options: CensusFormat, recognise: Recogniser, sheet_option: str = "--sheet "
) -> Sheet:
    """`sheet_option` is how the user would choose a workbook's sheet."""
    kind, cells = source.kind(), source.cells
    sheet: Sheet
    if kind == "parquet":
        frame = read_parquet(source, limits.MOST_PARQUET_CELLS)
        if cells:
            # Its first row is that of the headings, which are always kept.
            below_headings = slice(max(cells.rows.start - 1, 0), cells.rows.stop - 1)
            frame = frame.iloc[below_headings, cells.columns.start : cells.columns.stop]
        return FrameSheet.of(source.name, frame, "Parquet")
    if kind == "workbook":
        assert not isinstance(options.sheet, tuple), "several sheets are opened one at a time"
        found = read_worksheet(source, options.sheet, sheet_option)
        if not cells:
            return found
        kept = {number: cells.kept(number, row) for number, row in found.rows.items()}
        rows = {number: row for number, row in kept.items() if row.count("") < len(row)}
        sheet = attrs.evolve(found, rows=rows)
    else:
        source.require_few_lines()
        dialect = detect(source, options.encoding, options.delimiter, recognise)
        if cells:
            source, dialect = _cut_to(cells, source, dialect)
        above = cells.rows.start if cells else 0
        sheet = TextSheet(source, dialect, list(islice(_rows_of(source, dialect), above + HEAD)))
    _require_cells(source, sheet.head)
    return sheet
