"""The chance of death between each of some times and the next, and after the last."""

import math
from collections.abc import Sequence
from typing import TypeGuard

import numpy as np

from curtate_core.assumptions.mortality import yearly
from curtate_core.assumptions.mortality.adjusted import LARGEST_MULTIPLIER, Adjusted
from curtate_core.contracts.lives import Life, Status, people, rated_status
from curtate_core.support.arrays import Floats
from curtate_core.support.errors import CurtateError, InputError


def checked_survival(life: Status, times: Floats) -> Floats:
    def fault(what: str) -> str:
        names = ", ".join(person.mortality.name for person in people(life))
        return f"Survival under {names} {what}. Its author can find the fault with curtate.testing.check_mortality."

    try:
        alive = life.survival(times)
    except CurtateError:
        raise
    except (Exception, SystemExit) as error:
        raise CurtateError(fault(f"raised {type(error).__name__}: {error}")) from error
    if not (abs(alive[0] - 1) < 1e-12 and (alive[1:] <= alive[:-1] + 1e-14).all()):
        raise InputError(fault("does not start at 1, or rises, or is not a number"))
    return alive


def _before_the_end(life: Status, edges: Floats) -> Floats:
    return edges[: edges.searchsorted(life.horizon - 1e-10) or 1]


def deaths_of(life: Status, edges: Floats, multiplier: float) -> Floats:
    alive = checked_survival(rated_status(life, multiplier), _before_the_end(life, edges))
    alive = np.append(alive[alive > 0], 0)
    return np.maximum(alive[:-1] - alive[1:], 0)


def is_plain(life: Status, multiplier: float) -> TypeGuard[Life]:
    """Whether it is one life with yearly rates and uniform deaths, as nearly all are."""
    if not isinstance(life, Life) or life.multiplier * multiplier > LARGEST_MULTIPLIER:
        return False
    if type(life.mortality) is Adjusted:
        return life.mortality._within(math.floor(life.age)) is yearly.uniform
    return getattr(type(life.mortality), "survival", None) is yearly.Tabular.survival


def deaths_of_plain(lives: Sequence[Life], edges: Floats, multiplier: float) -> list[Floats]:
    """What `deaths_of` gives for each, in one pass. Every scenario of a book needs them all again."""
    own = [yearly.yearly_rates(life.mortality, math.floor(life.age)) for life in lives]
    years = np.array([len(rates) for rates in own])
    open_years = np.arange(years.max()) < years[:, None] - 1
    scales = np.repeat([life.multiplier * multiplier for life in lives], years - 1)
    rates = np.ones(open_years.shape)
    rates[open_years] = np.minimum(np.concatenate([given[:-1] for given in own]) * scales, 1)
    whole = np.ones(rates.shape)
    np.cumprod(1 - rates[:, :-1], axis=1, out=whole[:, 1:])

    times = [_before_the_end(life, edges) for life in lives]
    sizes = np.array([len(own_times) for own_times in times])
    starts = np.cumsum(sizes) - sizes
    since_birthday = np.concatenate(times) + np.repeat([life.age % 1 for life in lives], sizes)
    year = since_birthday.astype(np.int64)
    place = year + np.repeat(np.arange(len(lives)) * rates.shape[1], sizes)
    alive = whole.take(place) * yearly.uniform(year, since_birthday - year, rates.take(place))
    alive /= np.repeat(alive[starts], sizes)
    later = np.append(alive[1:], 0)
    later[starts - 1] = 0
    deaths, living = np.maximum(alive - later, 0), np.add.reduceat(alive > 0, starts, dtype=np.int64)
    return [
        deaths[start : start + size] for start, size in zip(starts.tolist(), living.tolist(), strict=True)
    ]
