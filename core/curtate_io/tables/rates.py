"""Turns the chosen columns into a life table, a select table or a scale, and refuses what cannot be one."""

import math
import re
from collections.abc import Iterator
from itertools import pairwise
from statistics import median

import attrs
import numpy as np

from curtate_core import ImprovementScale, InputError, LifeTable, SelectTable, published
from curtate_core.assumptions.mortality.tables import OLDEST_AGE
from curtate_io.headings.grid import GridColumn, GridValue, HeadedGrid
from curtate_io.headings.words import is_empty, is_figure, phrase, year_of
from curtate_io.phrases import message, refusal
from curtate_io.sheets.opening import Rows
from curtate_io.tables.columns import (
    AGE,
    BORN,
    CENTRAL,
    DURATION,
    OTHER,
    RATES,
    SURVIVAL,
    SURVIVORS,
    YEAR,
    ages_of,
    select_remedy,
    select_rows_are,
    years_later,
)

# Each year's cells by age. A table without years has the one year "".
Years = dict[str, dict[int, GridValue]]

# No published scale has a yearly change of a fifth, but many have one of 0.2%.
STEEPEST = 0.2
# A central rate may pass 1 at the oldest ages, but not at most ages.
_HIGHEST_CENTRAL_RATE = 1
# These only judge whether a column is plausible.
_FEWEST_JUDGED = 10
_ADULT, _STILL_YOUNG, _OLD = 30, 60, 80
# Death rates pass this long before old age.
_RATE_OF_MIDDLE_AGE = 0.002
# At these ages, published tables lie between these multiples of the rough law.
_USUAL_LEVELS = ((range(70, 91), 0.09, 5), (range(30, 70), 0.03, 25))
# A factor such as 0.985 stands for a fall of 1.5%.
_FACTORS = (0.9, 1)
# A column of survivors falls at this share of its steps, at least.
_MOSTLY = 0.9
# From this age a statistics office may have had nobody to observe.
_EXTREME_AGE = 100


ROWS_ARE = ("issue-age", "attained-age")


def _age(cell: GridValue) -> int:
    if (ages := ages_of(cell.text)) is None or ages[0] > OLDEST_AGE:
        raise cell.refused(message("not_an_age", most=OLDEST_AGE))
    if ages[1] not in (0, 1):
        raise cell.refused("is a group of ages. Give a table with a row for every single year of age.")
    return ages[0]


def _without_footers(layout: HeadedGrid, column: GridColumn, ages: GridColumn) -> Rows:
    """The rows down to the last age. Below it may stand life expectancies, or notes that are numbered from 1."""
    rows = layout.rows
    has_values = [ages_of(row[ages.index]) and is_figure(row[column.index]) for _, row in rows]
    last = max((at for at, has_value in enumerate(has_values) if has_value), default=len(rows))
    for end, (number, row) in enumerate(rows[last + 1 :], last + 1):
        label, found = row[ages.index], ages_of(row[ages.index])
        is_note = found and found < (ages_of(rows[last][1][ages.index]) or found)
        if is_note or (not found and re.match(r"\W*[^\W\d]{3}", label)):
            if is_figure(row[column.index]):
                layout.reading.note("read_to_last_age", name=layout.name, number=number, label=label)
            return rows[:end]
    return rows


def _cells(layout: HeadedGrid, column: GridColumn) -> Iterator[tuple[str, int, GridValue]]:
    """The year, the age and the cell of each row that has a figure."""
    ages, years, later = layout.key(column, AGE), layout.key(column, YEAR, BORN), years_later(layout, column)
    assert ages is not None
    seen: dict[tuple[str, int], list[str]] = {}
    oldest = 0
    for number, row in _without_footers(layout, column, ages):
        text = row[column.index]
        # A remark, or the header again, has no number, and no age that goes on from those above it.
        is_words = text == column.headings[-1] or sum(map(str.isalpha, text)) > 1
        found = ages_of(row[ages.index])
        if is_empty(text) or (is_words and (not found or (" " in text and found[0] < oldest))):
            continue
        year = str(column.year or "") if years is None else row[years.index].removesuffix(".0")
        age, cell = _age(layout.cell(number, row, ages)), layout.cell(number, row, column)
        if (earlier := seen.setdefault((year, age), row)) is not row:
            if any(earlier[key.index] != row[key.index] for key in layout.of_kind(DURATION)):
                remedy = select_remedy(layout, [column])
                raise refusal("by_duration", place=cell.place, age=age, remedy=remedy)
            raise layout.repeated(cell, f"age {age}", earlier, row, [ages, column])
        oldest = max(oldest, age)
        yield year, age + later, cell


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
        raise exposures[min(exposures)].refused(message("exposures_below_deaths"))
    return {
        age: attrs.evolve(cell, value=cell.value / exposures[age].value)
        for age, cell in deaths.items()
        if exposures[age].value
    }


def in_order(cells: dict[int, GridValue]) -> tuple[int, list[GridValue]]:
    return published.consecutive(cells, lambda age: cells[age].place)


def look_like_survivors(cells: dict[int, GridValue]) -> bool:
    """Under a heading that says nothing: a falling column from a round radix or a large one."""
    values = [cells[age].value for age in sorted(cells)]
    falls = sum(later <= now for now, later in pairwise(values)) >= _MOSTLY * (len(values) - 1)
    return falls and values[-1] < values[0] and (values[0] in (1, 100) or values[0] >= 1000)


