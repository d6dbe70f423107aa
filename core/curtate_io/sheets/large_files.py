"""Large text files and workbooks, read a column at a time."""

from collections.abc import Sequence
from itertools import islice

import attrs
import numpy as np

from curtate_core.assumptions.census_format import CensusFormat
from curtate_core.support.arrays import Numbers
from curtate_core.support.errors import InputError
from curtate_io.sheets import limits
from curtate_io.sheets.columns import HEAD, TAIL, Body, Column, Sheet
from curtate_io.sheets.data_frame import FrameSheet
from curtate_io.sheets.dialect import DELIMITERS, Dialect, Recogniser, detect
from curtate_io.sheets.formats.record import Place
from curtate_io.sheets.packed_text import PackedText, text_of
from curtate_io.sheets.parquet import read_parquet
from curtate_io.sheets.source import Source
from curtate_io.sheets.text_chunks import Chunk, chunks_of
from curtate_io.sheets.workbook import Worksheet, read_worksheet

_LOWER_CASE = 0x202020


def _watched_rows(chunk: Chunk, watch: Sequence[str]) -> Numbers:
    """The rows where a cell's first or last three letters are those of a watched word."""
    cells = np.flatnonzero(chunk.ends - chunk.starts >= 3)
    hit = np.zeros(len(cells), bool)
    for at, part in ((chunk.starts[cells], slice(3)), (chunk.ends[cells] - 3, slice(-3, None))):
        letters = (chunk.words(at).astype(np.uint32) & 0xFFFFFF) | _LOWER_CASE
        for word in {word.encode()[part] for word in watch}:
            hit |= letters == int.from_bytes(word, "little") | _LOWER_CASE
    rows = np.unique(chunk.row_of(cells[hit]))
    if len(rows) <= 200:
        return rows
    # What many rows say, such as their employer's name, labels none of them. A total row leaves cells empty.
    filled = np.add.reduceat(chunk.ends > chunk.starts, chunk.firsts, dtype=np.intp)[rows]
    return np.extract(filled < np.median(filled), rows)[:2000]


@attrs.frozen(eq=False)
class TextSheet:
    source: Source
    dialect: Dialect
    head: list[list[str]]

    @property
    def about(self) -> dict[str, str]:
        mark = self.dialect.delimiter
        return {"format": "text", "encoding": self.dialect.encoding, "delimiter": DELIMITERS.get(mark, mark)}

    def _swallows_rows(self, cell: bytes, width: int) -> bool:
        return width > 1 and cell.count(self.dialect.delimiter.encode()) == cell.count(b"\n") * (width - 1)

    def body(self, header: int, places: Sequence[int], watch: Sequence[str] = ()) -> Body:
        parts: dict[int, list[PackedText]] = {place: [] for place in places}
        blank, widths, overflowing, swallowing = [], [], [], []
        notable: dict[int, list[str]] = {}
        tail: list[tuple[int, Chunk, int]] = []
        width, at = len(self.head[header]), -header - 1
        for chunk in chunks_of(self.source, self.dialect):
            below = slice(max(0, -at), None)
            for place in places:
                parts[place].append(chunk.column(place).take(below))
            filled = chunk.ends > chunk.starts
            used = np.logical_or.reduceat(filled, chunk.firsts)
            blank.append(~used[below])
            widths.append(chunk.widths[below].astype(np.int16))
            if chunk.widths.max() > width:
                beyond = np.arange(len(filled)) - np.repeat(chunk.firsts, chunk.widths) >= width
                overflowing.append(at + np.unique(chunk.row_of(np.flatnonzero(filled & beyond))))
            broken = [cell for cell in chunk.broken if self._swallows_rows(chunk.cell(cell), width)]
            swallowing += (at + chunk.row_of(np.array(broken, np.intp))).tolist()
            if watch:
                notable |= {at + row: chunk.row(row) for row in _watched_rows(chunk, watch).tolist()}
            tail = [*tail, *((at + row, chunk, row) for row in np.flatnonzero(used)[-TAIL:].tolist())][-TAIL:]
            at += len(chunk)
        notable |= {position: chunk.row(row) for position, chunk, row in tail}
        beyond = np.concatenate([np.zeros(0, np.intp), *overflowing])
        return Body(
            {place: PackedText.joined(parts.pop(place)) for place in list(parts)},
            np.concatenate(blank),
            {row: cells for row, cells in notable.items() if row >= 0},
            np.concatenate(widths),
            [row for row in swallowing if row >= 0],
            beyond[beyond >= 0],
        )


