"""Tells members' rows from totals, footers and repeated headings. A row in doubt stays, to be refused."""

import re
from collections.abc import Collection
from itertools import zip_longest

import attrs
import numpy as np

from curtate_core.support.arrays import Flags, Numbers
from curtate_core.terms.term import Kind
from curtate_io.census.columns import AGES, COLUMNS, MONEY, of_kind
from curtate_io.census.layout import Layout
from curtate_io.headings.heading_row import FIGURE
from curtate_io.headings.words import SEX_CODES, key
from curtate_io.sheets.columns import Body, Column, Sheet

_WATCHED = ("total", "totals", "grand", "sub", "sum", "gesamt")
_WORD_FOR_TOTAL = re.compile("tota|sum|gesamt", re.IGNORECASE)
_TOTAL = re.compile(
    r"\W*((grand|sub|scheme|plan|overall)\W?)?(totals?|totale|totaal|totaux|sum|summe|gesamt(summe)?)\W*(\(.*\))?",
    re.IGNORECASE,
)
# A firm or a person may be called Total or Sum, but not this.
_ONLY_A_TOTAL = re.compile(r"\W*(grand|sub)\W?totals?\W*", re.IGNORECASE)
_LIKE_A_TOTAL = re.compile(r"\b(sub)?totals?\b|^sum\b", re.IGNORECASE)
_STATISTIC = re.compile(
    r"(average|avg|mean|median|count|min(imum)?|max(imum)?)( age| pension)?\W*", re.IGNORECASE
)
# A whole member in one cell, pasted from a file of another dialect.
_OTHER_DELIMITER = re.compile(r"([,;|\t])[\d./-]+\1[MFmf]\w*\1|([,;|\t])[MFmf]\w*\2[\d./-]+\2")
_ALSO_NAMES = ("max", "min", "count")
_SENTENCE = re.compile(r"[:#*(]|^\W+$|(\S+ ){3}")
WHO = (*AGES, *of_kind(Kind.PROBABILITY))


@attrs.frozen(eq=False)
class OtherRows:
    """The rows that are not members, by their place below the headings, each with its cells."""

    totals: dict[int, list[str]]
    footers: dict[int, list[str]]
    headings: list[int]
    # Footers that might be what is left of a member.
    doubtful: list[int]
    # Rows that read as well as a member as they do as a summary, such as one labelled Max.
    undecided: list[int]
    # Members whose label is a word such as Total.
    called_total: list[int]
    # The text of each row that has only words in its first cell.
    subheadings: dict[int, str] = attrs.field(factory=dict)

    def are_left_out(self, body: Body) -> Flags:
        left_out = body.blank.copy()
        left_out[[*self.totals, *self.footers, *self.headings, *self.subheadings]] = True
        return left_out

    def member_rows(self, body: Body) -> Numbers | slice:
        """The places of the members below the headings, as a slice if they come first and together."""
        left_out = self.are_left_out(body)
        count = len(left_out) - int(np.count_nonzero(left_out))
        return np.flatnonzero(~left_out) if left_out[:count].any() else slice(0, count)


def watched_words(layout: Layout) -> tuple[str, ...]:
    longest = max((layout.headings[place] for place in layout.places.values()), key=len, default="total")
    return (*_WATCHED, longest.lower())


