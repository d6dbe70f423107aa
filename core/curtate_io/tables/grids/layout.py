"""Finds a grid's ages and headings, and the columns that the user means."""

import re

import attrs

from curtate_core import InputError
from curtate_io.sheets.grid import Grid
from curtate_io.tables.grids import headings
from curtate_io.tables.grids.headings import AGE, BORN, OTHER, SEX, YEAR

_HEADER_ROWS = 5
_MOST_LISTED = 16
_FIGURE = re.compile(r"[0-9]+[.,][0-9]+|[0-9]{5,}")


@attrs.frozen
class Column:
    """`headings` runs from the top header row down. `kind` is what the lowest one that says anything says."""

    index: int
    headings: tuple[str, ...]
    kind: str | None

    @property
    def label(self) -> str:
        return " ".join(self.headings)

    @property
    def year(self) -> int | None:
        return headings.year_of(self.headings[-1]) if self.headings else None


@attrs.frozen(eq=False)
class Layout:
    """`rows` are those below the header, each with the number that a spreadsheet shows."""

    name: str
    title: str
    columns: list[Column]
    rows: list[tuple[int, list[str]]]

    def of_kind(self, *kinds: str | None) -> list[Column]:
        return [column for column in self.columns if column.kind in kinds]

    def key(self, column: Column, *kinds: str) -> Column | None:
        """The age, year or sex that goes with a column. Tables side by side each have theirs on the left."""
        keys = self.of_kind(*kinds)
        return next((key for key in reversed(keys) if key.index < column.index), keys[0] if keys else None)

    @property
    def values(self) -> list[Column]:
        return [column for column in self.columns if column.kind not in (AGE, YEAR, BORN, SEX)]


def _first_row(name: str, rows: list[list[str]]) -> int:
    """The first row with an age under an age heading. Titles may say "age" too, but no age follows them."""
    headed: dict[int, int] = {}
    for position, row in enumerate(rows):
        # A row of figures with a faulty age must be refused, not taken for more headings.
        figures = any(_FIGURE.fullmatch(cell) and not headings.year_of(cell) for cell in row)
        for index, at in headed.items():
            if position - at <= _HEADER_ROWS and (figures or headings.ages_of(row[index])):
                return position
        for index, cell in enumerate(row if position < 200 else ()):
            if cell and headings.kind_of(cell) == AGE:
                headed[index] = position
    raise InputError(
        f"{name} has no column of ages under the heading 'age'. Head the columns age and qx (or lx)."
    )


def _header(above: list[list[str]], spaced: bool) -> list[list[str]]:
    """The rows of headings. A heading over several columns is repeated in each."""
    header: list[list[str]] = []
    for row in reversed(above):
        has_ages = any(headings.kind_of(cell) == AGE for below in header for cell in below if cell)
        # A title fills only the first cell, except where spaces part the cells.
        if has_ages and (spaced or not any(row[1:]) or len(header) == _HEADER_ROWS):
            break
        if any(row):
            header.insert(0, list(row))
    for row in header[:-1]:
        for index in range(1, len(row)):
            if not row[index] and header[-1][index] and headings.kind_of(row[index - 1]) != AGE:
                row[index] = row[index - 1]
    return header


def _column(index: int, cells: list[str]) -> Column:
    kinds = [kind for cell in reversed(cells) if (kind := headings.kind_of(cell))]
    if headings.year_of(cells[-1]):
        # "Year of birth" over 1950 and 1951 says what the years are, not what the cells hold.
        kinds = [kind for kind in kinds if kind not in (AGE, YEAR, BORN)]
    elif headings.sex_of(cells[-1]):
        kinds = [kind for kind in kinds if kind != SEX]
    return Column(index, tuple(cells), kinds[0] if kinds else None)


def layout_of(grid: Grid) -> Layout:
    rows = [[" ".join(cell.split()) for cell in row] for row in grid.rows]
    first = _first_row(grid.name, rows)
    header = _header(rows[:first], grid.delimiter == " ")
    stacks = ([row[index] for row in header if row[index]] for index in range(len(rows[0])))
    columns = [_column(index, stack) for index, stack in enumerate(stacks) if stack]
    title = " ".join(cell for row in rows[:first] for cell in row if cell)
    layout = Layout(grid.name, title, columns, list(enumerate(rows[first:], first + 1)))
    if not layout.of_kind(AGE) or not layout.values:
        raise InputError(
            f"{grid.name} has no headed column beside its ages. Head the columns age and qx (or lx)."
        )
    # Cells past the last heading are usually the decimals of numbers that a comma has cut in two.
    for number, row in layout.rows:
        for cell in row[columns[-1].index + 1 :]:
            if cell[:1].isdigit() and headings.ages_of(row[layout.of_kind(AGE)[0].index]):
                raise InputError(
                    f"{grid.name}, row {number}: '{cell}' has no heading. Head its column, or remove it."
                )
    return layout


def choices(columns: list[Column]) -> str:
    listed = [f"column={column.index + 1} ({column.label})" for column in columns[:_MOST_LISTED]]
    return ", ".join(listed) + (f" and {len(columns) - _MOST_LISTED} more" if columns[_MOST_LISTED:] else "")


def _named(layout: Layout, wanted: str) -> list[Column]:
    values, words = layout.values, set(headings.words(wanted).split())
    for matches in (
        [column for column in values if wanted in (column.label, column.headings[-1])],
        [column for column in values if wanted == str(column.index + 1)],
        [column for column in values if headings.words(wanted) == headings.words(column.label)],
        [
            column
            for column in values
            if not wanted.isdigit() and words <= set(headings.words(column.label).split())
        ],
    ):
        if matches and words:
            return matches
    raise InputError(f"{layout.name} has no column of values '{wanted}'. Choose one of {choices(values)}.")


def _may_hold_figures(layout: Layout, column: Column) -> bool:
    """A year's or a sex's column counts whatever is in it, or its neighbour would stand in for it."""
    if column.year or headings.sex_of(column.label):
        return True
    return any(row[column.index][-1:] in tuple("0123456789%") for _, row in layout.rows)


def candidates(layout: Layout, wanted: str | None, as_scale: bool) -> list[Column]:
    """The columns that fit the option `column`, or without it all that could hold the table."""
    columns = layout.values if wanted is None else _named(layout, wanted)
    # l(x) counts survivors, and L(x) beside it counts years lived.
    if any(column.headings[-1].startswith("l") for column in layout.of_kind(headings.SURVIVORS)):
        columns = [
            column
            for column in columns
            if not (column.headings[-1].startswith("L") and headings.words(column.headings[-1]) == "lx")
        ]
    deaths = (headings.RATES, headings.SURVIVORS, headings.SURVIVAL)
    unnamed = [column for column in columns if column.kind is None and _may_hold_figures(layout, column)]
    for kind in (headings.IMPROVEMENT, *deaths) if as_scale else (*deaths, headings.IMPROVEMENT):
        if named := [column for column in columns if column.kind == kind]:
            rivals = [column for column in unnamed if headings.sex_of(column.label)]
            return sorted(named + rivals, key=lambda column: column.index)
    if unnamed := unnamed or [column for column in columns if column.kind != OTHER]:
        return unnamed
    raise InputError(
        f"{layout.name} has no death probabilities or survivors in {choices(columns) or repr(wanted)}. "
        "Give a column headed qx or lx."
    )
