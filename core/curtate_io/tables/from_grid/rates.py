"""Turns a grid's cells into a life table or an improvement scale, and refuses what cannot be one."""

import math
from itertools import pairwise
from statistics import median

import attrs
import numpy as np

from curtate_core import ImprovementScale, InputError, LifeTable
from curtate_io.headings.grid import GridValue
from curtate_io.headings.words import year_of
from curtate_io.tables.from_grid import headings
from curtate_io.tables.from_grid.series import Years, in_order

# No published scale has a yearly change of a fifth, but many have one of 0.2%.
STEEPEST = 0.2
# A central rate may pass 1 at the oldest ages, but not at most ages.
_HIGHEST_CENTRAL_RATE = 1
# These only judge whether a column is plausible.
_FEWEST_JUDGED = 10
_ADULT, _STILL_YOUNG, _OLD = 30, 60, 80
# Death rates pass the first only in old age, and pass the second long before it.
_RATE_OF_OLD_AGE, _RATE_OF_MIDDLE_AGE = 0.1, 0.002
# Tables differ least at these ages, where they lie between these multiples of the rough law.
_JUDGED_AGES, _LIGHTEST, _HEAVIEST = range(70, 91), 0.09, 5
# A column of survivors falls at this share of its steps, at least.
_MOSTLY = 0.9
# A table that ends with more of its radix alive than this says so.
_FEW_SURVIVORS = 0.001
_UNITS = (1, 100, 1000, 10_000, 100_000, 1_000_000)


@attrs.frozen(eq=False)
class FileTable(LifeTable):
    """A table whose results should also say how it was read."""

    remarks: tuple[str, ...] = attrs.field(default=(), kw_only=True, repr=False)

    @property
    def notes(self) -> tuple[str, ...]:
        return (*super().notes, *self.remarks)


def look_like_survivors(cells: dict[int, GridValue]) -> bool:
    """Under a heading that says nothing: a falling column from a round radix or a large one."""
    values = [cells[age].value for age in sorted(cells)]
    falls = sum(later <= now for now, later in pairwise(values)) >= _MOSTLY * (len(values) - 1)
    return falls and values[-1] < values[0] and (values[0] in (1, 100) or values[0] >= 1000)


def _from_survivors(cells: list[GridValue]) -> list[float]:
    for before, cell in pairwise([cells[0], *cells]):
        if not (0 <= cell.value <= before.value and cells[0].value > 0):
            raise cell.refused(
                "cannot be a number of survivors, which falls from above 0 towards 0. Correct it."
            )
    alive = [cell.value for cell in cells if cell.value > 0]
    return [(now - later) / now for now, later in pairwise([*alive, 0])]


def _rough_rate(age: int) -> float:
    """By a Makeham law near the middle of published tables."""
    return min(0.0005 + 0.00003 * 1.1**age, 0.5)


