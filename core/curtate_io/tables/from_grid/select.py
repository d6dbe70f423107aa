"""A select table from a column for each completed year since selection, of which the last is ultimate."""

import re
from itertools import pairwise

import numpy as np

from curtate_core import InputError, SelectTable
from curtate_io.headings.grid import GridColumn, HeadedGrid
from curtate_io.headings.words import phrase
from curtate_io.tables.from_grid import headings
from curtate_io.tables.from_grid.rates import life_table, probabilities
from curtate_io.tables.from_grid.series import in_order, read_years

ROWS_ARE = ("issue-age", "attained-age")


def are_durations(columns: list[GridColumn]) -> bool:
    """Whether there are several columns, and any numbers in the select ones' headings count up by one."""
    found = (re.findall(r"(?<!\d)\d\d?(?!\d)", phrase(column.headings[-1])) for column in columns[:-1])
    numbers = [int(digits[-1]) for digits in found if digits]
    return len(columns) > 1 and all(later == year + 1 for year, later in pairwise(numbers))


def select_table(
    layout: HeadedGrid, name: str, columns: list[GridColumn], rows_are: str, per: float | None
) -> SelectTable:
    by_duration = []
    for duration, column in enumerate(columns):
        years = read_years(layout, [column], per or column.unit)
        if column.kind not in (None, headings.RATES, headings.OTHER) or column.year or len(years) > 1:
            raise InputError(
                f"{layout.name}, column '{column.label}' does not hold the death rates of one year since selection. "
                "Give a column of those for each year, and the ultimate ones last."
            )
        later = duration if rows_are == "issue-age" else 0
        by_duration.append({age + later: cell for age, cell in years.popitem()[1].items()})
    ultimate = life_table(name, by_duration.pop(), headings.RATES, per is not None or columns[-1].unit != 1)
    first_age, last_age = min(by_duration[0]), max(by_duration[0])
    # select[i, d] is the rate d years after selection at first_age + i.
    select = np.full((last_age - first_age + 1, len(by_duration)), np.nan)
    for duration, by_age in enumerate(by_duration):
        start, cells = in_order(by_age)
        for row, rate in enumerate(probabilities(start, cells), start - duration - first_age):
            if 0 <= row < len(select):
                select[row, duration] = rate
    return SelectTable(name, first_age, select, ultimate)
