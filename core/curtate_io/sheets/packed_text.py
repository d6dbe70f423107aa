"""A column of text as one array of bytes, so that a million cells are not a million Python objects."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import attrs
import numpy as np

from curtate_core.support.arrays import Floats, Numbers, chunks
from curtate_core.support.grouping import factorise

# A longer cell is kept aside, so that it does not widen every other.
WIDEST = 40
# The multiplier of Fibonacci hashing: 2^64 over the golden ratio.
_ODD = np.uint64(0x9E3779B97F4A7C15)
# Rows worked on at a time: their temporary arrays stay in the processor's cache.
BATCH = 1 << 16
# Room for the birth dates of a century, in a table that stays in the cache.
_SLOT_BITS = 17
_TO_SHAPE = bytes.maketrans(b"012345678", b"999999999")


class Signed(float):
    """A workbook's number whose format has a `sign`: a currency, or "%", under which 0.04 shows as 4%."""

    __slots__ = ("sign",)
    sign: str

    def __new__(cls, value: float, sign: str) -> Signed:
        number = super().__new__(cls, value)
        number.sign = sign
        return number


def trimmed(text: str) -> str:
    return text.strip().strip("\ufeff\u200b\u200e\u200f\u2060").strip()


def _stored(value: object, text: str) -> float:
    """A cell's number, or NaN. Any but a float goes by its text, so that a float32 0.03 stays 0.03."""
    if isinstance(value, float):
        return value
    is_number = isinstance(value, int | Real | Decimal) and not isinstance(value, bool)
    return float(text) if text and is_number else math.nan


def text_of(value: object) -> str:
    """A cell of a workbook or DataFrame, as a person would type it."""
    if isinstance(value, str):
        return trimmed(value)
    if type(value) is Signed and value.sign == "%":
        return f"{Decimal(repr(value)).scaleb(2):f}%"
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else str(value).removesuffix(".0")
    if isinstance(value, date):
        return (value.date() if isinstance(value, datetime) else value).isoformat()
    if isinstance(value, bytes):
        return trimmed(value.decode(errors="replace"))
    return "" if value is None else str(value)


def set_aside(cell: bytes, long: dict[bytes, str]) -> bytes:
    """A short stand-in for a long cell. No UTF-8 text starts with its first byte."""
    token = b"\xff" + hashlib.blake2b(cell, digest_size=15).hexdigest().encode()
    long[token] = cell.decode(errors="replace")
    return token


