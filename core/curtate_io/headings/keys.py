"""Finds where the ages or terms of a file start, down a column or across a row.

A column under its own heading, which `heading_row` finds, is tried first, then one under no heading, and then a row.
"""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise

import attrs

from curtate_io.headings.grid import OPTIONS, GridColumn, HeadedGrid, KindOf, text_in
from curtate_io.headings.heading_row import MOST_ROWS_OF_HEADINGS, KnownHeadings, best_row, stacked_headings
from curtate_io.headings.units import speaks_of_period
from curtate_io.headings.words import is_empty, is_figure, phrase, year_of
from curtate_io.phrases import refusal
from curtate_io.sheets.opening import Rows

# The heading that stands in for the missing one of a column in a range.
UNNAMED = "column {}"
_ROWS_SEARCHED = 200
_DATE = r"\d{5}|\d{4}-\d\d-\d\d|\d\d?[-/. ](\d\d?|[A-Za-z]{3,9})[-/. ]\d{2,4}"
_LONG_FIGURE = re.compile(r"[0-9]+[.,][0-9]+|[0-9]{5,}")


@attrs.frozen
class Key:
    """What a file's values go by. `name` is also the kind of its column, and `advice` says how to name its columns.

    A longer heading with one of the words in the pattern `mentioned_by` serves too, if a run of keys stands below it.
    """

    name: str
    advice: str
    kind_of: KindOf
    value_of: Callable[[str], float | None]
    follows: Callable[[float, float], bool]
    mentioned_by: str

    def heads(self, cell: str) -> bool:
        return bool(cell) and self.kind_of([cell]) == self.name

    def is_run(self, cells: list[str]) -> bool:
        values = [value for value in map(self.value_of, cells) if value is not None]
        return len(values) == len(cells) > 1 and all(self.follows(*pair) for pair in pairwise(values))


def _under_heading(rows: Rows, key: Key, *, even_faulty: bool) -> tuple[int, int] | None:
    """The first row of values and the keys' column."""

    def starts_values(row: list[str], index: int, even_faulty: bool = True) -> bool:
        # A row of figures with a faulty key must be refused, not taken for more headings.
        figures = (_LONG_FIGURE.fullmatch(cell) and not year_of(cell) for cell in row)
        return key.value_of(row[index]) is not None or (even_faulty and any(figures))

    known = KnownHeadings(
        lambda cell: key.name if key.heads(cell) else None,
        is_confirmed=lambda below, index: any(starts_values(row, index, even_faulty) for row in below),
    )
    cells, tried = [row for _, row in rows], range(len(rows))[:_ROWS_SEARCHED]
    top = best_row(cells, known, tried, enough=1)
    # Several columns may be headed as keys, in different rows. The one whose values start first is taken.
    found = (
        (next(at for at in range(number + 1, len(cells)) if starts_values(cells[at], index)), index)
        for number in tried[top : top + MOST_ROWS_OF_HEADINGS]
        for index in known.columns_in(cells, number)
    )
    return min(found, default=None)


def _under_no_heading(rows: Rows, key: Key) -> tuple[int, int] | None:
    for position, (_, row) in enumerate(rows[1:_ROWS_SEARCHED], 1):
        index = next(index for index, cell in enumerate(row) if cell)
        cells = [cells[index] for _, cells in rows[position : position + 3] if any(cells[index + 1 :])]
        if any(map(is_figure, row[index + 1 :])) and key.value_of(row[index]) is not None:
            return (position, index) if key.is_run(cells) else None
    return None


def _above_unheaded(above: Rows, index: int, key: Key) -> Rows | None:
    """The rows down to the headings, without any labels and parameters below those."""
    for position in reversed(range(len(above))):
        number, row = above[position]
        if index == 0 and not row[-1] and all(map(year_of, row[:-1])):
            # R writes a matrix with no cell above its row names.
            return [*above[:position], (number, ["", *row[:-1]])]
        is_mentioned = re.search(key.mentioned_by, phrase(row[index])) and any(row[index + 1 :])
        if not row[index] or (is_mentioned and not speaks_of_period(row[index])):
            return above[: position + 1]
        if not all(is_figure(cell) or is_empty(cell) for cell in row[index + 1 :]):
            break
    return None


def _down(empty: HeadedGrid, key: Key, above: Rows, rows: Rows, index: int, *, is_headed: bool) -> HeadedGrid:
    spaced = empty.grid.delimiter == " "
    header = stacked_headings([row for _, row in above], index, key.heads, is_headed=is_headed, spaced=spaced)
    if not is_headed:
        header[-1][index] = key.name
    layout = empty.under(header, key.kind_of, above, rows)
    # Cells past the last heading are usually the decimals of numbers that a comma has cut in two.
    for number, row in rows:
        for cell in row[layout.columns[-1].index + 1 :]:
            if cell[:1].isdigit() and key.value_of(row[index]) is not None:
                raise refusal("cell_without_heading", name=empty.name, number=number, cell=cell)
    return layout


