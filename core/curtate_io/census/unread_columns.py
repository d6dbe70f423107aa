"""Warns of every unread column that is not plainly a label, and says what it may hold.

A hint to map a column must be safe to follow. So one is given only if every word of the heading suits that column,
and if a trial reading of its cells succeeds.
"""

import re
from collections.abc import Collection, Iterable, Mapping
from difflib import SequenceMatcher
from itertools import islice

from curtate_core.support.errors import InputError
from curtate_core.terms.term import Kind, Role
from curtate_io.census.benefit_names import benefit_class
from curtate_io.census.columns import (
    AMOUNTS,
    COLUMNS,
    MEANINGS,
    SYNONYMS,
    clued_columns,
    column_of,
    is_label,
    ways_to_give,
)
from curtate_io.census.layout import Layout
from curtate_io.census.messages import message
from curtate_io.census.sheet_request import SheetRequest
from curtate_io.census.titles import other_meanings
from curtate_io.headings.heading_row import FIGURE, HeadingRow
from curtate_io.headings.units import without_unit
from curtate_io.headings.words import key, names_a_spouse, words
from curtate_io.phrases import EXAMPLES, flag, quoted
from curtate_io.sheets.packed_text import PackedText
from curtate_io.vocabulary import NOT_YET_RETIRED

_NOT_IN_PAYMENT = re.compile(
    r"\b(deceased|dead|died|transfer(red|s)? ?out|suspended|lapsed|surrendered|commuted"
    r"|verstorben|d[eé]c[eé]d[eé]e?|overleden|fallecid[oa])\b"
)
_MOST_FLAGS_SHOWN = 3


def samples(layout: Layout, rows: Iterable[list[str]]) -> dict[str, set[str]]:
    """What these rows say in each unread column that is not ignored. One without a heading goes by its letter."""
    headed = set(layout.not_ignored(()))
    found: dict[str, set[str]] = {heading: set() for heading in layout.headings if heading in headed}
    heeded = {*layout.places.values(), *layout.elsewhere, *layout.ignored}
    for cells in rows:
        for place, cell in enumerate(cells):
            heading = "".join(layout.headings[place : place + 1])
            if cell and cell != heading and (heading in headed or not (heading or place in heeded)):
                found.setdefault(layout.heading_at(place), set()).add(cell[:40].lower())
    # R and pandas number the rows in a first column without a heading.
    if not any(layout.headings[:1]) and all(map(str.isdecimal, found.get("column A", "x"))):
        del found["column A"]
    return found


def _has_only_words_of(column: str, heading: str) -> bool:
    """`Rate of increase` has only words of the escalation, but `Premium Mode` has one that is not the premium's."""
    term = COLUMNS[column]
    own = {*words(f"{column} {term.first_headings}"), *words(" ".join(term.headings.values()))}
    others = (word for word in words(heading) if word not in (*own, *MEANINGS["neutral_words"].split()))
    return all(word.startswith(tuple(term.stems.split())) or not without_unit(word) for word in others)


def _by_heading(heading: str) -> list[str]:
    if column := column_of(heading):
        return [column]
    said, written = words(heading), without_unit(heading)
    stems = {name: tuple(term.stems.split()) for name, term in COLUMNS.items()}
    found = [name for name, own in stems.items() if any(word.startswith(own) for word in said)]
    if "mortality_multiplier" in found and names_a_spouse(heading):
        return ["spouse_mortality_multiplier"]
    # Where the census can do without an amount, as with an accrual, reading one would change its meaning.
    if clued := [name for name in clued_columns(heading, "read", "heading") if name != "amount"]:
        return clued
    if suited := [column for column in found if _has_only_words_of(column, heading)]:
        return suited
    alike = (spelt for spelt in SYNONYMS if spelt[:2] == written[:2] and len(spelt) > 5)
    return [SYNONYMS[spelt].column for spelt in alike if SequenceMatcher(None, written, spelt).ratio() > 0.9]


