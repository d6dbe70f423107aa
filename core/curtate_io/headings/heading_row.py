"""Finds the headings of any file: a census, a table, a curve, or one of scenarios, paths, rates or deaths.

`best_row` is the one search. What stands around that row is then read in one of two ways:

- Where every column is known by name, `find_heading_row` gives each one heading. The row above may hold the first half
  of a heading, or a group such as "Spouse". The row below may hold units.
- Where only the ages or terms are, any word above a column may say what it holds, so `stacked_headings` keeps them all.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import zip_longest
from typing import TypeAlias

import attrs

from curtate_io.headings.units import unit_spoken_of, without_unit
from curtate_io.headings.words import key, words
from curtate_io.vocabulary import NO_VALUE

# The first and last (row, column) of merged cells.
Span: TypeAlias = tuple[tuple[int, int], tuple[int, int]]

FIGURE = re.compile(r"[^a-z]{0,4}(?:[A-Z]{3} ?)?[-(]?[.,]?\d[^a-z]*|\d.*\d")
# A longer text above the headings is a title.
_MOST_WORDS_IN_A_GROUP = 3
MOST_ROWS_OF_HEADINGS = 5


@attrs.frozen
class Group:
    """What stands above a heading: in the cell directly above, or in one to the left that seems to reach it."""

    text: str
    is_direct: bool


@attrs.frozen
class HeadingRow:
    """The `headings` in row `number`, counted from 0; and by place the `groups` that are not part of them."""

    number: int
    headings: list[str]
    groups: Mapping[int, Group] = attrs.field(factory=dict)
    # The cells of the row above that are groups or parts of headings, and so no titles.
    upper_cells: frozenset[str] = frozenset()
    # The rows that the headings take up, ending with that one, besides any of groups.
    depth: int = 1


@attrs.frozen
class KnownHeadings:
    """What one kind of file may be headed.

    `column_of` gives the column that a heading stands for, and `named` that of each heading (by its `key`) that the
    user's options name. `is_idle_group` says whether words above several columns leave their meaning as it is.
    `is_confirmed` says whether the next few rows bear out a heading at a place: a title may say "age" too, but no age
    follows it.
    """

    column_of: Callable[[str], str | None]
    named: Mapping[str, str] = attrs.field(factory=dict)
    is_idle_group: Callable[[str], bool] = lambda _: False
    is_confirmed: Callable[[list[list[str]], int], bool] = lambda _below, _place: True

    def columns_in(self, rows: list[list[str]], number: int) -> dict[int, str]:
        """By place, the columns that the row of this `number` names."""
        below = rows[number + 1 : number + 1 + MOST_ROWS_OF_HEADINGS]
        return {
            place: column
            for place, cell in enumerate(rows[number])
            if cell
            and (column := self.named.get(key(cell)) or self.column_of(cell))
            and self.is_confirmed(below, place)
        }

    def count_in(self, cells: list[str]) -> int:
        """How many different columns these cells name."""
        return len({*self.columns_in([cells], 0).values()})


def best_row(
    rows: list[list[str]], known: KnownHeadings, tried: Iterable[int], enough: int | None = None
) -> int:
    """The first of the row numbers `tried` that names the most columns, or that names `enough` of them."""
    counts = {}
    for number in tried:
        counts[number] = len({*known.columns_in(rows, number).values()})
        if enough and counts[number] >= enough:
            break
    return max(counts, key=lambda number: (counts[number], any(rows[number])), default=0)


def _groups(above: list[str], number: int, width: int, spans: Sequence[Span]) -> dict[int, Group]:
    """By place, what the row `above`, of that `number`, says. A cell reaches to its merge's end, or the next cell."""
    ends = {left: right for (top, left), (bottom, right) in spans if top <= number <= bottom}
    filled = [place for place, cell in enumerate(above) if cell]
    is_lone_title = filled == [0] and ends.get(0, width) >= width - 1
    is_pair = len(filled) == 2 and filled[1] == filled[0] + 1
    is_a_stated_fact = is_pair and (above[filled[0]].endswith(":") or re.search(r"\d{4}", above[filled[1]]))
    if is_lone_title or is_a_stated_fact:
        return {}
    found: dict[int, Group] = {}
    for place, following in zip(filled, [*filled[1:], width], strict=False):
        text = " ".join(above[place].split())
        is_only_a_figure = FIGURE.fullmatch(text) and not unit_spoken_of(text)
        if len(words(text)) <= _MOST_WORDS_IN_A_GROUP and not is_only_a_figure:
            end = ends.get(place, place) + 1 if ends else following
            found |= {at: Group(text, at == place) for at in range(place, min(end, width))}
    return found