def _places_of_keys(row: list[str], key: Key) -> list[int]:
    """Where the row has keys, if it is a row of keys beside the headings of some labels."""
    places = [place for place, cell in enumerate(row) if key.value_of(cell) is not None]
    cells = [row[place] for place in places]
    if len(places) in (0, 1, len(row)) or sum(map(is_figure, row)) > sum(map(is_figure, cells)):
        return []
    # Keys with their units, such as 6M, are plain to see in any order.
    if all(cell[0].isdigit() and cell[-1].isalpha() for cell in cells):
        return places
    is_run = places[0] > 0 and key.is_run(cells) and (len(cells) > 2 or any(map(key.heads, row)))
    return places if is_run else []


def _across(empty: HeadedGrid, key: Key, rows: Rows) -> HeadedGrid | None:
    """Each row below a row of keys becomes a column, headed by its labels."""
    most_filled = 0
    for position, (number, row) in enumerate(rows[:_ROWS_SEARCHED]):
        # Rates may rise along a row too, but then a row of headings stands above them.
        if len(places := _places_of_keys(row, key)) > most_filled:
            labels = [at for at, cell in enumerate(row) if at < places[0] or (cell and at not in places)]
            body = [(own, cells) for own, cells in rows[position + 1 :] if any(cells[at] for at in places)]
            is_dated = any(re.fullmatch(_DATE, cells[at]) for _, cells in body for at in labels[:1])
            columns = [GridColumn(0, number, (next(filter(key.heads, row), key.name),), key.name)]
            for index, (own, cells) in enumerate(body, 1):
                said = [cells[at] for at in labels if cells[at]] or ["rate"]
                stack = tuple(sorted(said, key=lambda cell: bool(year_of(cell))))
                tags = {row[at]: cells[at] for at in labels if row[at] and not key.heads(row[at])}
                # The Bank of England's dates stand under the unit of the terms.
                if not tags and is_dated:
                    tags = {"date": cells[labels[0]]}
                columns.append(GridColumn(index, own, stack, key.kind_of(stack), tags))
            first = empty.grid.left + 1
            turned = [(first + at, [row[at], *(cells[at] for _, cells in body)]) for at in places]
            title = text_in([*rows[:position], (number, [row[at] for at in labels])])
            return attrs.evolve(empty, title=title, columns=columns, rows=turned, runs_across=True)
        most_filled = max(most_filled, sum(map(bool, row)))
    return None


def _bare_range(empty: HeadedGrid, key: Key, rows: Rows) -> HeadedGrid | None:
    """A range that the user chose needs no headings. Its keys run along its longer side."""
    number, first = rows[0]
    if key.value_of(first[0]) is None or not any(map(is_figure, first[1:] or first)):
        return None
    if len(first) > len(rows) > 1 and key.is_run(first):
        labelled = [(number, [key.name, *first]), *((own, [f"row {own}", *cells]) for own, cells in rows[1:])]
        # The labels stand one column to the left of the range.
        widened = attrs.evolve(empty.grid, left=empty.grid.left - 1)
        return _across(attrs.evolve(empty, grid=widened), key, labelled)
    headings = [key.name, *(UNNAMED.format(empty.grid.left + at + 1) for at in range(1, len(first)))]
    return _down(empty, key, [(number, headings)], rows, 0, is_headed=True)


def _found(empty: HeadedGrid, key: Key) -> HeadedGrid | None:
    rows = empty.rows
    if empty.grid.cells and (bare := _bare_range(empty, key, rows)):
        return bare
    headed = _under_heading(rows, key, even_faulty=False)
    if not headed and (unheaded := _under_no_heading(rows, key)):
        first, index = unheaded
        if above := _above_unheaded(rows[:first], index, key):
            if len(above) == first and not above[-1][1][index] and rows[first][1][index] in ("0", "1"):
                empty.reading.warn("unheaded_keys", file=empty, column=empty.grid.left + index + 1, key=key)
            return _down(empty, key, above, rows[first:], index, is_headed=False)
    if not headed and (across := _across(empty, key, rows)):
        return across
    if headed := headed or _under_heading(rows, key, even_faulty=True):
        return _down(empty, key, rows[: headed[0]], rows[headed[0] :], headed[1], is_headed=True)
    return None


def find_headings(empty: HeadedGrid, key: Key, options: Sequence[str]) -> HeadedGrid:
    """An opened file of rates under its headings. It takes these `options` too, and any others choose its rows."""
    grid, layout = empty.grid, _found(empty, key)
    if layout is None or not layout.of_kind(key.name):
        raise refusal("no_keys", name=grid.name, key=key)
    if layout.of_kind(key.name) == layout.columns:
        raise refusal("only_keys", name=grid.name, key=key)
    return layout.filtered((*OPTIONS, "per", *options)).described(key.kind_of)
