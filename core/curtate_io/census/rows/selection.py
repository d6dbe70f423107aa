"""The user's own codes: the rows that --where and the sections choose by them, and what --map makes of them.

A row is left out only when the user asks, and a note says so.
"""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from difflib import SequenceMatcher
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from curtate_core.support.arrays import Flags, Floats
from curtate_core.terms.term import Kind
from curtate_io.census.columns import AMOUNTS, COLUMNS, MONEY, ONE_YEAR
from curtate_io.census.layout import Layout
from curtate_io.census.messages import message, refusal
from curtate_io.census.parsing.faults import Faults
from curtate_io.census.parsing.figures import are_blank, with_decimal_marks
from curtate_io.census.parsing.values import ValueReader
from curtate_io.headings.words import key, words
from curtate_io.phrases import flag, quoted
from curtate_io.sheets.columns import Column, column_numbers
from curtate_io.sheets.packed_text import PackedText, Signed, text_of

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)", re.ASCII)
_BOUND = re.compile(r"([<>]=?)\s*([-+.]?\d[-\d.%]*)")
_COMPARISONS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}
_LONG_WORD = 6
# In words, so that no language's letters can be mistaken for them.
_SEXES = {"m": "male", "f": "female"}
Conditions: TypeAlias = Mapping[str, tuple[Any, ...]]


def code_of(value: object) -> str:
    """Codes are alike whatever their case and spacing, and 1 is 1.0. Zeros in front are part of a code."""
    text = unicodedata.normalize("NFKC", text_of(value)).casefold()
    return re.sub(r"^(-?\d+)\.0+$", r"\1", " ".join(text.split()))


def _is_misspelling_of(text: str, code: str) -> bool:
    """Whether two different codes differ only in punctuation or zeros in front, or by one letter of a long word."""
    own, other = words(text), words(code)
    if key(text).lstrip("0") == key(code).lstrip("0"):
        return bool(own)
    differing = [pair for pair in zip(own, other, strict=False) if pair[0] != pair[1]]
    if len(own) != len(other) or len(differing) != 1:
        return False
    first, second = differing[0]
    matched = sum(block.size for block in SequenceMatcher(None, first, second).get_matching_blocks())
    return (first + second).isalpha() and matched >= max(len(first), len(second), _LONG_WORD) - 1


def _measured(column: str, cells: PackedText, limit: str, reader: ValueReader) -> tuple[Floats, float]:
    """The cells and a bound's limit as numbers, or as days if the limit is a date. Any other cell is NaN."""
    name, is_date = reader.faults.name, re.fullmatch(r"\d{4}-\d\d-\d\d", limit)
    try:
        number = np.datetime64(limit).astype(float) if is_date else Decimal(limit.rstrip("%"))
    except (ValueError, ArithmeticError):
        raise refusal("unclear_bound", limit=limit) from None
    bound = float(number / 100 ** limit.count("%"))
    if not is_date:
        parsed = with_decimal_marks(name, {column: cells}, reader.decimal, reader.delimiter)
        return parsed[column].values, bound
    dates = reader.calendar.parse(name, {column: cells})[column].dates
    return np.where(np.isnat(dates), np.nan, dates.astype(float)), bound


class _Match(NamedTuple):
    """The rows that a condition keeps, and those that it cannot judge. `held` is all that the column holds."""

    kept: Flags
    unclear: Flags
    held: list[str]


def _matching(column: str, cells: Column, values: Sequence[object], reader: ValueReader) -> _Match:
    """A row is kept if it holds one of the values, or lies within all those that are bounds, such as `>=60`.

    In a column of bands such as `<30` and `30-39`, such a value is a code like any other.
    """
    wanted, (codes, distinct) = set(map(code_of, values)), cells.distinct()
    texts = distinct.texts()
    is_listed = np.array([code_of(text) in wanted for text in texts], bool)
    bounds = [bound for value in values if (bound := _BOUND.fullmatch(str(value)))]
    if not bounds or any(map(_BOUND.fullmatch, texts)):
        return _Match(is_listed[codes], np.zeros(len(codes), bool), texts)
    within, unclear = np.ones(len(texts), bool), np.zeros(len(texts), bool)
    for bound in bounds:
        measured, limit = _measured(column, distinct, bound[2], reader)
        within &= _COMPARISONS[bound[1]](measured, limit)
        unclear |= np.isnan(measured) & ~is_listed
    return _Match((is_listed | within)[codes], unclear[codes], texts)


def _cell(column: str, value: Any) -> object:
    """A number is stored as one, so that the file's decimal mark has no say in it."""
    term = COLUMNS.get(column)
    if term and term.kind is Kind.SEX:
        return _SEXES.get(code_of(value), value)
    takes_numbers = term is None or term.is_numeric or term.kind is Kind.NUMBER_OR_TEXT
    if not (takes_numbers and isinstance(value, str) and _NUMBER.fullmatch(value.removesuffix("%"))):
        return value
    return Signed(float(Decimal(value[:-1]) / 100), "%") if value.endswith("%") else float(value)


