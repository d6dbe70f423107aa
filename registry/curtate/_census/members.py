"""Tells members' rows from totals, footers and repeated headings. A row in doubt stays, to be refused."""

import math
import re
from collections.abc import Collection, Mapping

import attrs
import numpy as np

from curtate._census.faults import Faults, quoted
from curtate._census.headings import Layout
from curtate._census.names import MONEY, SEXES, key
from curtate._sheets.body import Body
from curtate._sheets.numbers import parse_numbers
from curtate_core.arrays import Floats, Numbers

_WATCHED = ("total", "totals", "grand", "sub", "sum", "gesamt")
_TOTAL = re.compile(
    r"\W*((grand|sub|scheme|plan|overall)\W?)?(totals?|totale|totaal|totaux|sum|summe|gesamt(summe)?)\W*(\(.*\))?",
    re.IGNORECASE,
)
_LIKE_A_TOTAL = re.compile(r"\b(sub)?totals?\b|^sum\b", re.IGNORECASE)
_STATISTIC = re.compile(r"(average|avg|mean|median|count|min(imum)?|max(imum)?)\W*", re.IGNORECASE)
_FIGURE = re.compile(r"[^a-z]{0,4}(?:[A-Z]{3} ?)?[-(]?[.,]?\d[^a-z]*|\d.*\d")
_WHO = ("age", "birth_date", "q_death", "q_disability")


@attrs.frozen(eq=False)
class Others:
    """The rows that are not members, by their place below the headings, each with its cells."""

    totals: dict[int, list[str]]
    footers: dict[int, list[str]]
    headings: list[int]
    # Footers that might be what is left of a member.
    doubtful: list[int]


def watched_words(layout: Layout) -> tuple[str, ...]:
    longest = max((layout.headings[place] for place in layout.places.values()), key=len, default="total")
    return (*_WATCHED, longest.lower())


@attrs.frozen
class _Row:
    cells: list[str]
    layout: Layout

    def cell(self, column: str) -> str:
        place = self.layout.places.get(column, len(self.cells))
        return self.cells[place] if place < len(self.cells) else ""

    @property
    def label(self) -> str:
        heeded = (cell for place, cell in enumerate(self.cells) if place not in self.layout.ignored)
        return next(filter(None, heeded), "")

    def has_figure(self, columns: Collection[str]) -> bool:
        return any(_FIGURE.fullmatch(self.cell(column)) for column in columns)

    @property
    def is_someone(self) -> bool:
        dated = any(map(str.isdigit, self.cell("birth_date"))) and ":" not in self.cell("birth_date")[:10]
        return self.has_figure(_WHO) or key(self.cell("sex")) in SEXES or (dated and self.has_figure(MONEY))

    @property
    def is_total(self) -> bool:
        if any(_TOTAL.fullmatch(cell) for cell in (self.label, *map(self.cell, ("id", "sex", *_WHO)))):
            return True
        return any(map(_LIKE_A_TOTAL.search, self.cells)) and not self.is_someone

    @property
    def is_bare_total(self) -> bool:
        summed = {self.layout.places.get(column) for column in (*MONEY, "count")}
        return self.has_figure(MONEY) and all(
            place in summed for place, cell in enumerate(self.cells) if cell
        )

    def is_footer(self, set_apart: bool) -> bool:
        if _STATISTIC.fullmatch(self.label) and key(self.cell("sex")) not in SEXES:
            first = self.cells.index(self.label)
            if set_apart or any(self.layout.places.get(column) == first for column in ("id", "sex", *_WHO)):
                return True
        if self.label.endswith(":") or self.label.startswith(("#", "*")):
            return sum(map(bool, self.cells)) <= 2 and not self.has_figure(MONEY) or not self._has_data
        return not self._has_data and (set_apart or bool(re.search(r"\S[ :]|^\W+$", self.label)))

    @property
    def _has_data(self) -> bool:
        return self.is_someone or self.has_figure(MONEY)


