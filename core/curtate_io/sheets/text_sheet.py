"""A text file of any size as a sheet, read a column at a time."""

from collections.abc import Sequence

import attrs
import numpy as np

from curtate_core.support.arrays import Numbers
from curtate_io.sheets.columns import TAIL, Body
from curtate_io.sheets.dialect import DELIMITERS, Dialect
from curtate_io.sheets.packed_text import PackedText
from curtate_io.sheets.source import Source
from curtate_io.sheets.text_chunks import Chunk, chunks_of

# These keep the first three bytes of a word, and put ASCII letters there in lower case.
_THREE_LETTERS, _LOWER_CASE = 0xFFFFFF, 0x202020
# In one chunk: the most rows that may all be totals, and the most that are looked at where more have the word.
_MOST_TOTALS, _MOST_WATCHED = 200, 2000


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
