"""The exact mean of some cells under many mortalities at once.

Let X(j) and Y(j) be the member's and the spouse's survival to date j. Summing a projection by parts gives

    mean = the sum over j of X(j) (g(j) - g(j - 1))
         + for each of the spouse's branches, the sum over j > low of Y(j) p(j) (X(low) - X(min(j, high)))

where g(j) is the value of a death in piece j if no spouse outlives it, and p(j) is the value of the spouse's payment.
Neither depends on mortality. Under uniform deaths, survival is linear between birthdays. So all the dates of a year
collapse to four products of survival at birthdays, which a yearly recursion gives for every mortality side by side.

It does not serve continuous payments, joint lives or other ways of spreading deaths over a year.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from curtate_core.contracts.legs import SAME_DATE
from curtate_core.engine.numerics.compiling import kernel, subroutine, vector_loop
from curtate_core.engine.numerics.projected import Projected
from curtate_core.engine.numerics.vectors import copy_shifted, fill, multiply
from curtate_core.engine.projection.conditions import Conditions
from curtate_core.engine.projection.life_records import Lives
from curtate_core.support.arrays import Floats, Ints, Numbers, floats

# The lives of the scratch arrays. The third is always alive, and stands in where a term has no spouse.
_MEMBER, _SPOUSE, _NOBODY = range(3)


class ManyMortalities(NamedTuple):
    """The `multiplier` and `odds` of some `Conditions`, along a last axis; and the book's lives and `Rates`."""

    multipliers: Floats
    odds: Floats
    lives: Numbers
    rates: Floats
    years: Ints

    @classmethod
    def of(cls, lives: Lives, conditions: Sequence[Conditions]) -> "ManyMortalities":
        odds = np.broadcast_arrays(*(own.odds if own.odds.size else np.ones((1, 1)) for own in conditions))
        multipliers = floats([own.multiplier for own in conditions])
        return cls(multipliers, np.stack(odds, axis=-1), lives.records, lives.rates.rates, lives.rates.years)


@vector_loop
def _survive(out: Floats, alive: Floats, rate: float, multipliers: Floats, odds: Floats) -> None:
    for path in range(len(out)):
        scaled = min(rate * multipliers[path], 1.0)
        out[path] = alive[path] * (1 - scaled) / (1 - scaled + scaled * odds[path])


@subroutine
def _since_birthday(life: Any, time: float, birthdays: int) -> tuple[int, float]:
    """The whole years from the last birthday to this time, and the part of the next."""
    year = min(int(time + life.since_birthday + SAME_DATE), birthdays - 2)
    return year, time + life.since_birthday - year


@subroutine
def _at_birthdays(
    life: Any, row: int, many: ManyMortalities, start: float, scale: Floats, out: Floats
) -> None:
    """Survival to each birthday from the last, on one row of rates. At the time `start` it equals `scale`."""
    years, (ages, steps, _) = many.years[row], many.odds.shape
    fill(out[0], 1.0)
    for year in range(years - 1):
        odds = many.odds[min(life.whole_age + year, ages - 1), min(year, steps - 1)]
        _survive(out[year + 1], out[year], many.rates[row, year] * life.multiplier, many.multipliers, odds)
    for year in range(years, len(out)):
        fill(out[year], 0.0)
    year, part = _since_birthday(life, start, len(out))
    for path in range(len(scale)):
        alive = (1 - part) * out[year, path] + part * out[year + 1, path]
        scale[path] = scale[path] / alive if alive > 0 else 0.0
    for year in range(years):
        multiply(out[year], scale)


@subroutine
def _fill_life(life: Any, many: ManyMortalities, scale: Floats, out: Floats) -> None:
    """`out[0]` is for its own table, and `out[1]` for the one that serves until its `switch`."""
    fill(scale, life.exists)
    if life.switch > 0:
        _at_birthdays(life, life.deferred_row, many, 0.0, scale, out[1])
        year, part = _since_birthday(life, life.switch, out.shape[1])
        for path in range(len(scale)):
            scale[path] = (1 - part) * out[1, year, path] + part * out[1, year + 1, path]
    _at_birthdays(life, life.row, many, life.switch, scale, out[0])