@attrs.frozen(eq=False)
class WorkbookSheet:
    sheet: Worksheet

    def _texts(self, row: int, width: int) -> list[str]:
        cells = self.sheet.rows.get(row, [])
        return [text_of(cell) for cell in cells] + [""] * (width - len(cells))

    @property
    def head(self) -> list[list[str]]:
        rows = range(min(HEAD, next(reversed(self.sheet.rows), -1) + 1))
        width = max((len(self.sheet.rows.get(row, ())) for row in rows), default=0)
        return [self._texts(row, width) for row in rows]

    @property
    def spans(self) -> list[tuple[Place, Place]]:
        """The first and last place of merged cells."""
        return self.sheet.merged

    @property
    def about(self) -> dict[str, str]:
        return {"format": "workbook", "sheet": self.sheet.name}

    def body(self, header: int, places: Sequence[int], watch: Sequence[str] = ()) -> Body:
        rows = {row - header - 1: cells for row, cells in self.sheet.rows.items() if row > header}
        size, width, words = next(reversed(rows), -1) + 1, len(self.head[header]), tuple(watch)
        blank, notable = np.ones(size, bool), []
        for row, cells in rows.items():
            texts = [cell.strip().lower() for cell in cells if type(cell) is str]
            blank[row] = len(texts) == len(cells) and not any(texts)
            if any(text.startswith(words) or text.endswith(words) for text in texts):
                notable.append(row)
        notable += np.flatnonzero(~blank)[-TAIL:].tolist()
        merged: dict[int, list[int]] = {place: [] for place in places}
        for (top, left), (bottom, right) in self.sheet.merged:
            for place in places:
                if left <= place <= right and top > header:
                    merged[place] += range(top - header - (place > left), min(bottom - header, size))
        # The empty rows, of which a stray cell makes a million, all take one empty cell after the others.
        held = np.full(size, len(rows))
        held[list(rows)] = np.arange(len(rows))
        columns: dict[int, Column] = {
            place: PackedText.of(
                cells[place] if place < len(cells) else "" for cells in (*rows.values(), [])
            ).take(held)
            for place in places
        }
        texts_of = {row: self._texts(row + header + 1, width) for row in notable}
        return Body(
            columns,
            blank,
            texts_of,
            merged=merged,
            day_zero=self.sheet.day_zero,
            warnings=self.sheet.warnings,
        )


def open_sheet(source: Source, options: CensusFormat, recognise: Recogniser) -> Sheet:
    kind = source.kind()
    if kind == "workbook":
        assert not isinstance(options.sheet, tuple), "several sheets are opened one at a time"
        return WorkbookSheet(read_worksheet(source, options.sheet))
    if kind == "parquet":
        return FrameSheet.of(source.name, read_parquet(source, limits.MOST_PARQUET_CELLS), "Parquet")
    source.require_few_lines()
    dialect = detect(source, options.encoding, options.delimiter, recognise)
    rows = (chunk.row(row) for chunk in chunks_of(source, dialect) for row in range(len(chunk)))
    head = list(islice(rows, HEAD))
    if not any(map(any, head)):
        raise InputError(f"{source.name} is empty. Give a row of headings and a row for each member.")
    return TextSheet(source, dialect, head)
