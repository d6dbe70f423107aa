"""Warns of unused columns that seem, by their heading or their cells, to hold a term of the benefits."""

import re
from collections.abc import Collection, Iterable, Mapping
from difflib import SequenceMatcher

from curtate_io.census.columns.table import COLUMNS, SYNONYMS, column_of, first_column_of
from curtate_io.census.columns.wording import key, without_unit, words
from curtate_io.census.headings.layout import Layout
from curtate_io.census.phrases import listed

_CELLS = {
    "benefit": re.compile(
        r"(term|life|wholelife|wholeoflife)?(insurance|assurance)|(pure)?endowment|wholelife"
    ),
    "frequency": re.compile(r"monthly|quarterly|halfyearly|semiannual(ly)?"),
    "timing": re.compile(r"(in)?arrears"),
    "deferral": re.compile(r"deferred"),
}


def samples(layout: Layout, rows: Iterable[list[str]]) -> dict[str, set[str]]:
    """Under each unused heading, what these rows say."""
    unused = set(layout.doubtful(()))
    found: dict[str, set[str]] = {heading: set() for heading in unused}
    for cells in rows if unused else ():
        for heading, cell in zip(layout.headings, cells, strict=False):
            if cell and heading in unused and cell != heading:
                found[heading].add(cell[:40].lower())
    return found


def _misspelt_synonym(heading: str) -> list[str]:
    written = without_unit(heading)
    return [
        column
        for spelt, (column, _) in SYNONYMS.items()
        if spelt[:2] == written[:2] and len(spelt) > 5 and SequenceMatcher(None, written, spelt).ratio() > 0.9
    ]


def _hinted(heading: str, cells: set[str]) -> list[str]:
    said = words(heading)
    if (column := column_of(heading)) and not first_column_of(heading):
        return [str(column)]
    if "name" in said:
        return []
    found = [
        name
        for name, column in COLUMNS.items()
        if any(word.startswith(tuple(column.stems.split())) for word in said)
    ]
    if found == ["mortality_multiplier", "spouse_fraction"]:
        return ["spouse_mortality_multiplier"]
    plain = {re.sub(r"\W", "", cell) for cell in cells}
    found += [column for column, pattern in _CELLS.items() if any(map(pattern.fullmatch, plain))]
    return found or (["deferred_to_age"] if "retirementage" in key(heading) else _misspelt_synonym(heading))


def hints(
    layout: Layout, sampled: Mapping[str, set[str]], given: Collection[str], own_columns: Collection[str]
) -> list[str]:
    """The warnings. `given` are the columns that the file or a default gives."""
    found: dict[str, list[str]] = {}
    others = []
    if {"deferral", "deferred_to_age"} & set(given):
        given = {*given, "deferral", "deferred_to_age"}
    for heading in layout.doubtful(own_columns):
        cells = sampled.get(heading, set())
        hinted = _hinted(heading, cells)
        if hinted and hinted[0] not in (*given, "id"):
            found.setdefault(hinted[0], []).append(heading)
        if key(heading) in ("currency", "ccy") and len(cells) > 1:
            others.append(f"The column '{heading}' names several currencies, and no amount is converted.")
        if key(heading) in ("dateofdeath", "deathdate", "dod") and any(
            re.search("[1-9]", cell) for cell in cells
        ):
            others.append(f"The column '{heading}' holds dates, but every member is valued as alive.")
    return others + [
        f"Nothing is read from {listed(headings)}, and the census has no {column}. If that is wrong, give "
        f"--column {column}=HEADING; if it is right, --ignore HEADING silences this."
        for column, headings in found.items()
    ]