@attrs.frozen
class Row:
    """The cells of one row as text, under the headings of `layout`."""

    cells: list[str]
    layout: Layout

    def cell(self, column: str) -> str:
        place = self.layout.places.get(column, len(self.cells))
        return self.cells[place] if place < len(self.cells) else ""

    @property
    def label(self) -> str:
        rows = (cell for place, cell in enumerate(self.cells) if place not in self.layout.ignored)
        return next(filter(None, rows), "")

    @property
    def figures(self) -> int:
        return sum(bool(FIGURE.fullmatch(cell)) for cell in self.cells)

    def has_figure(self, columns: Collection[str]) -> bool:
        places = self.layout.places_of(columns)
        return any(FIGURE.fullmatch(self.cells[place]) for place in places if place < len(self.cells))

    @property
    def repeats_headings(self) -> bool:
        pairs = zip_longest(self.cells, self.layout.headings, fillvalue="")
        return all(key(cell) == key(heading) for cell, heading in pairs)

    @property
    def has_sex(self) -> bool:
        return key(self.cell("sex")) in SEX_CODES

    @property
    def is_someone(self) -> bool:
        dated = any(map(str.isdigit, self.cell("birth_date"))) and ":" not in self.cell("birth_date")[:10]
        return self.has_figure(WHO) or self.has_sex or (dated and self.has_figure(MONEY))

    @property
    def _has_a_word_for_total(self) -> bool:
        """Few rows have, and this spares the others a search of each cell."""
        return _WORD_FOR_TOTAL.search(" ".join(self.cells)) is not None

    @property
    def is_called_total(self) -> bool:
        cells = (self.label, *map(self.cell, ("id", "sex", *WHO))) if self._has_a_word_for_total else ()
        return any(map(_TOTAL.fullmatch, cells))

    @property
    def is_total(self) -> bool:
        if not self._has_a_word_for_total:
            return False
        # With both an age and a sex, it is someone whose employer or name is that word.
        if self.is_called_total and not (self.has_figure(WHO) and self.has_sex):
            return True
        pattern = _ONLY_A_TOTAL.fullmatch if self.is_someone else _LIKE_A_TOTAL.search
        return any(map(pattern, self.cells))

    @property
    def is_bare_total(self) -> bool:
        summed = self.layout.places_of((*MONEY, "count"))
        return self.has_figure(MONEY) and all(at in summed for at, cell in enumerate(self.cells) if cell)

    @property
    def is_statistic(self) -> bool:
        return bool(_STATISTIC.fullmatch(self.label)) and not self.has_sex

    def is_footer(self, set_apart: bool) -> bool:
        if self.is_statistic:
            return True
        if _OTHER_DELIMITER.search(self.label):
            return False
        if self.label.endswith(":") or self.label.startswith(("#", "*")):
            return (sum(map(bool, self.cells)) <= 2 and not self.has_figure(MONEY)) or not self._has_data
        return not self._has_data and (set_apart or bool(re.search(r"\S[ :]|^\W+$", self.label)))

    @property
    def _has_data(self) -> bool:
        return self.is_someone or self.has_figure(MONEY)


def find_others(body: Body, layout: Layout, defaults: Collection[str]) -> OtherRows:
    if not len(body.blank):
        return OtherRows({}, {}, [], [], [], [])
    rows = {place: Row(cells, layout) for place, cells in sorted(body.notable.items())}
    headings = [place for place, row in rows.items() if row.repeats_headings]
    totals = {place: row.cells for place, row in rows.items() if row.is_total and place not in headings}
    ending: list[int] = []
    for place in range(len(body.blank) - 1 - int(body.blank[::-1].argmin()), -1, -1):
        if body.blank[place] or place in totals or place in headings:
            continue
        if place not in rows or not (rows[place].is_footer(set_apart=True) or rows[place].is_bare_total):
            break
        ending.insert(0, place)
    footers: dict[int, list[str]] = {}
    doubtful, undecided = [], []
    # Without a column that says who a member is, a row of amounts alone is an ordinary one.
    says_who = any(name in layout.places for name in WHO) and not any(name in defaults for name in WHO)
    for place in ending:
        row = rows[place]
        set_apart = bool(place) and (body.blank[place - 1] or place - 1 in totals or place - 1 in footers)
        if row.is_bare_total:
            if says_who and place > 1 and sum(rows[other].is_bare_total for other in ending) == 1:
                totals[place] = row.cells
        elif row.is_footer(set_apart):
            footers[place] = row.cells
            if row.is_statistic:
                if not set_apart and row.is_someone and row.label.lower() in _ALSO_NAMES:
                    undecided.append(place)
            elif not _SENTENCE.search(row.label) and (not set_apart or sum(map(bool, row.cells)) > 1):
                doubtful.append(place)
    called = [at for at, row in rows.items() if row.is_called_total and at not in (*totals, *headings)]
    return OtherRows(dict(sorted(totals.items())), footers, headings, doubtful, undecided, called)


# More such rows than this are unfinished members.
_MOST = 200
_WORDS = re.compile(r"[^,;|\t]*[^\W\d_]{3}[^;|\t]*")


def _are_empty(cells: Column) -> Numbers:
    """Unlike `are_blank`, it looks for no words, and so costs a large file next to nothing."""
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
    aside = others.are_left_out(body)
    # Columns of numbers come first, since they are the quickest to look at.
    read.sort(key=lambda place: layout.column_at(place) not in MONEY)
    rows = np.flatnonzero(_are_empty(body.columns[read[0]]) & ~aside)
    for place in read[1:]:
        rows = rows[_are_empty(body.columns[place].take(rows))] if len(rows) else rows
    term = COLUMNS.get(layout.column_at(first) or "id")
    if term is None or term.kind in (Kind.LABEL, Kind.WORD):
        rows = rows[np.append(True, aside)[rows]]
    if not 0 < len(rows) <= _MOST:
        return {}
    every = sheet.body(layout.row.number, range(len(layout.headings))).columns
    found = {}
    for row in rows.tolist():
        cells = [column.text(row) for column in every.values()]
        if sum(map(bool, cells)) == 1 and _WORDS.fullmatch(cells[first]):
            found[row] = cells[first]
    return found
