"""A text file of any size as a sheet. It is cut into chunks of rows, whose cells are found by array operations.

A delimiter or line end separates cells when an even number of quotation marks stand before it. That holds while
quotation marks only wrap whole cells. From the first chunk where they do not, the csv module reads the rest.
"""

import csv
import io
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import TextIO

import attrs
import numpy as np

from curtate_core.support.arrays import Numbers
from curtate_core.support.errors import InputError
from curtate_io.phrases import refusal
from curtate_io.sheets import limits
from curtate_io.sheets.columns import TAIL, Body
from curtate_io.sheets.dialect import DELIMITERS, Dialect, opened, split
from curtate_io.sheets.packed_text import WIDEST, PackedText, set_aside, trimmed
from curtate_io.sheets.source import Source

# In characters.
CHUNK_SIZE = 1 << 20
_QUOTE, _LINE_END, _SPACE = b'"\n '
# Zeros after the text, so that the bytes of the last cell can be read as widely as any other's.
_PADDING = WIDEST + 8
_MOST_SPACES_TRIMMED = 256
_MOST_LINES_IN_A_CELL = 20
# Item n keeps the first n bytes of a 64-bit word.
_FIRST_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], dtype=np.uint64)


# These keep the first three bytes of a word, and put ASCII letters there in lower case.
_THREE_LETTERS, _LOWER_CASE = 0xFFFFFF, 0x202020
# In one chunk: the most rows that may all be totals, and the most that are looked at where more have the word.
_MOST_TOTALS, _MOST_WATCHED = 200, 2000


