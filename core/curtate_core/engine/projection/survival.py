"""The chance that a life is alive at rising times."""

import math
from typing import Any, NamedTuple

import numpy as np

from curtate_core.contracts.legs import SAME_DATE
from curtate_core.engine.numerics.compiling import kernel, subroutine
from curtate_core.engine.numerics.vectors import copy_shifted, fill
from curtate_core.engine.projection.conditions import Conditions
from curtate_core.engine.projection.death_rates import COEFFICIENTS, CONSTANT_FORCE, MONTHS, UNIFORM, Rates
from curtate_core.engine.projection.life_records import Lives
from curtate_core.support.arrays import Floats, Ints, Numbers


class Mortalities(NamedTuple):
    """All that survival depends on in one scenario: the LIFE records, their rates, and two of its `Conditions`.

    `marks` is scratch, for pairs of times and the survival to them. So each thread needs its own.
    """

    lives: Numbers
    rates: Rates
    multiplier: float
    odds: Floats
    marks: Floats

    @classmethod
    def of(cls, lives: Lives, conditions: Conditions) -> "Mortalities":
        return cls(lives.records, lives.rates, conditions.multiplier, conditions.odds, np.empty((4, 2)))


@subroutine
def _from_birthday(life: Any, row: int, mortality: Mortalities, times: Floats, out: Floats) -> None:
    """Survival from the last birthday to each of `times` from now, on one row of rates."""
    rates, odds, multiplier = mortality.rates, mortality.odds, mortality.multiplier * life.multiplier
    # Unsigned indices spare Numba's test for a negative one.
    years, alive, done, size = rates.years[row], 1.0, np.uint64(0), np.uint64(len(times))
    for year in range(years):
        rate, shape = min(rates.rates[row, year] * multiplier, 1.0), rates.shape[row]
        if year == years - 1:
            # The last year closes the table, as `Adjusted` does: with uniform deaths once it is rated.
            rate = 1.0
            shape = shape if multiplier == 1 else UNIFORM
        elif len(odds):
            factor = odds[min(life.whole_age + year, odds.shape[0] - 1), min(year, odds.shape[1] - 1)]
            rate = rate * factor / (1 - rate + rate * factor)
        birthday, deaths = year - life.since_birthday, alive * rate
        next_birthday = birthday + 1 - SAME_DATE
        if shape == UNIFORM or (shape == CONSTANT_FORCE and rate == 1):
            while done < size and times[done] < next_birthday:
                out[done] = alive - deaths * (times[done] - birthday)
                done += np.uint64(1)
        else:
            log_stay = math.log1p(-rate) if shape == CONSTANT_FORCE else 0.0
            while done < size and times[done] < next_birthday:
                fraction = max(times[done] - birthday, 0.0)
                if shape == CONSTANT_FORCE:
                    out[done] = alive * math.exp(fraction * log_stay)
                else:
                    month, share = int(fraction * MONTHS), 0.0
                    within = 2 * (fraction * MONTHS - month) - 1
                    for power in range(COEFFICIENTS):
                        share = share * within + rates.shapes[shape + year, month, power]
                    out[done] = alive - deaths * (min(max(share, 0.0), 1.0) if fraction else 0.0)
                done += np.uint64(1)
        alive *= 1 - rate
        if done == size or alive == 0:
            break
    fill(out[np.int64(done) : len(times)], 0.0)


@subroutine
def _one_life(life: Any, mortality: Mortalities, times: Floats, out: Floats) -> None:
    switched, weight, marks = 0, life.exists, mortality.marks
    marks[0, 0], marks[0, 1] = 0.0, life.switch
    if life.switch > 0:
        while switched < len(times) and times[switched] < life.switch:
            switched += 1
        _from_birthday(life, life.deferred_row, mortality, marks[0], marks[1])
        _from_birthday(life, life.deferred_row, mortality, times[:switched], out)
        copy_shifted(out[:switched], out, 0.0, weight / marks[1, 0])
        weight *= marks[1, 1] / marks[1, 0]
    _from_birthday(life, life.row, mortality, marks[0, 1:], marks[1])
    later = out[switched : len(times)]
    _from_birthday(life, life.row, mortality, times[switched:], later)
    copy_shifted(later, later, 0.0, weight / marks[1, 0] if marks[1, 0] > 0 else 0.0)
    for j in range(len(times) if life.shock else 0):
        out[j] *= 1 - life.shock * min(times[j], 1.0)


@subroutine
def fill_survival(mortality: Mortalities, number: int, times: Floats, other: Floats, out: Floats) -> None:
    """For the life, or the status, that starts at record `number`. `other` is scratch as long as `times`."""
    others = mortality.lives[number].others
    for place in range(abs(others) + 1):
        life = mortality.lives[number + place]
        _one_life(life, mortality, times, other if place else out)
        if life.alive_until > 0 or life.dead_by < math.inf:
            # Given a death from a to b, survival is (S(t) - S(b)) / (S(a) - S(b)). If none can happen, it is at a.
            ends, alive = mortality.marks[2], mortality.marks[3]
            ends[0], ends[1] = life.alive_until, life.dead_by
            _one_life(life, mortality, ends, alive)
            given = 1 / (alive[0] - alive[1]) if alive[0] > alive[1] else 0.0
            for j in range(len(times)):
                is_before = times[j] < ends[0] + SAME_DATE
                out[j] = 1.0 if is_before else min(max((out[j] - alive[1]) * given, 0.0), 1.0)
        if place == 0:
            continue
        for j in range(len(times)):
            # Not 1 - the product of the death probabilities, which loses the small chances at high ages.
            out[j] = out[j] * other[j] if others > 0 else out[j] + (1 - out[j]) * other[j]


@kernel
def _at_times(
    mortality: Mortalities, numbers: Ints, starts: Ints, times: Floats, other: Floats, out: Floats
) -> None:
    for place in range(len(numbers)):
        if numbers[place] >= 0:
            own = times[starts[place] : starts[place + 1]]
            fill_survival(mortality, numbers[place], own, other, out[starts[place] :])


def survival_at(lives: Lives, numbers: Ints, conditions: Conditions, starts: Ints, times: Floats) -> Floats:
    """Record `numbers[i]` at the rising times from `starts[i]` up to `starts[i + 1]`. It is 0 for NONE.

    The times may have any shape, which the result keeps. They are counted as if flat.
    """
    out, other = np.zeros(times.size), np.empty(int(np.diff(starts).max()))
    _at_times(Mortalities.of(lives, conditions), numbers, starts, times.ravel(), other, out)
    return out.reshape(times.shape)


def survival_by_row(lives: Lives, numbers: Ints, conditions: Conditions, times: Floats) -> Floats:
    """As `survival_at`, with a row of times for each of the `numbers`."""
    starts = np.arange(len(numbers) + 1) * times.shape[1]
    return survival_at(lives, numbers, conditions, starts, times)


def with_extra_deaths(lives: Lives, conditions: Conditions) -> Lives:
    """With each life's chance of death within a year raised by any `extra_deaths`."""
    if not conditions.extra_deaths:
        return lives
    records, alone, size = lives.records.copy(), lives.records.copy(), len(lives.records)
    alone["others"], alone["exists"], alone["alive_until"], alone["dead_by"] = 0, 1, 0, np.inf
    alive = survival_by_row(lives._replace(records=alone), np.arange(size), conditions, np.ones((size, 1)))
    records["shock"] = conditions.extra_deaths / np.maximum(alive[:, 0], conditions.extra_deaths)
    return lives._replace(records=records)