def translated(column: str, cells: Column, faults: Faults) -> Column:
    """The column with each code replaced, if the section has a map for it. Other cells stay as they are."""
    if column not in faults.layout.section.map:
        return cells
    meant = {code_of(code): _cell(column, value) for code, value in faults.layout.section.map[column].items()}
    codes, distinct = cells.distinct()
    texts = distinct.texts()
    values = [meant.get(code_of(text), value) for text, value in zip(texts, distinct.values(), strict=True)]
    # Where the codes are whole numbers, another whole number is likelier a forgotten code than a value.
    left = [text for text in texts if code_of(text).isdecimal() and code_of(text) not in meant]
    if left and any(map(str.isdecimal, meant)):
        faults.warn("unmapped_code", column=column, codes=left)
    return PackedText.of(values).take(codes)


_BENEFIT_SUMS = (*AMOUNTS, *(name for name in ONE_YEAR if name in MONEY))
# A column with more distinct values than this holds no codes that someone has typed.
_MOST_CODES = 200


def _has_benefit(layout: Layout, cells: Mapping[int, Column], size: int) -> Flags:
    sums = [cells[layout.places[column]] for column in _BENEFIT_SUMS if column in layout.places]
    if not sums or any(column in layout.section.defaults for column in _BENEFIT_SUMS):
        return np.ones(size, bool)
    return np.asarray(~np.logical_and.reduce([are_blank(column) for column in sums]))


def _without_empty_amounts(chosen: list[Flags], filled: list[Flags]) -> list[Flags]:
    """A row that no section finds an amount in stays with the first, to be refused there."""
    rows = [own & has_one for own, has_one in zip(chosen, filled, strict=True)]
    lost = ~np.logical_or.reduce(rows)
    for own, kept in zip(chosen, rows, strict=True):
        kept |= lost & own
        lost &= ~own
    return rows


def select(
    where: Conditions, layouts: Sequence[Layout], cells: Mapping[int, Column], reader: ValueReader
) -> tuple[list[Flags], dict[str, list[str]]]:
    """Which of the members each section reads; and what the column of each heading that chooses rows holds.

    `cells` has the members' columns by place.
    """
    faults, held = reader.faults, {}
    size, places = faults.numbering.size, faults.layout.choosing

    def meeting(conditions: Conditions, among: Flags) -> Flags:
        """A row that only a bound could leave out, and that has no figure for it, is refused."""
        found = {}
        for heading, values in conditions.items():
            column = faults.layout.column_at(places[heading]) or heading
            found[heading] = _matching(column, cells[places[heading]], values, reader)
        possible = among & np.logical_and.reduce([one.kept | one.unclear for one in found.values()])
        for heading, one in found.items():
            held[heading] = one.held
            problem = message("outside_any_bound", heading=heading, keep_empty=flag("where", f"{heading}="))
            faults.add(possible & one.unclear, None, problem)
        return np.asarray(among & np.logical_and.reduce([one.kept for one in found.values()]))

    kept = meeting(where, np.ones(size, bool))
    if where:
        asked = " and ".join(f"{heading} is {' or '.join(map(str, own))}" for heading, own in where.items())
        asked = re.sub(r"(?<=\d) or (?=[<>])", " and ", asked)
        faults.note("left_out", count=size - kept.sum(), size=size, asked=asked)
    chosen = [meeting(layout.section.where, kept) for layout in layouts]
    deciding = {heading: cells[places[heading]] for layout in layouts for heading in layout.section.where}

    def problem(row: int) -> str:
        said = " and ".join(f"{heading} is {quoted(own.text(row))}" for heading, own in deciding.items())
        return f"No section reads a row where {said}. Add a section, or leave such rows out with --where."

    unread = np.flatnonzero(kept & ~np.logical_or.reduce(chosen))
    if len(unread):
        codes = np.array([own.take(unread).distinct()[0] for own in deciding.values()])
        faults.add(unread, None, problem, np.unique(codes, axis=1, return_inverse=True)[1].ravel())
    if len(layouts) > 1:
        chosen = _without_empty_amounts(chosen, [_has_benefit(layout, cells, size) for layout in layouts])
    nobody = np.zeros(size, bool)
    for layout, rows in zip(layouts, chosen, strict=True):
        if "count" in layout.places and "count" not in layout.section.map:
            is_zero = rows & (column_numbers(cells[layout.places["count"]], None).values == 0)
            nobody |= is_zero
            rows &= ~is_zero
    if nobody.any():
        faults.note("count_of_zero", listing=faults.numbering.listing(np.flatnonzero(nobody)))
    return chosen, held


def unmatched_values(where: Conditions, held: Sequence[Mapping[str, list[str]]]) -> Iterator[str]:
    """A sentence on each heading that is asked for a value that no sheet holds, or that some rows nearly do."""
    for heading, given in where.items():
        values = [value for value in given if not _BOUND.fullmatch(str(value))]
        texts = list(dict.fromkeys(text for sheet in held for text in sheet[heading]))
        codes = set(map(code_of, texts))
        if missing := [quoted(str(value)) for value in values if code_of(value) not in codes]:
            yield message("unmatched_value", missing=" or ".join(missing), heading=heading, held=texts)
        wanted = set(map(code_of, values))
        others = (text for text in texts[:_MOST_CODES] if code_of(text) not in wanted)
        if near := [text for text in others if any(_is_misspelling_of(text, code) for code in wanted)]:
            yield message("near_values", near=near, heading=heading)
