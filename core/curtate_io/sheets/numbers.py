"""Numbers as people write them: `12.500,50`, `£12,500.50`, `12 500,50`, `3%`.

A column has few shapes (its cells with every digit written 9), so each shape is examined once and the digits
are then read by array arithmetic. The decimal mark is decided for the whole column.
"""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache

import attrs
import numpy as np

from curtate_core.support.arrays import Floats, Numbers, chunks
from curtate_io.sheets.packed_text import BATCH, PackedText, factorise_cells, shapes_of, trimmed
from curtate_io.vocabulary import CURRENCY_IN_A_CELL as CURRENCY

_DRESSED = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+])? ?(?P<before>{CURRENCY})? ?(?P<inner>[-+(])? ?"
    r"(?P<body>[9.,](?:[9.,' ]*[9.,])?)(?P<power>[eE][-+]?9{1,3})?"
    rf" ?(?:(?P<percent>%)|(?P<after>{CURRENCY}))? ?(?P<close>[-)])?"
)
# Zero, in a spreadsheet's accounting format.
_NIL = re.compile(rf"(?:{CURRENCY}) *-|- *(?:{CURRENCY})")
_PLAIN = re.compile(r"[-+]?9*\.?9*([eE][-+]?9+)?")
_TYPOGRAPHY = str.maketrans("\xa0\u202f\u2009\u2019\u2212", "   '-")
_UNGROUPED = re.compile(r"9+\.?9*|\.9+")
_GROUPED = re.compile(r"(9{1,3}(?P<gap>[, '])999((?P=gap)999)*|99?(,99)+,999)(\.9*)?")
_SWAPPED = str.maketrans(".,", ",.")
# With no more digits than this, the digits as a whole number over a power of ten round correctly.
_EXACT_DIGITS = 15


@attrs.frozen
class _Shape:
    # The marks under which it is a number. With both, and a mark in it, the two readings differ.
    marks: str = ""
    body: str = ""
    empty: bool = False
    negative: bool = False
    percent: bool = False
    power: bool = False
    plain: bool = False
    currency: str = ""

    @property
    def two_ways(self) -> bool:
        return len(self.marks) == 2 and ("." in self.body or "," in self.body)

    def divisor(self, mark: str) -> float:
        """What turns its digits, taken as one whole number, into its value. It is NaN if the mark does not fit."""
        places = len(self.body.partition(mark)[2]) + 2 * self.percent
        return (-1 if self.negative else 1) * 10.0**places if mark in self.marks else math.nan


@lru_cache(maxsize=4096)
def _examined(shape: bytes) -> _Shape:
    text = trimmed(shape.decode(errors="replace")).translate(_TYPOGRAPHY)
    if not text:
        return _Shape(empty=True)
    if _NIL.fullmatch(text):
        return _Shape(".,")
    found = _DRESSED.fullmatch(re.sub(" +", " ", re.sub(r"""^'|^="(.*)"$""", r"\1", text)))
    if not found or (found["before"] and (found["after"] or found["percent"])):
        return _Shape()
    signs = "".join(found[group] or "" for group in ("open", "sign", "inner", "close"))
    if signs not in ("", "+", "-", "()"):
        return _Shape()
    body, small = found["body"], found["percent"] or found["power"]
    forms = (_UNGROUPED,) if small else (_UNGROUPED, _GROUPED)
    readings = {".": body, ",": body.translate(_SWAPPED)}
    marks = "".join(mark for mark in readings if any(form.fullmatch(readings[mark]) for form in forms))
    return _Shape(
        marks,
        body,
        negative=signs in ("-", "()"),
        percent=bool(found["percent"]),
        power=bool(found["power"]),
        plain=bool(_PLAIN.fullmatch(shape.decode())),
        currency=found["before"] or found["after"] or "",
    )


@attrs.frozen(eq=False)
class ParsedNumbers:
    """`values` is NaN where a cell is empty or `bad`. Where it had a `percent` sign, 3% is already 0.03.

    `decimal` is the mark that was given or that the cells prove. Cells such as 1,234 and 1.234 read
    `two_ways`. Without a mark they are `ambiguous`, and are read with a decimal point.
    """

    values: Floats
    bad: Numbers
    percent: Numbers
    two_ways: Numbers
    decimal: str | None = None
    currencies: tuple[str, ...] = ()

    @property
    def ambiguous(self) -> Numbers:
        return self.two_ways & (self.decimal is None)