@attrs.frozen(eq=False)
class Chunk:
    """Rows whose cell i is `data[starts[i]:ends[i]]`. Row r has `widths[r]` cells, from cell `firsts[r]`."""

    data: bytes
    starts: Numbers
    ends: Numbers
    firsts: Numbers
    widths: Numbers
    # The cells that hold a line end, which a stray quotation mark can cause.
    broken: Numbers

    def __len__(self) -> int:
        return len(self.widths)

    def cell(self, index: int) -> bytes:
        return self.data[self.starts[index] : self.ends[index]].replace(b'""', b'"')

    def row(self, row: int) -> list[str]:
        first = int(self.firsts[row])
        return [trimmed(self.cell(index).decode()) for index in range(first, first + int(self.widths[row]))]

    def row_of(self, cells: Numbers) -> Numbers:
        return np.searchsorted(self.firsts, cells, side="right") - 1

    def words(self, at: Numbers) -> Numbers:
        """The eight bytes from each of these places."""
        every = np.ndarray(len(self.data) - 7, "<u8", self.data, strides=(1,))
        return every[at]

    def column(self, place: int) -> PackedText:
        """The cell at this place in each row. A row that is too short has an empty one."""
        cells = self.firsts + place
        starts = self.starts.take(cells, mode="clip")
        sizes = self.ends.take(cells, mode="clip") - starts
        sizes[self.widths <= place] = 0
        words = np.empty((len(self), -(-int(sizes.max().clip(1, WIDEST)) // 8)), "<u8")
        for word in range(words.shape[1]):
            words[:, word] = self.words(starts + 8 * word) & _FIRST_BYTES.take(sizes - 8 * word, mode="clip")
        packed = words.view(f"S{8 * words.shape[1]}").ravel()
        special = sizes > WIDEST
        if _QUOTE in words.view(np.uint8):
            special |= (words.view(np.uint8) == _QUOTE).any(axis=1)
        long: dict[bytes, str] = {}
        for row in np.flatnonzero(special):
            cell = self.cell(cells[row])
            packed[row] = cell if len(cell) <= WIDEST else set_aside(cell, long)
        return PackedText(packed, long)


def _trim(raw: Numbers, starts: Numbers, ends: Numbers) -> None:
    for edge, step, offset in ((starts, 1, 0), (ends, -1, -1)):
        cells = np.flatnonzero(raw[edge + offset] == _SPACE)
        # Wider padding is left for `trimmed`, so that no cell costs a pass for each of its spaces.
        for _ in range(_MOST_SPACES_TRIMMED):
            cells = cells[(starts[cells] < ends[cells]) & (raw[edge[cells] + offset] == _SPACE)]
            if not len(cells):
                break
            edge[cells] += step


def _chunk(text: str, delimiter: str) -> Chunk | None:
    """The cells of whole lines, or None if a quotation mark stands within a cell that it does not wrap."""
    data = text.encode() + bytes(_PADDING)
    raw = np.frombuffer(data, np.uint8)
    ends = np.flatnonzero((raw == ord(delimiter)) | (raw == _LINE_END))
    broken = np.zeros(0, np.intp)
    if quoted := '"' in text:
        quotes = np.flatnonzero(raw == _QUOTE)
        beside = np.concatenate((raw[quotes[::2] - 1], raw[quotes[1::2] + 1]))
        if len(quotes) % 2 or not np.isin(beside, (ord(delimiter), _LINE_END, _QUOTE, 0)).all():
            return None
        within = np.logical_xor.accumulate(raw == _QUOTE)[ends]
        breaks, ends = ends[within & (raw[ends] == _LINE_END)], ends[~within]
        broken = np.unique(np.searchsorted(ends, breaks))
    starts = np.append(0, ends[:-1] + 1)
    after = np.flatnonzero(raw[ends] == _LINE_END) + 1
    firsts = np.append(0, after[:-1])
    if quoted:
        wrapped = raw[starts] == _QUOTE
        starts += wrapped
        ends -= wrapped
    if " " in text:
        _trim(raw, starts, ends)
    return Chunk(data, starts, ends, firsts, after - firsts, broken)


def _lines(name: str, start: str, rest: TextIO, before: int) -> Iterator[str]:
    lines = chain(io.StringIO(start), iter(lambda: rest.readline(limits.LONGEST_ROW + 1), ""))
    for row, line in enumerate(lines, before + 1):
        if len(line) > limits.LONGEST_ROW:
            raise limits.long_row(name, row)
        yield line.rstrip("\x1a\0")


def _rewritten(name: str, lines: Iterator[str], delimiter: str, before: int) -> Iterator[Chunk]:
    """Chunks of any quoting, by way of the csv module's own regular quoting."""
    rows, row = split(lines, delimiter, strict=True), before
    while True:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        try:
            for cells in rows:
                row += 1
                writer.writerow(cells)
                if text.tell() > CHUNK_SIZE:
                    break
        except csv.Error as error:
            if "limit" in str(error):
                raise limits.long_cell(name, row + 1) from None
            raise refusal("open_quotation", name=name, row=row + 1) from None
        if not text.tell() or (chunk := _chunk(text.getvalue(), ",")) is None:
            return
        yield chunk


def _unchecked(source: Source, dialect: Dialect) -> Iterator[Chunk]:
    with opened(source, dialect.encoding) as file:
        if dialect.declared:
            file.readline()
        rows = 0
        while text := file.read(CHUNK_SIZE):
            text += (end := file.readline(limits.LONGEST_ROW + 1))
            if len(end) > limits.LONGEST_ROW:
                raise limits.long_row(source.name, rows + text.count("\n", 0, -1) + 1)
            # A cell of several lines may straddle the end of the chunk.
            for _ in range(_MOST_LINES_IN_A_CELL):
                if '"' not in text or text.count('"') % 2 == 0:
                    break
                text += file.readline(limits.LONGEST_CELL)
            if not text.endswith("\n"):
                text = (text + file.readline(limits.LONGEST_ROW)).rstrip("\x1a\0").removesuffix("\n") + "\n"
            if not rows:
                text = text.lstrip("\ufeff")
            if dialect.delimiter == " " or (chunk := _chunk(text, dialect.delimiter)) is None:
                lines = _lines(source.name, text, file, rows)
                yield from _rewritten(source.name, lines, dialect.delimiter, rows)
                return
            yield chunk
            rows += len(chunk)


def chunks_of(source: Source, dialect: Dialect) -> Iterator[Chunk]:
    """Every row of the file, within the limits."""
    rows = 0
    for chunk in _unchecked(source, dialect):
        limits.require_rows(source.name, rows + len(chunk))
        limits.require_columns(source.name, int(chunk.widths.max()))
        for cell in np.flatnonzero(chunk.ends - chunk.starts > limits.LONGEST_CELL).tolist():
            if len(chunk.cell(cell).decode()) > limits.LONGEST_CELL:
                raise limits.long_cell(source.name, rows + int(chunk.row_of(np.array(cell))) + 1)
        if (null := chunk.data.find(0, 0, -_PADDING)) >= 0:
            row = rows + int(chunk.row_of(np.searchsorted(chunk.ends, [null]))[0]) + 1
            raise InputError(f"{source.name}, row {row} holds a null byte, so it is damaged. Save it again.")
        yield chunk
        rows += len(chunk)


def _watched_rows(chunk: Chunk, watch: Sequence[str]) -> Numbers:
    """The rows where a cell's first or last three letters are those of a watched word."""
    cells = np.flatnonzero(chunk.ends - chunk.starts >= 3)
    hit = np.zeros(len(cells), bool)
    for at, three in ((chunk.starts[cells], slice(3)), (chunk.ends[cells] - 3, slice(-3, None))):
        letters = (chunk.words(at).astype(np.uint32) & _THREE_LETTERS) | _LOWER_CASE
        for word in {word.encode()[three] for word in watch}:
            hit |= letters == int.from_bytes(word, "little") | _LOWER_CASE
    rows = np.unique(chunk.row_of(cells[hit]))
    if len(rows) <= _MOST_TOTALS:
        return rows
    # What many rows say, such as their employer's name, labels none of them. A total row leaves cells empty.
    filled = np.add.reduceat(chunk.ends > chunk.starts, chunk.firsts, dtype=np.intp)[rows]
    return np.extract(filled < np.median(filled), rows)[:_MOST_WATCHED]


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
        pieces: dict[int, list[PackedText]] = {place: [] for place in places}
        blank, widths, overflowing, swallowing = [], [], [], []
        notable: dict[int, list[str]] = {}
        tail: list[tuple[int, Chunk, int]] = []
        width, at = len(self.head[header]), -header - 1
        for chunk in chunks_of(self.source, self.dialect):
            below = slice(max(0, -at), None)
            for place in places:
                pieces[place].append(chunk.column(place).take(below))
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
            {place: PackedText.joined(pieces.pop(place)) for place in list(pieces)},
            np.concatenate(blank),
            {row: cells for row, cells in notable.items() if row >= 0},
            np.concatenate(widths),
            [row for row in swallowing if row >= 0],
            beyond[beyond >= 0],
        )
