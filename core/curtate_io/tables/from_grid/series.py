"""Reads the chosen columns as one value an age for each year, with the row and column that it came from."""

from collections.abc import Iterator
from itertools import pairwise

import attrs

from curtate_core import InputError
from curtate_io.headings.grid import GridColumn, GridValue, HeadedGrid
from curtate_io.headings.words import is_empty
from curtate_io.tables.from_grid import headings

_OLDEST = 200

# Each year's cells by age. A table without years has the one year "".
Years = dict[str, dict[int, GridValue]]


def _age(cell: GridValue) -> int:
    if (ages := headings.ages_of(cell.text)) is None or ages[0] > _OLDEST:
        raise cell.refused(f"is not an age. Give a whole age from 0 to {_OLDEST}, or remove the row.")
    if ages[1] not in (0, 1):
        raise cell.refused("is a group of ages. Give a table with a row for every single year of age.")
    return ages[0]


def _cells(layout: HeadedGrid, column: GridColumn) -> Iterator[tuple[str, int, GridValue]]:
    ages = layout.key(column, headings.AGE)
    years = layout.key(column, headings.YEAR, headings.BORN)
    assert ages is not None
    seen: dict[tuple[str, int], list[str]] = {}
    oldest = 0
    for number, row in layout.rows:
        text = row[column.index]
        # A footer, or the header again, has no number, and no age that goes on from those above it.
        is_words = text == column.headings[-1] or sum(map(str.isalpha, text)) > 1
        found = headings.ages_of(row[ages.index])
        if is_empty(text) or (is_words and (not found or (" " in text and found[0] < oldest))):
            continue
        year = str(column.year or "") if years is None else row[years.index].removesuffix(".0")
        age, cell = _age(layout.cell(number, row, ages)), layout.cell(number, row, column)
        if (earlier := seen.setdefault((year, age), row)) is not row:
            raise layout.repeated(cell, f"age {age}", earlier, row, [ages, column])
        oldest = max(oldest, age)
        yield year, age, cell


def read_years(
    layout: HeadedGrid, columns: list[GridColumn], per: float, *, may_be_counts: bool = False
) -> Years:
    found = [entry for column in columns for entry in _cells(layout, column)]
    if not found:
        raise InputError(f"{layout.name} has no values in the column '{columns[0].label}'. Choose another.")
    years: Years = {}
    cells = layout.numbers([cell for *_, cell in found], per, may_be_counts=may_be_counts)
    for (year, age, _), cell in zip(found, cells, strict=True):
        years.setdefault(year, {})[age] = cell
    return years


def per_exposure(deaths: dict[int, GridValue], exposures: dict[int, GridValue]) -> dict[int, GridValue]:
    """The crude death rates. Ages at which nobody was exposed have none."""
    for age in deaths.keys() - exposures.keys():
        raise deaths[age].refused("has no exposure beside it. Give one.")
    if sum(cell.value for cell in deaths.values()) > sum(cell.value for cell in exposures.values()):
        raise exposures[min(exposures)].refused(
            "starts exposures that add up to less than the deaths. Write both in full, with no mark for thousands."
        )
    return {
        age: attrs.evolve(cell, value=cell.value / exposures[age].value)
        for age, cell in deaths.items()
        if exposures[age].value
    }


def in_order(cells: dict[int, GridValue]) -> tuple[int, list[GridValue]]:
    """The first age, and the cell of each age from there."""
    ages = sorted(cells)
    for age, following in pairwise(ages):
        if following != age + 1:
            raise InputError(
                f"{cells[following].place}: age {following} follows age {age}, and age {age + 1} has no "
                "value. Give one for every single year of age."
            )
    return ages[0], [cells[age] for age in ages]