def _digits(cells: Numbers) -> Floats:
    """The digits of each cell as one whole number."""
    whole = np.zeros(len(cells))
    for place in np.ascontiguousarray(cells.view(np.uint8).reshape(len(cells), cells.itemsize).T):
        digit = place - np.uint8(ord("0"))
        is_digit = digit < 10
        if is_digit.any():
            whole *= is_digit * np.uint8(9) + np.uint8(1)
            whole += digit * is_digit
    return whole


def _shapes(cells: Numbers) -> tuple[Numbers, list[_Shape], Floats]:
    known: dict[_Shape, int] = {}
    codes, digits = np.empty(len(cells), np.int32), np.empty(len(cells))
    for rows_of_batch in chunks(len(cells), BATCH):
        batch = np.ascontiguousarray(cells[rows_of_batch])
        shapes = shapes_of(batch)
        local, rows = factorise_cells(shapes)
        found = [known.setdefault(_examined(shape), len(known)) for shape in shapes[rows].tolist()]
        codes[rows_of_batch], digits[rows_of_batch] = np.array(found)[local], _digits(batch)
    return codes, list(known), digits


def _proven(codes: Numbers, shapes: list[_Shape], digits: Floats) -> str | None:
    """The mark that most cells need."""
    votes = {".": 0, ",": 0}
    for code, (shape, cells) in enumerate(zip(shapes, np.bincount(codes), strict=True)):
        if len(shape.marks) == 1:
            votes[shape.marks] += cells
        elif shape.two_ways:
            # Nobody writes 0,125 for 125.
            led_by_zero = digits[codes == code] < 10 ** (shape.body.count("9") - 1)
            votes["." if "." in shape.body else ","] += led_by_zero.sum()
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def _slowly(text: str, shape: _Shape, mark: str) -> float:
    plain = text.replace("kr.", "").translate(_TYPOGRAPHY)
    found = re.search(r"([0-9.,][0-9.,' ]*)([eE][-+]?[0-9]+)?", plain)
    assert found is not None
    number = Decimal(re.sub(f"[^0-9{mark}]", "", found[1]).replace(",", ".") + (found[2] or ""))
    return float(number.scaleb(-2 * shape.percent)) * (-1 if shape.negative else 1)


def numbers_in(column: PackedText, decimal: str | None = None) -> ParsedNumbers:
    cells, stored = column.cells, column.stored
    if stored is not None:
        cells = np.where(np.isnan(stored), cells, b"")
    codes, shapes, values = _shapes(cells)
    decimal = decimal or _proven(codes, shapes, values)
    mark = decimal or "."

    def flagged(flags: list[bool]) -> Numbers:
        return np.array(flags)[codes] if any(flags) else np.zeros(len(codes), bool)

    bad = flagged([not shape.empty and mark not in shape.marks for shape in shapes])
    for code, shape in enumerate(shapes):
        if shape.marks and mark in shape.marks and shape.body.partition(mark)[0].strip("9"):
            # 0,125 in a column of decimal points is a slip, not 125.
            rows = np.flatnonzero(codes == code)
            bad[rows] |= values[rows] < 10.0 ** (shape.body.count("9") - 1)
    values /= np.array([shape.divisor(mark) for shape in shapes])[codes]
    for code, shape in enumerate(shapes):
        if mark in shape.marks and (shape.power or shape.body.count("9") > _EXACT_DIGITS):
            rows = np.flatnonzero(codes == code)
            if shape.plain and mark == ".":
                with np.errstate(over="ignore"):
                    values[rows] = cells[rows].astype(np.float64)
            else:
                values[rows] = [_slowly(column.text(row), shape, mark) for row in rows.tolist()]
    if stored is not None:
        values = np.where(np.isnan(stored), values, stored)
    bad |= np.isinf(values)
    values[bad] = math.nan
    percent = flagged([shape.percent for shape in shapes])
    currencies = {shape.currency for shape in shapes if shape.currency and shape.marks}
    if column.signs is not None:
        percent = percent | (column.signs == "%")
        currencies |= set(np.unique(column.signs).tolist()) - {"", "%"}
    two_ways = flagged([shape.two_ways for shape in shapes])
    return ParsedNumbers(values, bad, percent, two_ways, decimal, tuple(sorted(currencies)))


def parse_numbers(texts: Iterable[str], *, decimal: str | None = None) -> ParsedNumbers:
    """The numbers of one column. `decimal` is "." or ",", or None to decide from the cells."""
    return numbers_in(PackedText.of(texts), decimal)
