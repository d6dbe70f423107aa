"""The user's own codes: the rows that --where and the sections choose by them, and what --map makes of them.

A row is left out only when the user asks, and a note says so.
"""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from difflib import SequenceMatcher
from typing import Any

import attrs
import numpy as np

from curtate_core.support.arrays import Flags
from curtate_core.terms.term import Kind
from curtate_io.census.columns import AMOUNTS, COLUMNS
from curtate_io.census.layout import Layout
from curtate_io.census.parsing.faults import Faults
from curtate_io.census.parsing.figures import are_blank
from curtate_io.census.sections import Section
from curtate_io.headings.words import key, words
from curtate_io.phrases import EXAMPLES, quoted, some
from curtate_io.sheets.columns import Column, column_numbers
from curtate_io.sheets.packed_text import PackedText, Signed, text_of

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)", re.ASCII)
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


def _holding(cells: Column, values: Iterable[object]) -> tuple[Flags, list[str]]:
    """Which rows hold one of these values; and all that the column holds."""
    wanted = set(map(code_of, values))
    codes, distinct = cells.distinct()
    texts = distinct.texts()
    return np.array([code_of(text) in wanted for text in texts], bool)[codes], texts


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
        f"The map for {column} has no code {some([*map(quoted, left[:EXAMPLES])], len(left))}, which {name} holds, "
        f"so it is read as a value. If that is right, add it to the map, as in --map {column}:{code}={code}."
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
    notes: list[str]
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
    faults: Faults,
) -> Selection:
    """`cells` has the members' columns by place, and `places` the place of each heading that a `where` names."""
    size, name, notes, held = faults.numbering.size, faults.name, [], {}
    kept = np.ones(size, bool)
    for heading, values in where.items():
        holds, held[heading] = _holding(cells[places[heading]], values)
        kept &= holds
    if where:
        asked = " and ".join(
            f"{heading} is {' or '.join(map(str, values))}" for heading, values in where.items()
        )
        notes.append(
            f"Left out of {name}: {size - kept.sum():,} of its {size:,} rows, to keep those where {asked}."
        )
    chosen = [kept.copy() for _ in sections]
    for section, rows in zip(sections, chosen, strict=True):
        for heading, values in section.where.items():
            rows &= _holding(cells[places[heading]], values)[0]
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
    return Selection(chosen, notes, held)


def unmatched_values(
    where: Mapping[str, tuple[Any, ...]], held: Sequence[Mapping[str, list[str]]]
) -> list[str]:
    """A sentence on each heading that is asked for a value that no sheet holds, or that some rows nearly do."""
    found = []
    for heading, values in where.items():
        texts = list(dict.fromkeys(text for sheet in held for text in sheet[heading]))
        codes = set(map(code_of, texts))
        if missing := [quoted(str(value)) for value in values if code_of(value) not in codes]:
            found.append(
                f"No row has {' or '.join(missing)} under '{heading}', which holds "
                f"{some([quoted(text) for text in texts[:EXAMPLES]], len(texts))}. "
                "Correct --where, or take that value out."
            )
        wanted = set(map(code_of, values))
        others = (text for text in texts[:_MOST_CODES] if code_of(text) not in wanted)
        if near := [
            quoted(text) for text in others if any(_is_misspelling_of(text, code) for code in wanted)
        ]:
            found.append(
                f"Rows with {some(near[:EXAMPLES], len(near))} under '{heading}' are left out, but may be "
                "misspellings of a value that you keep. Add them to --where, or correct the cells."
            )
    return found