def find_others(body: Body, layout: Layout, defaults: Collection[str]) -> Others:
    rows = {place: _Row(cells, layout) for place, cells in sorted(body.notable.items())}
    read = [(column, key(layout.heading(column))) for column in layout.places]
    headings = [
        place for place, row in rows.items() if all(key(row.cell(name)) == said for name, said in read)
    ]
    totals = {place: row.cells for place, row in rows.items() if row.is_total and place not in headings}
    ending: list[int] = []
    for place in range(len(body.blank) - 1 - int(body.blank[::-1].argmin()), -1, -1):
        if body.blank[place] or place in totals or place in headings:
            continue
        if place not in rows or not (rows[place].is_footer(set_apart=True) or rows[place].is_bare_total):
            break
        ending.insert(0, place)
    footers: dict[int, list[str]] = {}
    doubtful = []
    # Without a column that says who a member is, a row of amounts alone is an ordinary one.
    says_who = any(name in layout.places for name in _WHO) and not any(name in defaults for name in _WHO)
    for place in ending:
        row = rows[place]
        set_apart = bool(place) and (body.blank[place - 1] or place - 1 in totals or place - 1 in footers)
        if row.is_bare_total:
            if (
                says_who
                and place > 1
                and not any(rows[other].is_bare_total for other in ending if other != place)
            ):
                totals[place] = row.cells
        elif row.is_footer(set_apart):
            footers[place] = row.cells
            if not set_apart and not re.search(r"[:#*(]|^\W+$|(\S+ ){3}", row.label):
                doubtful.append(place)
    return Others(dict(sorted(totals.items())), footers, headings, doubtful)


def member_rows(body: Body, others: Others) -> Numbers | slice:
    """The places of the members below the headings, as a slice if they come first and together."""
    left_out = body.blank.copy()
    left_out[[*others.totals, *others.footers, *others.headings]] = True
    count = len(left_out) - int(np.count_nonzero(left_out))
    return np.flatnonzero(~left_out) if left_out[:count].any() else slice(0, count)


def _agrees(stated: float, values: Floats, counts: Floats | None) -> bool:
    """Whether it is the sum, with or without the counts, but for the rounding of the figures shown."""
    unit = 1 if (np.nan_to_num(values) % 1 == 0).all() else 0.01
    slack = unit * math.sqrt(len(values)) / 2 + (0.5 if stated % 1 == 0 else 0.005) + 1e-12 * abs(stated)
    sums = [np.nansum(values)] + (
        [] if counts is None else [np.nansum(values * np.nan_to_num(counts, nan=1))]
    )
    return any(abs(stated - total) <= slack for total in sums)


def check_totals(
    others: Others, figures: Mapping[str, Floats], marks: Mapping[str, str | None], faults: Faults
) -> list[int]:
    """Refuse a total that is the sum of neither its section nor all rows. Give the rows that were checked."""
    numbering, start, checked = faults.numbering, 0, []
    ends = [
        min(place, numbering.size) if numbering.kept is None else int(np.searchsorted(numbering.kept, place))
        for place in others.totals
    ]
    for (place, cells), end, following in zip(others.totals.items(), ends, [*ends[1:], None], strict=False):
        row = _Row(cells, faults.layout)
        for column in (name for name in MONEY if name in figures and row.has_figure([name])):
            text, values, counts = row.cell(column), figures[column], figures.get("count")
            readings = {
                float(parse_numbers([text], decimal=mark).values[0]) for mark in (marks[column], None)
            }
            spans = (slice(start, end), slice(None), slice(end), slice(end, following))
            if not any(
                _agrees(stated, values[span], None if counts is None else counts[span])
                for span in spans
                for stated in readings
            ):
                why = "is a total" if row.is_total else "has only amounts, like a total"
                faults.add_numbered(
                    numbering.first + place,
                    column,
                    f"This row {why}, of {quoted(text)}, but the members' rows add up to "
                    f"{np.nansum(values[spans[0 if start < end else 1]]):,.2f}. Look for a missing row, or "
                    "correct or remove this one. If it is a member, give its age and another label.",
                )
            checked.append(numbering.first + place)
        start = end
    return list(dict.fromkeys(checked))


def check_widths(body: Body, kept: Numbers | slice, spaced: bool, faults: Faults) -> list[str]:
    """Refuse rows whose cells may have slipped into other columns. Give warnings about short ones."""
    if body.widths is None or body.overflowing is None:
        return []
    headings, widths = faults.layout.headings, body.widths[kept]
    for place in body.swallowing:
        faults.add_numbered(
            faults.numbering.first + place,
            None,
            "A quoted cell runs over several lines that look like rows. Remove the stray quotation marks.",
        )
    if widths.min() == widths.max() == len(headings):
        return []
    overflowing = np.zeros(len(body.blank), bool)
    overflowing[body.overflowing] = True
    usual = max(len(headings), int(np.bincount(widths).argmax()))
    faults.add(
        overflowing[kept] | (widths > usual) | (spaced & (widths < len(headings))),
        None,
        lambda row: (
            f"It has {widths[row]} cells under {len(headings)} headings, so some may be in the wrong column. "
            'Give each column one cell, and put quotation marks around any that holds the delimiter ("12,500").'
        ),
    )
    short = np.flatnonzero(widths <= max(faults.layout.places.values(), default=0))
    if not len(short):
        return []
    return [
        f"There are fewer cells than headings in {faults.numbering.listing(short)}. The missing ones count as "
        "empty; check that the file was not cut short."
    ]