def unlikely_age(table: LifeTable) -> int | None:
    """An age, if the rates around it are not yearly death rates: they may be monthly or cumulative."""
    # Tables differ more at working ages, so those are judged only if there are no others, and more widely.
    for judged, lightest, heaviest in _USUAL_LEVELS:
        if len(ages := [age for age in judged if table.first_age <= age <= table.last_age]) >= _FEWEST_JUDGED:
            excess = median(table.rates[age - table.first_age] / published.rough_rate(age) for age in ages)
            return None if lightest < excess < heaviest else ages[len(ages) // 2]
    return None


def probabilities(first_age: int, cells: list[GridValue]) -> list[float]:
    values = [cell.value for cell in cells]
    for cell in (cell for cell in cells if not 0 <= cell.value <= 1):
        raise cell.refused(f"is not a probability from 0 to 1. {published.unit_remedy(first_age, values)}")
    return values


def unit_by_level(years: Years, unit: float = 1) -> int | None:
    """What the first year's figures would be death rates per, as they were written before any division by `unit`."""
    by_age = next(iter(years.values()))
    return published.likely_unit(min(by_age), [by_age[age].value * unit for age in sorted(by_age)])


def need_no_unit(years: Years, unit: float, is_scale: bool) -> bool:
    """Whether rates that were divided by their heading's unit look right only as they were written."""
    cells = [cell for by_age in years.values() for cell in by_age.values()]
    largest = max(abs(cell.value) for cell in cells) * unit
    if any("%" in cell.text for cell in cells) or not 0 < largest <= 1:
        return False
    return largest < STEEPEST / 4 if is_scale else unit_by_level(years, unit) == 1


def falls_with_age(by_age: dict[int, GridValue]) -> bool:
    """Whether it falls more often than it rises from age 30, as no death rates do."""
    values = [by_age[age].value for age in sorted(by_age) if age >= _ADULT]
    steps = [later - now for now, later in pairwise(values)]
    return sum(step < 0 for step in steps) > max(1, sum(step > 0 for step in steps))


def _death_rates(first_age: int, cells: list[GridValue], kind: str | None, unit_given: bool) -> list[float]:
    rates = [1 - rate if kind == SURVIVAL else rate for rate in probabilities(first_age, cells)]
    is_judged, end_age = len(rates) >= _FEWEST_JUDGED, first_age + len(rates)
    if kind is None and is_judged and end_age > _OLD and rates[0] > max(0.5, rates[-2]):
        raise cells[0].refused(message("falls_with_age"))
    # Rates per thousand stay below 1 in a table that ends young.
    ends_young = is_judged and end_age <= _STILL_YOUNG and rates[-1] < 1
    if not unit_given and ends_young and median(rates) > published.RATE_OF_OLD_AGE:
        raise cells[-1].refused(message("rates_very_high"))
    if unit_given and is_judged and end_age > _OLD and max(rates) <= _RATE_OF_MIDDLE_AGE:
        raise cells[-1].refused("is far too low for its age once it is divided. Add the option per=1.")
    return rates


def life_table(
    name: str, by_age: dict[int, GridValue], kind: str | None, unit_given: bool
) -> published.RemarkedTable:
    gaps = (age for age in range(max(_EXTREME_AGE, min(by_age)), max(by_age)) if age not in by_age)
    if min(by_age) < _EXTREME_AGE and (gap := next(gaps, None)):
        table = life_table(name, {age: cell for age, cell in by_age.items() if age < gap}, kind, unit_given)
        remark = f"The table {name} has no rate at age {gap}, so its later rates are not used."
        return attrs.evolve(table, remarks=(*table.remarks, remark))
    first_age, cells = in_order(by_age)
    if kind == SURVIVORS:
        survivors = [cell.value for cell in cells]
        return published.from_survivors(name, first_age, survivors, lambda age: by_age[age].place)
    # Higher central rates are in another unit, and are left as they are to be refused.
    if kind == CENTRAL and median(cell.value for cell in cells) <= _HIGHEST_CENTRAL_RATE:
        cells = [attrs.evolve(c, value=-math.expm1(-c.value)) if c.value > 0 else c for c in cells]
    table = published.from_rates(name, first_age, _death_rates(first_age, cells, kind, unit_given))
    remark = f"The table {name} holds central death rates m, and q is taken as 1 - exp(-m)."
    return attrs.evolve(table, remarks=(remark,) * (kind == CENTRAL))


def scale(name: str, years: Years, unit_given: bool) -> ImprovementScale:
    cells = [cell for by_age in years.values() for cell in by_age.values() if "%" not in cell.text]
    for cell in (cell for cell in cells if abs(cell.value) > STEEPEST and not unit_given):
        remedy = "If the rates are per cent, add per=100."
        if np.mean([_FACTORS[0] <= cell.value <= _FACTORS[1] for cell in cells]) > _MOSTLY:
            remedy = message("may_be_factors")
        raise cell.refused(f"is too large for a yearly improvement. {remedy}")
    ordered = {year_of(year) or 0: in_order(cells) for year, cells in years.items()}
    by_year = {year: (age, [cell.value for cell in cells]) for year, (age, cells) in ordered.items()}
    if list(years) == [""]:
        return ImprovementScale(name, *by_year[0])
    return published.scale_by_year(name, by_year)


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
        raise refusal("few_durations", name=layout.name, durations=[f"{year:g}" for year in numbered])
    return [attrs.evolve(layout, rows=rows[year]) for year in years]


def select_table(layout: HeadedGrid, name: str, columns: list[GridColumn], rows_are: str) -> SelectTable:
    """From a column or a set of rows for each completed year since selection. The last is ultimate."""
    if (said := select_rows_are(layout, columns)) and said[0] != rows_are:
        option = layout.with_option("select", said[0])
        raise refusal("other_select", name=layout.name, heading=said[1], rows_are=rows_are, option=option)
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
