"""Each life's possible present values, from the census's definitions. Curtate supplies only the death rates."""

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import curtate
from study_books import Row, State

Floats = NDArray[np.float64]

# A continuous benefit is known to lie between its values at the two ends of so short a part of a year.
_SLICES = 3000


class Life(NamedTuple):
    """`count` independent lives, each worth from `low` to `high` with these `chances`."""

    low: Floats
    high: Floats
    chances: Floats
    count: int

    @property
    def values(self) -> Floats:
        return self.low if self.low is self.high else (self.low + self.high) / 2

    @property
    def mean(self) -> float:
        return float(self.chances @ self.values)

    @property
    def variance(self) -> float:
        return float(self.chances @ (self.values - self.mean) ** 2)


@cache
def _rates(table: str, sex: str) -> tuple[int, Floats]:
    """The first age, and the death rates up to the last age, at which everyone dies."""
    found = curtate.load_table(f"{table}-{'male' if sex == 'M' else 'female'}")
    return found.first_age, found.rates[: found.last_age - found.first_age]


@lru_cache(maxsize=256)
def _deaths(table: str, sex: str, age: float, multiplier: float, per_year: int) -> Floats:
    """The chance of dying in each part of a year from now, with deaths uniform within each year of age."""
    first_age, rates = _rates(table, sex)
    stays = 1 - np.minimum(multiplier * rates[int(age) - first_age :], 1)
    on_birthdays = np.concatenate(([1], np.cumprod(stays), [0]))
    times = np.arange((len(stays) + 1) * per_year + 1) / per_year
    alive = np.interp(age % 1 + times, np.arange(len(on_birthdays)), on_birthdays)
    return -np.diff(alive) / alive[0]


def _paid(row: Row, start: int, parts: int, per_year: int, interest: float) -> Floats:
    """The worth of the first 0, 1, 2... of an annuity's payments of 1 a year, from part `start` on."""
    number = np.arange(parts)
    if row["frequency"] == "continuous":
        force = np.log1p(interest) / per_year
        each = -np.expm1(-force) / force if force else 1
    else:
        each = (1 + interest) ** (-1 / per_year) if row.get("timing") == "arrears" else 1
    rise = (1 + row.get("escalation", 0)) ** (number // per_year)
    return np.append(0, np.cumsum(each * rise * (1 + interest) ** -((start + number) / per_year))) / per_year


def _on_a_life(row: Row, table: str, state: State) -> tuple[Floats, Floats, Floats]:
    """The values for a death early and late in each part of a year, and their chances."""
    flows = row["frequency"] == "continuous"
    per_year = _SLICES if flows else row["frequency"]
    rating = state.multiplier * row.get("mortality_multiplier", 1)
    deaths = _deaths(table, row["sex"], row["age"], rating, per_year)
    part, benefit = np.arange(len(deaths)), row.get("benefit", "annuity")
    start, length = row.get("deferral", 0) * per_year, (row.get("term") or 80) * per_year
    if benefit == "insurance" and not row.get("term"):
        length = len(deaths)
    premium_parts = (row.get("premium_term") or 0) * per_year or (start if benefit == "annuity" else length)
    premium_parts *= bool(row.get("premium"))
    premiums = _paid({"frequency": row["frequency"]}, 0, premium_parts, per_year, state.interest)
    ends = []
    for reached in (part, part + 1) if flows else (part + 1,):
        if benefit == "annuity":
            paid = _paid(row, start, length, per_year, state.interest)
            late = not flows and row.get("timing") == "arrears"
            certain = (part >= start) * row.get("guarantee", 0) * per_year
            made = np.clip(reached - start - late, certain, length)
            worth = paid[made]
        else:
            on_death = (benefit != "pure-endowment") * (1 + state.interest) ** -(reached / per_year)
            on_survival = (benefit != "insurance") * (1 + state.interest) ** -(length / per_year)
            worth = np.where(part < length, on_death, on_survival)
        ends.append(
            (row["amount"] * worth, (row.get("premium") or 0) * premiums[reached.clip(0, premium_parts)])
        )
    if flows:
        (early, paid_early), (later, paid_later) = ends
        return np.minimum(early, later) - paid_later, np.maximum(early, later) - paid_early, deaths
    values = ends[0][0] - ends[0][1]
    if "spouse_age" in row:
        widowed = _deaths(table, row["spouse_sex"], row["spouse_age"], state.multiplier, per_year)
        seen = np.clip(np.arange(len(widowed)) + 1 - start - late, 0, length)
        after = np.maximum(paid[seen] - paid[made][:, None], 0)
        values = (values[:, None] + row["amount"] * row["spouse_fraction"] * after).ravel()
        deaths = np.outer(deaths, widowed).ravel()
    return values, values, deaths


def life_of(row: Row, table: str, state: State) -> Life:
    if "q_death" in row:
        disabled = row.get("q_disability", 0)
        dead = min(state.multiplier * row["q_death"], 1 - disabled)
        low = high = np.array([0, row["death_benefit"], row.get("disability_benefit", 0)], dtype=float)
        chances = np.array([(1 - disabled) - dead, dead, disabled])
    else:
        low, high, chances = _on_a_life(row, table, state)
    possible, count = chances > 0, row.get("count", 1)
    if low is not high:
        return Life(low[possible], high[possible], chances[possible], count)
    values, which = np.unique(low[possible], return_inverse=True)
    return Life(values, values, np.bincount(which, chances[possible]), count)
