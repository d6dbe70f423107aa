"""The study's own survival curves, from the manual's definitions. Curtate supplies only the published rates."""

from datetime import date, timedelta
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import curtate
from oracles.study.books import BASE_YEAR, Book, Row, State

Floats = NDArray[np.float64]


class Lifetime(NamedTuple):
    """The chance of being `alive` at each of `dates`, in years from now. Deaths are uniform between them."""

    dates: Floats
    alive: Floats

    def deaths(self, edges: Floats) -> Floats:
        """The chance of dying between each edge and the next."""
        return -np.diff(np.interp(edges, self.dates, self.alive))


@cache
def _published(name: str, sex: str) -> curtate.LifeTable | curtate.SelectTable | curtate.ImprovementScale:
    return curtate.load_table(f"{name}-{'male' if sex == 'M' else 'female'}")


def _table_rate(table: curtate.LifeTable | curtate.SelectTable, selected_at: int, age: int) -> float:
    if isinstance(table, curtate.SelectTable):
        row, column = selected_at - table.first_age, age - selected_at
        if row < len(table.select) and column < table.select.shape[1] and table.select[row, column] >= 0:
            return float(table.select[row, column])
        table = table.ultimate
    return float(table.rates[age - table.first_age])


def _improved(scale: curtate.ImprovementScale, age: int, year: int) -> float:
    """What is left of a rate by `year`. Beyond the scale, its nearest age and its last year hold."""
    falls = np.atleast_1d(scale.rates[min(max(age - scale.first_age, 0), len(scale.rates) - 1)])
    columns = np.arange(BASE_YEAR + 1, year + 1) - (scale.first_year or BASE_YEAR)
    return float(np.prod(1 - falls[np.minimum(columns, len(falls) - 1)]))


@lru_cache(maxsize=4096)
def _rates(
    name: str, sex: str, age: int, selected_at: int, improvement: str | float | None, first_year: int
) -> Floats:
    """The death rates that a life meets from a whole age, short of the last age, at which everyone dies."""
    table = _published(name, sex)
    ages = range(age, table.last_age)
    rates = np.array([_table_rate(table, selected_at, later) for later in ages])
    if isinstance(improvement, float):
        rates *= (1 - improvement) ** (first_year - BASE_YEAR + np.arange(len(rates)))
    elif improvement:
        rates *= [_improved(_published(improvement, sex), later, first_year + later - age) for later in ages]
    return rates


def age_of(row: Row, today: date, whose: str = "") -> float:
    """As given, or in completed months. `whose` is "spouse_" for the spouse's."""
    if whose + "age" in row:
        return row[whose + "age"]
    born = date.fromisoformat(row[whose + "birth_date"])
    return (12 * (today.year - born.year) + today.month - born.month - (today.day < born.day)) / 12


def lifetime(row: Row, book: Book, state: State, whose: str = "", duration: float = 0) -> Lifetime:
    """`duration` is the years since the life was selected."""
    age = age_of(row, book.valuation_date, whose)
    first_year = (book.valuation_date + timedelta(days=182)).year
    rates = _rates(
        book.table, row[whose + "sex"], int(age), int(age - duration + 1e-9), book.improvement, first_year
    )
    stays = 1 - np.minimum(state.multiplier * row.get(whose + "mortality_multiplier", 1) * rates, 1)
    alive = np.concatenate(([1], np.cumprod(stays), [0]))
    birthdays = np.arange(len(alive)) - age % 1
    return Lifetime(birthdays, alive / np.interp(0, birthdays, alive))


def spliced(before: Lifetime, after: Lifetime, years: float) -> Lifetime:
    """The life that dies as one does for so many `years`, and as the other from then on."""
    dates = np.union1d(after.dates, [years])
    alive = np.interp(np.minimum(dates, years), *before) * np.interp(np.maximum(dates, years), *after)
    return Lifetime(dates, alive / np.interp(years, *after))
