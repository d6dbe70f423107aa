"""A select table, from a column or a set of rows for each completed year since selection. The last is ultimate."""

import re
from itertools import pairwise

import attrs
import numpy as np

from curtate_core import SelectTable
from curtate_io.headings.grid import GridColumn, HeadedGrid, listed
from curtate_io.headings.words import is_figure, phrase
from curtate_io.phrases import refusal
from curtate_io.tables.columns import DURATION, OTHER, RATES, select_rows_are, years_later
from curtate_io.tables.rates import in_order, life_table, probabilities, read_years

ROWS_ARE = ("issue-age", "attained-age")


def are_durations(columns: list[GridColumn]) -> bool:
    """Whether there are several columns, and any numbers in the select ones' headings count up by one."""
    found = (re.findall(r"(?<!\d)\d\d?(?!\d)", phrase(column.headings[-1])) for column in columns[:-1])
    numbers = [int(digits[-1]) for digits in found if digits]
    return len(columns) > 1 and all(later == year + 1 for year, later in pairwise(numbers))


def _by_duration(layout: HeadedGrid, column: GridColumn, key: GridColumn) -> list[HeadedGrid]:
    """The rows of each duration of a table in long form, in order. The last may be called ultimate."""
    rows: dict[float, list[tuple[int, list[str]]]] = {}
    for number, row in layout.rows:
        if found := re.fullmatch(r"(\d{1,3})(?:\.0+)? ?\+?|(?i:ult\w*\.?)", row[key.index]):
            rows.setdefault(float(found[1] or "inf"), []).append((number, row))
        elif is_figure(row[column.index]):
            raise layout.cell(number, row, key).refused("is not a duration. Give whole years, or 'ultimate'.")
    years = sorted(rows)
    numbered = [year for year in years if year < np.inf]
    if len(years) < 2 or years[0] > 1 or numbered[-1] - years[0] >= len(numbered):
        raise refusal(
            "missing_durations", name=layout.name, durations=listed([f"{year:g}" for year in numbered])
        )
    return [attrs.evolve(layout, rows=rows[year]) for year in years]


def select_table(layout: HeadedGrid, name: str, columns: list[GridColumn], rows_are: str) -> SelectTable:
    if (said := select_rows_are(layout, columns)) and said[0] != rows_are:
        raise refusal(
            "select_contradicted",
            name=layout.name,
            heading=said[1],
            rows_are=rows_are,
            option=layout.with_option("select", said[0]),
        )
    parts = [(layout, column) for column in columns]
    if len(columns) == 1 and (key := layout.key(columns[0], DURATION)):
        parts = [(rows, columns[0]) for rows in _by_duration(layout, columns[0], key)]
    # For each duration, the cells by attained age.
    by_duration = []
    for duration, (rows, column) in enumerate(parts):
        years = read_years(rows, [column], layout.per or column.unit)
        if column.kind not in (None, RATES, OTHER) or column.year or len(years) > 1:
            raise refusal("not_select_rates", name=layout.name, label=column.label)
        # A heading such as qx+2 has moved its ages already.
        later = duration if rows_are == "issue-age" and not years_later(layout, column) else 0
        by_duration.append({age + later: cell for age, cell in years.popitem()[1].items()})
    ultimate = life_table(name, by_duration.pop(), RATES, layout.per is not None or columns[-1].unit != 1)
    first_age, last_age = min(by_duration[0]), max(by_duration[0])
    # select[i, d] is the rate d years after selection at first_age + i.
    select = np.full((last_age - first_age + 1, len(by_duration)), np.nan)
    for duration, by_age in enumerate(by_duration):
        start, cells = in_order(by_age)
        for row, rate in enumerate(probabilities(start, cells), start - duration - first_age):
            if 0 <= row < len(select):
                select[row, duration] = rate
    return SelectTable(name, first_age, select, ultimate)