def unlikely_age(table: LifeTable) -> int | None:
    """An old age, if the rates around it are no yearly death rates: they may be monthly or cumulative."""
    ages = [age for age in _JUDGED_AGES if table.first_age <= age <= table.last_age]
    if len(ages) < _FEWEST_JUDGED:
        return None
    excess = median(table.rates[age - table.first_age] / _rough_rate(age) for age in ages)
    return None if _LIGHTEST < excess < _HEAVIEST else ages[len(ages) // 2]


def likely_unit(first_age: int, cells: list[GridValue]) -> int:
    """What rates are probably per: the unit that brings them nearest to a rough Makeham law, and all within 1."""
    rough = map(_rough_rate, range(first_age, first_age + len(cells)))
    excess = median(
        [cell.value / rate for cell, rate in zip(cells, rough, strict=True) if cell.value > 0] or [1]
    )
    largest = max(cell.value for cell in cells)
    units = [unit for unit in _UNITS if unit == 1 or unit >= largest]
    return min(units, key=lambda unit: abs(math.log(excess / unit)))


def probabilities(first_age: int, cells: list[GridValue]) -> list[float]:
    for cell in cells:
        if not 0 <= cell.value <= 1:
            unit = likely_unit(first_age, cells) if cell.value > 1 else 1
            hint = f"If the rates are per {unit:,}, add the option per={unit}." if unit > 1 else "Correct it."
            raise cell.refused(f"is not a probability from 0 to 1. {hint}")
    return [cell.value for cell in cells]


def need_no_unit(years: Years, unit: float, is_scale: bool) -> bool:
    """Whether rates that were divided by their heading's unit look right only as they were written."""
    by_age = next(iter(years.values()))
    written = [attrs.evolve(by_age[age], value=by_age[age].value * unit) for age in sorted(by_age)]
    largest = max(abs(cell.value) * unit for cells in years.values() for cell in cells.values())
    if any("%" in cell.text for cell in written) or not 0 < largest <= 1:
        return False
    return largest < STEEPEST / 4 if is_scale else likely_unit(min(by_age), written) == 1


def falls_with_age(by_age: dict[int, GridValue]) -> bool:
    """Whether it falls more often than it rises from age 30, as no death rates do."""
    values = [by_age[age].value for age in sorted(by_age) if age >= _ADULT]
    steps = [later - now for now, later in pairwise(values)]
    return sum(step < 0 for step in steps) > max(1, sum(step > 0 for step in steps))


def _death_rates(first_age: int, cells: list[GridValue], kind: str | None, unit_given: bool) -> list[float]:
    rates = [1 - rate if kind == headings.SURVIVAL else rate for rate in probabilities(first_age, cells)]
    is_judged, end_age = len(rates) >= _FEWEST_JUDGED, first_age + len(rates)
    if kind is None and is_judged and end_age > _OLD and rates[0] > max(0.5, rates[-2]):
        raise cells[0].refused(
            "starts a column that falls with age, as no death rates do. Head it qx, px or lx."
        )
    # Rates per thousand stay below 1 in a table that ends young.
    ends_young = is_judged and end_age <= _STILL_YOUNG and rates[-1] < 1
    if not unit_given and ends_young and median(rates) > _RATE_OF_OLD_AGE:
        raise cells[-1].refused(
            "and the rates before it are very high for their ages. Add per=1000, or per=1."
        )
    if unit_given and is_judged and end_age > _OLD and max(rates) <= _RATE_OF_MIDDLE_AGE:
        raise cells[-1].refused("is far too low for its age once it is divided. Add the option per=1.")
    # Zeros after the high rates of old age are padding, and the first of them is the last age.
    filled = max((index for index, rate in enumerate(rates) if rate), default=0)
    return rates[: filled + 2] if rates[filled] > _RATE_OF_OLD_AGE else rates


def life_table(name: str, by_age: dict[int, GridValue], kind: str | None, unit_given: bool) -> FileTable:
    first_age, cells = in_order(by_age)
    if kind == headings.CENTRAL:
        # Higher ones are in another unit, and are left as they are to be refused.
        is_fit = median(cell.value for cell in cells) <= _HIGHEST_CENTRAL_RATE
        cells = [attrs.evolve(c, value=-math.expm1(-c.value)) if is_fit and c.value > 0 else c for c in cells]
        remark = f"The table {name} holds central death rates m, and q is taken as 1 - exp(-m)."
        return FileTable(name, first_age, _death_rates(first_age, cells, kind, unit_given), remarks=(remark,))
    if kind != headings.SURVIVORS:
        return FileTable(name, first_age, _death_rates(first_age, cells, kind, unit_given))
    table = FileTable(name, first_age, _from_survivors(cells))
    if cells[-1].value <= _FEW_SURVIVORS * cells[0].value:
        return table
    remark = (
        f"The table {name} ends at age {table.last_age} with survivors. "
        "It is closed there: everyone alive at that age dies within the year."
    )
    return attrs.evolve(table, remarks=(remark,))


def scale(name: str, years: Years, unit_given: bool) -> ImprovementScale:
    for cell in (cell for cells in years.values() for cell in cells.values()):
        if abs(cell.value) > STEEPEST and not (unit_given or "%" in cell.text):
            raise cell.refused(
                "is too large for a yearly improvement. If the rates are per cent, add per=100. "
                "If they are factors, such as 0.985 for a fall of 1.5%, take each from 1."
            )
    if list(years) == [""]:
        first_age, cells = in_order(years[""])
        return ImprovementScale(name, first_age, [cell.value for cell in cells])
    dated = {year_of(year) or 0: in_order(cells) for year, cells in years.items()}
    first, last = min(dated), max(dated)
    if (
        not first
        or len(years) != last - first + 1
        or len({(age, len(cells)) for age, cells in dated.values()}) > 1
    ):
        raise InputError(
            f"The scale {name} skips a year or an age. Give a rate for each age in each calendar year."
        )
    by_year = [[cell.value for cell in dated[year][1]] for year in sorted(dated)]
    return ImprovementScale(name, dated[first][0], np.transpose(by_year), first_year=first)
