"""Warns of every unread column that is not plainly a label, and says what it may hold."""

import re
from collections.abc import Collection, Iterable, Mapping
from difflib import SequenceMatcher

from curtate_io.census.columns import COLUMNS, SYNONYMS, column_of, is_label
from curtate_io.census.layout import Layout
from curtate_io.headings.heading_row import FIGURE
from curtate_io.headings.units import without_unit
from curtate_io.headings.words import key, words
from curtate_io.phrases import EXAMPLES, flag, letters, listed
from curtate_io.vocabulary import NOT_YET_RETIRED

# Cells that give a column away whatever its heading, even a label's.
_CELLS = {
    "benefit": re.compile(
        r"(term|life|wholelife|wholeoflife)?(insurance|assurance)|(pure)?endowment|wholelife"
    ),
    "frequency": re.compile(r"monthly|quarterly|halfyearly|semiannual(ly)?"),
    "escalation": re.compile(r"[rcl]pi(max|cap)?\d*|indexlinked"),
    "spouse_fraction": re.compile(r"j(oint)?(and)?s(urvivor)?\d{2,3}|jointlife\w*"),
    "timing": re.compile(r"(in)?arrears"),
}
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
                found.setdefault(heading or f"column {letters(place)}", set()).add(cell[:40].lower())
    # R and pandas number the rows in a first column without a heading.
    if not any(layout.headings[:1]) and all(map(str.isdecimal, found.get("column A", "x"))):
        del found["column A"]
    return found


def _by_heading(heading: str) -> list[str]:
    if column := column_of(heading):
        return [column]
    said, written = words(heading), without_unit(heading)
    stems = {name: tuple(column.stems.split()) for name, column in COLUMNS.items()}
    found = [name for name in COLUMNS if any(word.startswith(stems[name]) for word in said)]
    if found == ["mortality_multiplier", "spouse_fraction"]:
        return ["spouse_mortality_multiplier"]
    if "retirementage" in key(heading):
        return ["deferred_to_age"]
    return found or [
        column
        for spelt, (column, _) in SYNONYMS.items()
        if spelt[:2] == written[:2] and len(spelt) > 5 and SequenceMatcher(None, written, spelt).ratio() > 0.9
    ]


def _likely_column(heading: str, cells: set[str], given: Collection[str]) -> str | None:
    """The column that the census lacks and that this one may hold."""
    plain = {re.sub(r"\W", "", cell) for cell in cells}
    found = [] if is_label(heading) else _by_heading(heading)
    found += [column for column, pattern in _CELLS.items() if any(map(pattern.fullmatch, plain))]
    if "amount" in given and any(NOT_YET_RETIRED.match(" ".join(words(cell))) for cell in cells):
        found.append("deferred_to_age")
    if {"deferral", "deferred_to_age", "start_date"} & set(given):
        given = {*given, "deferral", "deferred_to_age"}
    return next((column for column in found[:1] if column not in given), None)


def hints(sampled: Mapping[str, set[str]], given: Collection[str]) -> list[str]:
    """A sentence on each unread column whose meaning can be guessed. `given` are the columns that the census has."""
    found = []
    for heading, cells in sampled.items():
        if key(heading) in ("currency", "ccy") and len(cells) > 1:
            found.append(f"The column '{heading}' names several currencies, and no amount is converted.")
        elif key(heading) in ("dateofdeath", "deathdate", "dod") and re.search("[1-9]", "".join(cells)):
            found.append(f"The column '{heading}' holds dates, but every member is valued as alive.")
        elif column := _likely_column(heading, cells, given):
            found.append(
                f"If '{heading[:40]}' holds the {column}, give --column {column}=HEADING, and --map for any codes."
            )
    return found


def unread_columns(name: str, sampled: Mapping[str, set[str]], given: Collection[str]) -> list[str]:
    """One warning for all the unread columns of a file."""
    doubtful = {
        heading: cells
        for heading, cells in sampled.items()
        if not is_label(heading)
        or _likely_column(heading, cells, given)
        # "Nombre" is a name in Spanish, and a count in French.
        or (key(heading) == "nombre" and cells and all(map(FIGURE.fullmatch, cells)))
        or any(map(_NOT_IN_PAYMENT.search, cells))
    }
    if not doubtful:
        return []
    flags = " ".join(flag("ignore", heading) for heading in list(doubtful)[:_MOST_FLAGS_SHOWN])
    sentences = (
        f"Nothing is read from {listed(doubtful)} in {name}, so the value may be wrong.",
        *hints(doubtful, given)[:EXAMPLES],
        "Read a column with --column, choose rows by it with --where, or say that it does not matter: "
        + (f"{flags}." if len(doubtful) <= _MOST_FLAGS_SHOWN else f"{flags} and so on."),
    )
    return [" ".join(sentences)]