@vector_loop
def _add_year(out: Floats, x: Floats, y: Floats, sums: tuple[float, float, float, float]) -> None:
    """`x` and `y` are survival to two birthdays in a row, and `sums` are the weights of their four products."""
    for path in range(len(out)):
        first, second = y[0, path], y[1, path]
        out[path] += x[0, path] * (sums[0] * first + sums[1] * second)
        out[path] += x[1, path] * (sums[2] * first + sums[3] * second)


@subroutine
def _add_terms(
    out: Floats, amounts: Floats, times: Floats, last: int, member: Any, other: Any, x: Floats, y: Floats
) -> None:
    """Add each amount times `x` at its time, or at the `last` if that is earlier, times `y` at its time."""
    sums, held = (0.0, 0.0, 0.0, 0.0), (0, 0, 0)
    for j in range(len(amounts) + 1):
        at = min(j, len(amounts) - 1)
        year, part = _since_birthday(member, times[min(at, last)], x.shape[1])
        its_year, its_part = _since_birthday(other, times[at], len(y))
        birthdays = int(times[min(at, last)] < member.switch), year, its_year
        if j == len(amounts) or birthdays != held:
            _add_year(out, x[held[0], held[1] :], y[held[2] :], sums)
            sums, held = (0.0, 0.0, 0.0, 0.0), birthdays
        before, after = amounts[at] * (1 - part), amounts[at] * part
        sums = (
            sums[0] + before * (1 - its_part),
            sums[1] + before * its_part,
            sums[2] + after * (1 - its_part),
            sums[3] + after * its_part,
        )


@subroutine
def _differences(out: Floats, values: Floats, before: float, scale: float) -> None:
    for j in range(len(out)):
        out[j], before = scale * (values[j] - before), values[j]


@kernel
def _add_means(
    cells: Projected,
    times: Floats,
    pairs: Ints,
    weights: Floats,
    many: ManyMortalities,
    alive: Floats,
    work: Floats,
    out: Floats,
) -> None:
    """`pairs` are each cell's member and spouse. `alive` has the shape (3 lives, 2 tables, birthdays, paths)."""
    for cell in range(len(weights)):
        begin, end = cells.point_start[cell], cells.point_start[cell + 1]
        dates, values, amounts = times[begin:end], work[0, : end - begin], work[1, : end - begin]
        member, spouse, x = many.lives[pairs[cell, 0]], many.lives[pairs[cell, 1]], alive[_MEMBER]
        for who in range(1 + (pairs[cell, 1] >= 0)):
            _fill_life(many.lives[pairs[cell, who]], many, work[2, : len(out)], alive[who])
        copy_shifted(values, cells.base[begin:], 0.0, 1.0)
        for number in range(cells.branch_start[cell], cells.branch_start[cell + 1]):
            branch, lapsed = cells.branches[number], 0.0
            low, otherwise = branch.low, cells.otherwise[branch.start :]
            for j in range(low, branch.high):
                if branch.later:
                    values[j] += otherwise[j]
                else:
                    lapsed += cells.branch_chances[branch.start + j] * cells.branch_values[branch.start + j]
                    values[j] += lapsed + cells.rest[branch.start + j] * otherwise[j]
            for sign, last in ((1, 0), (-1, branch.high - low)):
                if branch.later:
                    _differences(amounts[low:], otherwise[low:], otherwise[low], sign * weights[cell])
                    _add_terms(out, amounts[low:], dates[low:], last, member, spouse, x, alive[_SPOUSE, 0])
        _differences(amounts, values, 0.0, weights[cell])
        _add_terms(out, amounts, dates, len(dates), member, member, x, alive[_NOBODY, 0])


def means_under(
    many: ManyMortalities, cells: Projected, times: Floats, pairs: Ints, weights: Floats
) -> Floats:
    """The weighted sum of the cells' means under each mortality. `times` are those at which their pieces start."""
    paths = len(many.multipliers)
    alive, out = np.ones((3, 2, many.rates.shape[1] + 2, paths)), np.zeros(paths)
    work = np.empty((3, max(cells.points.max(), paths)))
    _add_means(cells, np.ascontiguousarray(times), pairs, weights, many, alive, work, out)
    return out
