"""Reads the chosen columns as one value an age for each year, with the row and column that it came from."""

import math
from collections.abc import Iterator
from itertools import pairwise

import attrs
import numpy as np

from curtate_core import InputError
from curtate_io.sheets.numbers import parse_numbers
from curtate_io.tables.grids import headings
from curtate_io.tables.grids.layout import Column, Layout

_OLDEST = 200
_EMPTY = {"", "-", "\u2013", "\u2014", ".", "..", "na", "n/a"}

Rows = list[tuple[int, list[str]]]


@attrs.frozen
class Cell:
    place: str
    text: str
    value: float = math.nan

    def refused(self, fault: str) -> InputError:
        return InputError(f"{self.place}: '{self.text}' {fault}")


# Each year's cells by age. A table without years has the one year "".
Years = dict[str, dict[int, Cell]]


def _age(cell: Cell) -> int:
    if (ages := headings.ages_of(cell.text)) is None or ages[0] > _OLDEST:
        raise cell.refused(f"is not an age. Give a whole age from 0 to {_OLDEST}, or remove the row.")
    if ages[1] not in (0, 1):
        raise cell.refused("is a group of ages. Give a table with a row for every single year of age.")
    return ages[0]


def _cells(layout: Layout, rows: Rows, column: Column) -> Iterator[tuple[str, int, Cell]]:
    ages = layout.key(column, headings.AGE)
    years = layout.key(column, headings.YEAR, headings.BORN)
    assert ages is not None
    for number, row in rows:
        text, age = row[column.index], row[ages.index]
        # A footer, or the header again, has neither an age nor a number.
        is_words = text == column.headings[-1] or sum(map(str.isalpha, text)) > 1
        if text.lower() in _EMPTY or (is_words and not headings.ages_of(age)):
            continue
        place = f"{layout.name}, row {number}, column "
        year = str(column.year or "") if years is None else row[years.index].removesuffix(".0")
        yield year, _age(Cell(f"{place}'{ages.label}'", age)), Cell(f"{place}'{column.label}'", text)


def _values(cells: list[Cell], per: float, counts: bool) -> list[float]:
    texts = [cell.text for cell in cells]
    parsed = parse_numbers(texts)
    # As a rate, 1,234 cannot be over a thousand, unless it is per more than a thousand.
    if parsed.ambiguous.any() and not counts:
        if per > 1000:
            raise cells[parsed.ambiguous.argmax()].refused("reads two ways. Write more decimals or none.")
        parsed = parse_numbers(texts, decimal="," if "," in texts[parsed.ambiguous.argmax()] else ".")
    # Whole survivors below a thousand, after ones like 1.928, show that the point parts thousands.
    elif parsed.ambiguous.any() and np.nanmax(parsed.values[~parsed.ambiguous], initial=0) > min(
        parsed.values[parsed.ambiguous]
    ):
        parsed = parse_numbers(texts, decimal="," if "." in texts[parsed.ambiguous.argmax()] else ".")
    for cell, value in zip(cells, parsed.values, strict=True):
        if math.isnan(value):
            raise cell.refused("is not a number like the others in its column. Correct it.")
    units = (1 if percent else per for percent in parsed.percent)
    return [value / unit for value, unit in zip(parsed.values.tolist(), units, strict=True)]


def read_years(layout: Layout, rows: Rows, columns: list[Column], per: float, counts: bool) -> Years:
    """`counts` says that the cells may be survivors, whose ratios are the same under either decimal mark."""
    found = [entry for column in columns for entry in _cells(layout, rows, column)]
    if not found:
        raise InputError(f"{layout.name} has no values in the column '{columns[0].label}'. Choose another.")
    years: Years = {}
    for (year, age, cell), value in zip(
        found, _values([cell for *_, cell in found], per, counts), strict=True
    ):
        if age in years.setdefault(year, {}):
            raise InputError(
                f"{cell.place}: age {age} has a second value. Keep one table in the file, or tell its tables "
                "apart by a column headed year or sex."
            )
        years[year][age] = attrs.evolve(cell, value=value)
    return years


def in_order(cells: dict[int, Cell]) -> tuple[int, list[Cell]]:
    """The first age, and the cell of each age from there."""
    ages = sorted(cells)
    for age, following in pairwise(ages):
        if following != age + 1:
            raise InputError(
                f"{cells[following].place}: age {following} follows age {age}, and age {age + 1} has no "
                "value. Give one for every single year of age."
            )
    return ages[0], [cells[age] for age in ages]
