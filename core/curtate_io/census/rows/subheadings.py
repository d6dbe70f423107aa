"""Rows between the members that hold one word, such as "Dependants", and head the rows below them."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from curtate_core.terms.term import Kind
from curtate_io.census.columns.table import COLUMNS
from curtate_io.census.headings.layout import Layout
from curtate_io.census.parsing.faults import Faults
from curtate_io.census.rows.other_rows import OtherRows
from curtate_io.census.sections import Section
from curtate_io.headings.words import key
from curtate_io.phrases import flag, listed, rows_phrase
from curtate_io.sheets.columns import Body, Column, Sheet

# More such rows than this are unfinished members.
_MOST = 200
_WORDS = re.compile(r"[^,;|\t]*[^\W\d_]{3}[^;|\t]*")


def _are_empty(cells: Column) -> np.ndarray:
    numbers = cells.stored_numbers()
    return np.asarray(cells.packed().cells == b"") if numbers is None else np.isnan(numbers)


def find_subheadings(sheet: Sheet, body: Body, layout: Layout, others: OtherRows) -> dict[int, str]:
    """By its place below the headings, the text of each row that has only words in its first cell.

    Under a name or an id that could be an unfinished member, so there it must follow a gap or the headings.
    """
    first = next((place for place, heading in enumerate(layout.headings) if heading), 0)
    read = [place for place in (*layout.places.values(), *layout.elsewhere) if place != first]
    if not read:
        return {}
    aside = body.blank.copy()
    aside[[*others.totals, *others.footers, *others.headings]] = True
    # Columns of numbers come first, since they are the quickest to look at.
    read.sort(
        key=lambda place: (
            not (name := layout.column_at(place)) or name not in COLUMNS or not COLUMNS[name].is_per_row
        )
    )
    rows = np.flatnonzero(_are_empty(body.columns[read[0]]) & ~aside)
    for place in read[1:]:
        rows = rows[_are_empty(body.columns[place].take(rows))] if len(rows) else rows
    record = COLUMNS.get(layout.column_at(first) or "id")
    if record is None or record.kind in (Kind.LABEL, Kind.WORD):
        rows = rows[np.append(True, aside)[rows]]
    if not 0 < len(rows) <= _MOST:
        return {}
    every = sheet.body(layout.header, range(len(layout.headings))).columns
    found = {}
    for row in rows.tolist():
        cells = [column.text(row) for column in every.values()]
        if sum(map(bool, cells)) == 1 and _WORDS.fullmatch(cells[first]):
            found[row] = cells[first]
    return found


def subheading_doubts(found: Mapping[int, str], sections: Sequence[Section], faults: Faults) -> list[str]:
    """A warning, since such a row may say that the members below it are deferred, or dead."""
    ignored = {key(heading) for section in sections for heading in section.ignore}
    heeded = {
        faults.numbering.first + place: text for place, text in found.items() if key(text) not in ignored
    }
    texts = list(dict.fromkeys(heeded.values()))
    return [
        f"In {faults.name}, only {listed(texts)} stands in {rows_phrase(list(heeded), len(heeded))}. Each is taken "
        "for a subheading, and the members below it are valued like the rest. If it is a member, fill it in; "
        f"otherwise {flag('ignore', text)} silences this."
        for text in texts[:1]
    ]
