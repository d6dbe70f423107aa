"""The user's own codes: the rows that --where and the sections choose by them, and what --map makes of them.

A row is left out only when the user asks, and a note says so.
"""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from decimal import Decimal
from difflib import SequenceMatcher
from typing import Any, NamedTuple

import attrs
import numpy as np

from curtate_core.support.arrays import Flags, Floats
from curtate_core.support.errors import InputError
from curtate_core.terms.term import Kind
from curtate_io.census.columns import AMOUNTS, COLUMNS
from curtate_io.census.layout import Layout
from curtate_io.census.messages import message
from curtate_io.census.parsing.figures import are_blank, with_decimal_marks
from curtate_io.census.parsing.values import ValueReader
from curtate_io.census.sections import Section
from curtate_io.headings.words import key, words
from curtate_io.phrases import EXAMPLES, flag, quoted, some
from curtate_io.sheets.columns import Column, column_numbers
from curtate_io.sheets.packed_text import PackedText, Signed, text_of

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)", re.ASCII)
_BOUND = re.compile(r"([<>]=?)\s*([-+.]?\d[-\d.%]*)")
_COMPARISONS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}
_LONG_WORD = 6
# In words, so that no language's letters can be mistaken for them.
_SEXES = {"m": "male", "f": "female"}


def code_of(value: object) -> str:
    """Codes are alike whatever their case and spacing, and 1 is 1.0. Zeros in front are part of a code."""
    return re.sub(
        r"^(-?\d+)\.0+$", r"\1", " ".join(unicodedata.normalize("NFKC", text_of(value)).casefold().split())
    )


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
    name = reader.faults.name
    try:
        is_date = re.fullmatch(r"\d{4}-\d\d-\d\d", limit)
        bound = (
            np.datetime64(limit).astype(float)
            if is_date
            else Decimal(limit.rstrip("%")) / 100 ** limit.count("%")
        )
    except (ValueError, ArithmeticError):
        raise InputError(
            f"--where has the bound {quoted(limit)}. Give a number, or a date like 2027-01-01."
        ) from None
    if not is_date:
        return with_decimal_marks(name, {column: cells}, reader.decimal, reader.delimiter)[
            column
        ].values, float(bound)
    dates = reader.calendar.parse(name, {column: cells})[column].dates
    return np.where(np.isnat(dates), np.nan, dates.astype(float)), float(bound)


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


def translated(
    name: str, column: str, cells: Column, meanings: Mapping[Any, Any]
) -> tuple[Column, list[str]]:
    """The column with each code replaced, and any warning. Other cells stay as they are."""
    meant = {code_of(code): _cell(column, value) for code, value in meanings.items()}
    codes, distinct = cells.distinct()
    texts = distinct.texts()
    values = [meant.get(code_of(text), value) for text, value in zip(texts, distinct.values(), strict=True)]
    # Where the codes are whole numbers, another whole number is likelier a forgotten code than a value.
    left = [text for text in texts if code_of(text).isdecimal() and code_of(text) not in meant]
    warning = (
        message(
            "unmapped_code",
            column=column,
            codes=some([*map(quoted, left[:EXAMPLES])], len(left)),
            name=name,
            code=code,
        )
        for code in left[:1]
        if any(map(str.isdecimal, meant))
    )
    return PackedText.of(values).take(codes), list(warning)


_BENEFIT_SUMS = (*AMOUNTS, "death_benefit", "disability_benefit")
# A column with more distinct values than this holds no codes that someone has typed.
_MOST_CODES = 200


@attrs.frozen(eq=False)
class Selection:
    """For each section, which of the members it reads."""

    rows: list[Flags]
    # For each heading of the census's `where`, what its column holds.
    held: dict[str, list[str]]