def _by_cells(cells: set[str], given: Collection[str]) -> list[str]:
    found = sorted({column for cell in cells for column in clued_columns(cell, "cells")})
    if "amount" in given and any(NOT_YET_RETIRED.match(" ".join(words(cell))) for cell in cells):
        found.append("deferred_to_age")
    return [column for column in found if _is_lacking(column, given)]


def _is_lacking(column: str, given: Collection[str]) -> bool:
    """Whether the census has neither this column nor one that stands in for it, and could use it."""
    term = COLUMNS[column]
    # The terms of service are of use only beside the one of them that gives an amount.
    has_actives = any(COLUMNS[name].role is Role.SERVICE for name in AMOUNTS if name in (*given, column))
    is_idle = "amount" in given if term.role is Role.RISK else term.role is Role.SERVICE and not has_actives
    return ways_to_give(column).isdisjoint(given) and not is_idle


def _fits(request: SheetRequest, column: str, heading: str, cells: Collection[str]) -> bool:
    """Whether these cells would be read as that column without a fault or a doubt about their unit."""
    layout = Layout(request.name, HeadingRow(0, [heading]), {column: 0})
    try:
        values, faults = request.trial(layout, column, PackedText.of(cells))
        for name in cells if column == "benefit" else ():
            benefit_class(request.benefits, name)
    except InputError:
        return False
    if COLUMNS[column].kind is Kind.NUMBER_OR_TEXT:
        # Its cells are only checked later. Each must be a number, or name a file or a table.
        return all(re.search(r"\d|\w[.:]\w", cell) for cell in cells)
    is_doubtful = faults.warnings and values.factors.get(column, 1) == 1 and not values.not_available
    return not (faults.found or is_doubtful)


def _hint(
    request: SheetRequest, layout: Layout, given: set[str], heading: str, cells: set[str]
) -> str | None:
    if key(heading) in ("currency", "ccy") and len(cells) > 1:
        return f"The column '{heading}' names several currencies, and no amount is converted."
    if key(heading) in ("dateofdeath", "deathdate", "dod") and re.search("[1-9]", "".join(cells)):
        return f"The column '{heading}' holds dates, but every member is valued as alive."
    by_cells = _by_cells(cells, given)
    # A column of 1 and 0 fits most meanings, and is likelier to be yes and no.
    for column in (*([] if is_label(heading) or cells <= {"0", "1"} else _by_heading(heading)), *by_cells):
        term, clue = COLUMNS[column], MEANINGS["clues"].get(column, {})
        is_wanted = _is_lacking(column, given) and given.issuperset(clue.get("only_with", "").split())
        is_plain = not any(other_meanings(heading, "heading", column, given))
        if is_wanted and is_plain and _fits(request, column, heading, cells):
            # These change the value of a file that is right without them.
            is_risky = term.needs_exact_name or "heading" in clue
            return layout.hint(column, heading) + f" That means: {term.meaning.replace('`', '')}." * is_risky
    for column in by_cells:
        return f"The codes in {quoted(heading)} seem to decide the {column}. Give each a --map or a section."
    return None


def unread_columns(
    request: SheetRequest, layout: Layout, given: set[str], sampled: Mapping[str, set[str]]
) -> list[str]:
    """One warning for all the unread columns of a file. `given` are the columns that the census has."""
    doubtful = {
        heading: cells
        for heading, cells in sampled.items()
        if not is_label(heading)
        or _by_cells(cells, given)
        # "Nombre" is a name in Spanish, and a count in French.
        or (key(heading) == "nombre" and cells and all(map(FIGURE.fullmatch, cells)))
        or any(map(_NOT_IN_PAYMENT.search, cells))
    }
    if not doubtful:
        return []
    found = filter(None, (_hint(request, layout, given, *pair) for pair in doubtful.items()))
    hints = "".join(f" {hint}" for hint in islice(found, EXAMPLES))
    flags = " ".join(flag("ignore", heading) for heading in list(doubtful)[:_MOST_FLAGS_SHOWN])
    flags += " and so on" * (len(doubtful) > _MOST_FLAGS_SHOWN)
    return [message("unread", headings=doubtful, name=layout.name, hints=hints, flags=flags)]