def _joined(number: int, head: list[list[str]], spans: Sequence[Span], known: KnownHeadings) -> HeadingRow:
    """A group is joined to a heading that is unknown, missing or repeated without it."""
    column_of, named = known.column_of, known.named
    lower = [" ".join(heading.split()) for heading in head[number]]
    if not number or not any(lower):
        return HeadingRow(number, lower)
    groups = _groups(head[number - 1], number - 1, len(lower), spans)
    headings, left = list(lower), {}
    for place, group in groups.items():
        headings[place] = lower[place] or (group.text if group.is_direct else "")
    times = Counter(column_of(heading) or key(heading) for heading in headings)
    for place, group in groups.items():
        heading, whole = lower[place], f"{group.text} {lower[place]}".strip()
        is_known, is_repeated = column_of(whole) is not None, times[column_of(heading) or key(heading)] > 1
        if not heading:
            continue
        if (
            key(whole) in named
            or (is_known and column_of(heading) is None and key(heading) not in named)
            or (is_repeated and (is_known or not known.is_idle_group(group.text)))
        ):
            headings[place] = whole
        else:
            left[place] = group
    return HeadingRow(number, headings, left, frozenset(group.text for group in groups.values()))


def _is_unit(cell: str) -> bool:
    is_bracketed_word = bool(re.fullmatch(r"[(\[].*[^\W\d].*[)\]]", cell))
    return is_bracketed_word or (not without_unit(cell) and not re.fullmatch(r"[-\d.,]*|.*[1-9].*", cell))


def _with_units(row: HeadingRow, below: list[str]) -> HeadingRow:
    """A row of nothing but units, such as "(years)" and "£000", completes the headings above it."""
    below = ["" if cell.lower() in (*NO_VALUE, "m/f") else cell for cell in below]
    if not (any(below[1:]) and all(map(_is_unit, filter(None, below)))):
        return row
    headings = [" ".join(pair).strip() for pair in zip_longest(row.headings, below, fillvalue="")]
    return attrs.evolve(row, number=row.number + 1, headings=headings, depth=2)


def find_heading_row(head: list[list[str]], known: KnownHeadings, spans: Sequence[Span] = ()) -> HeadingRow:
    """The first of the file's first rows, `head`, that names the most columns. `spans` are its merged cells."""
    number = best_row(head, known, range(len(head)))
    rows = [_joined(number, head, spans, known)]
    # Where the upper row names most columns by itself, the lower one completes the others.
    if number + 1 < len(head) and not any(map(FIGURE.fullmatch, head[number + 1])):
        rows.append(_joined(number + 1, head, spans, known))
    found = max(rows, key=lambda row: known.count_in(row.headings))
    return _with_units(found, head[found.number + 1]) if found.number + 1 < len(head) else found


def stacked_headings(
    above: list[list[str]], index: int, is_key: Callable[[str], bool], *, is_headed: bool, spaced: bool
) -> list[list[str]]:
    """The rows of headings among those `above` the values. A heading over several columns is repeated in each.

    The ages or terms are in the column `index`. If that `is_headed`, the headings reach up at least to its heading.
    """
    header: list[list[str]] = []
    is_complete = not is_headed
    for row in reversed(above):
        has_key = any(map(is_key, row))
        # A title is one cell at the left, except where spaces separate the cells.
        is_title = spaced or (sum(map(bool, row)) == 1 and any(row[: index + 1]) and not has_key)
        if header and is_complete and (is_title or len(header) == MOST_ROWS_OF_HEADINGS):
            break
        header.insert(0, list(row))
        is_complete = is_complete or has_key
    starts: set[int] = set()
    for level, row in enumerate(header[:-1]):
        starts |= {place for place, cell in enumerate(row) if cell}
        for place in range(1, len(row)):
            is_headed_below = any(lower[place] for lower in header[level + 1 :])
            if place not in starts and is_headed_below and not is_key(row[place - 1]):
                row[place] = row[place - 1]
    return header