def _has_benefit(section: Section, layout: Layout, cells: Mapping[int, Column], size: int) -> Flags:
    sums = [cells[layout.places[column]] for column in _BENEFIT_SUMS if column in layout.places]
    if not sums or any(column in section.defaults for column in _BENEFIT_SUMS):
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
    where: Mapping[str, tuple[Any, ...]],
    sections: Sequence[Section],
    layouts: Sequence[Layout],
    cells: Mapping[int, Column],
    places: Mapping[str, int],
    reader: ValueReader,
) -> Selection:
    """`cells` has the members' columns by place, and `places` the place of each heading that a `where` names."""
    faults, notes, held = reader.faults, reader.faults.notes, {}
    size, name = faults.numbering.size, faults.name

    def meeting(conditions: Mapping[str, tuple[Any, ...]], among: Flags) -> Flags:
        """A row that only a bound could leave out, and that has no figure for it, is refused."""
        found = {
            heading: _matching(
                faults.layout.column_at(places[heading]) or heading, cells[places[heading]], values, reader
            )
            for heading, values in conditions.items()
        }
        possible = among & np.logical_and.reduce([one.kept | one.unclear for one in found.values()])
        for heading, one in found.items():
            held[heading] = one.held
            problem = message("outside_any_bound", heading=heading, keep_empty=flag("where", f"{heading}="))
            faults.add(possible & one.unclear, None, problem)
        return np.asarray(among & np.logical_and.reduce([one.kept for one in found.values()]))

    kept = meeting(where, np.ones(size, bool))
    if where:
        asked = " and ".join(
            f"{heading} is {' or '.join(map(str, values))}" for heading, values in where.items()
        )
        asked = re.sub(r"(?<=\d) or (?=[<>])", " and ", asked)
        notes.append(
            f"Left out of {name}: {size - kept.sum():,} of its {size:,} rows, to keep those where {asked}."
        )
    chosen = [meeting(section.where, kept) for section in sections]
    deciding = list(dict.fromkeys(heading for section in sections for heading in section.where))

    def problem(row: int) -> str:
        said = " and ".join(
            f"{heading} is {quoted(cells[places[heading]].text(row))}" for heading in deciding
        )
        return f"No section reads a row where {said}. Add a section, or leave such rows out with --where."

    unread = np.flatnonzero(kept & ~np.logical_or.reduce(chosen))
    if len(unread):
        codes = np.array([cells[places[heading]].take(unread).distinct()[0] for heading in deciding])
        faults.add(unread, None, problem, np.unique(codes, axis=1, return_inverse=True)[1].ravel())
    if len(sections) > 1:
        filled = [_has_benefit(*pair, cells, size) for pair in zip(sections, layouts, strict=True)]
        chosen = _without_empty_amounts(chosen, filled)
    nobody = np.zeros(size, bool)
    for section, layout, rows in zip(sections, layouts, chosen, strict=True):
        if "count" in layout.places and "count" not in section.map:
            is_zero = rows & (column_numbers(cells[layout.places["count"]], None).values == 0)
            nobody |= is_zero
            rows &= ~is_zero
    if nobody.any():
        notes.append(
            f"Left out of {name}, for a count of 0: {faults.numbering.listing(np.flatnonzero(nobody))}."
        )
    return Selection(chosen, held)


def unmatched_values(
    where: Mapping[str, tuple[Any, ...]], held: Sequence[Mapping[str, list[str]]]
) -> list[str]:
    """A sentence on each heading that is asked for a value that no sheet holds, or that some rows nearly do."""
    found = []
    for heading, given in where.items():
        values = [value for value in given if not _BOUND.fullmatch(str(value))]
        texts = list(dict.fromkeys(text for sheet in held for text in sheet[heading]))
        codes = set(map(code_of, texts))
        if missing := [quoted(str(value)) for value in values if code_of(value) not in codes]:
            found.append(
                message(
                    "unmatched_value",
                    missing=" or ".join(missing),
                    heading=heading,
                    held=some([quoted(text) for text in texts[:EXAMPLES]], len(texts)),
                )
            )
        wanted = set(map(code_of, values))
        others = (text for text in texts[:_MOST_CODES] if code_of(text) not in wanted)
        if near := [
            quoted(text) for text in others if any(_is_misspelling_of(text, code) for code in wanted)
        ]:
            found.append(message("near_values", near=some(near[:EXAMPLES], len(near)), heading=heading))
    return found