def in_words(cells: Numbers) -> Numbers:
    """The bytes of each cell as a row of 64-bit words."""
    words = -(-cells.itemsize // 8)
    return np.ascontiguousarray(cells, dtype=f"S{8 * words}").view("<u8").reshape(len(cells), words)


def fingerprints(cells: Numbers) -> Numbers:
    """A number for each cell that is the same for equal cells, whatever the width of their arrays."""
    words = in_words(cells)
    mixed = words[:, -1].copy()
    for place in range(words.shape[1] - 2, -1, -1):
        mixed *= _ODD
        mixed ^= mixed >> np.uint64(29)
        mixed += words[:, place]
    return mixed


def shapes_of(cells: Numbers) -> Numbers:
    """The cells with every digit written 9."""
    return np.frombuffer(cells.tobytes().translate(_TO_SHAPE), cells.dtype)


def _factorise_marks(marks: Numbers) -> tuple[Numbers, Numbers]:
    """As `factorise`, by a hash table. Only the rows whose slot another mark has taken are sorted."""
    if len(marks) < BATCH:
        return factorise(marks)
    slots = (marks * _ODD >> np.uint64(64 - _SLOT_BITS)).view(np.int64)
    holder = np.full(1 << _SLOT_BITS, -1)
    holder[slots] = np.arange(len(marks))
    taken = holder >= 0
    codes, rows = (np.cumsum(taken) - 1)[slots], holder[taken]
    displaced = np.flatnonzero(marks[rows][codes] != marks)
    more_codes, more_rows = factorise(marks[displaced])
    codes[displaced] = len(rows) + more_codes
    return codes, np.concatenate((rows, displaced[more_rows]))


def factorise_cells(cells: Numbers) -> tuple[Numbers, Numbers]:
    """As `factorise`, for an array of bytes."""
    codes, rows = _factorise_marks(fingerprints(cells))
    words = in_words(cells)
    collisions = ((words[batch] != words[rows[codes[batch]]]).any() for batch in chunks(len(cells), BATCH))
    if words.shape[1] > 1 and any(collisions):
        _, rows, codes = np.unique(cells, return_index=True, return_inverse=True)
    return codes, rows


def _plain_texts(values: list[Any]) -> Numbers | None:
    """The cells, if all are short texts in ASCII. Most columns are, and need no work for each cell."""
    if set(map(type, values)) != {str} or max(map(len, values)) > WIDEST:
        return None
    try:
        return np.array(list(map(str.strip, values)), dtype="S")
    except UnicodeEncodeError:
        return None


@attrs.frozen(eq=False)
class PackedText:
    """`cells` as UTF-8, with the `long` ones aside.

    `stored` has the cells that a workbook or DataFrame holds as numbers, and NaN for the others. They are
    never read from their text, so the decimal mark of their neighbours cannot change them. `signs` has the sign of
    each `Signed` cell, if there are any.
    """

    cells: Numbers
    long: dict[bytes, str] = attrs.field(factory=dict)
    stored: Floats | None = None
    signs: Numbers | None = None

    @classmethod
    def of(cls, values: Iterable[object]) -> PackedText:
        values = list(values)
        if (plain := _plain_texts(values)) is not None:
            return cls(plain)
        texts = [text_of(value) for value in values]
        long: dict[bytes, str] = {}
        encoded = (text.encode(errors="replace") for text in texts)
        cells = [cell if len(cell) <= WIDEST else set_aside(cell, long) for cell in encoded]
        stored = signs = None
        kinds = set(map(type, values))
        if any(issubclass(kind, Real | Decimal | Integral) for kind in kinds):
            stored = np.array([_stored(value, text) for value, text in zip(values, texts, strict=True)])
        if Signed in kinds:
            signs = np.array([value.sign if type(value) is Signed else "" for value in values])
        return cls(np.array(cells, dtype="S"), long, stored, signs)

    @classmethod
    def joined(cls, columns: Sequence[PackedText]) -> PackedText:
        """The text of several columns, one below the other."""
        long = {token: text for column in columns for token, text in column.long.items()}
        return cls(np.concatenate([np.zeros(0, "S8"), *(column.cells for column in columns)]), long)

    def __len__(self) -> int:
        return len(self.cells)

    def _decoded(self, cell: bytes) -> str:
        return trimmed(self.long.get(cell) or cell.decode())

    def text(self, row: int) -> str:
        return self._decoded(bytes(self.cells[row]))

    def texts(self) -> list[str]:
        return [self._decoded(cell) for cell in self.cells.tolist()]

    def values(self) -> list[object]:
        """The cells as `of` takes them, so that some can be replaced and the others stay what they are."""
        found: list[object] = list(self.texts())
        if self.stored is None:
            return found
        for row in np.flatnonzero(~np.isnan(self.stored)).tolist():
            number, sign = float(self.stored[row]), "" if self.signs is None else str(self.signs[row])
            found[row] = Signed(number, sign) if sign else number
        return found

    def take(self, rows: Numbers | slice) -> PackedText:
        """Those rows, no wider than they need: it may have been a footer that was wide."""
        cells = self.cells[rows]
        words = in_words(cells)
        needed = words.shape[1]
        while needed > 1 and not words[:, needed - 1].any():
            needed -= 1
        if needed < words.shape[1]:
            cells = cells.astype(f"S{8 * needed}")
        stored, signs = (None if array is None else array[rows] for array in (self.stored, self.signs))
        return PackedText(cells, self.long, stored, signs)

    def distinct(self) -> tuple[Numbers, PackedText]:
        """For each row the index of its cell among the distinct cells; and those."""
        codes, rows = factorise_cells(self.cells)
        if self.stored is not None:
            codes, rows = factorise(2 * codes + np.isnan(self.stored))
        return codes, self.take(rows)

    def grouped(self) -> tuple[Numbers, PackedText]:
        return self.distinct()

    def packed(self) -> PackedText:
        return self

    def stored_numbers(self) -> Floats | None:
        return None

    def may_repeat(self) -> bool:
        marks = np.sort(fingerprints(self.cells))
        return bool((marks[1:] == marks[:-1]).any())
