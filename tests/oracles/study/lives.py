"""Each person's possible present values: the payments that are made, for a death in each slice of time.

No payment falls within a slice, unless it is continuous. Then the value is known to lie in a range, and the
slices are cut until the ranges are narrow.
"""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from oracles.study.books import Book, Person, State
from oracles.study.mortality import Floats, Lifetime, lifetime, spliced
from oracles.study.payments import SAME, Contract, IfAlive, OnDeath, Payments, ToSpouse, is_continuous
from oracles.study.spelling import spelt_out

# The slices and grids of all a book's continuous benefits add up to about so many of its stds.
_FINENESS = 1e-4
_MOST_SLICES = 2**19
# Up to so many slices, listing the pairs of deaths is quicker than convolving.
_FEW_SLICES = 128
# In years: less than any period, and more than any rounding of a date.
_A_MOMENT = 1e-6


class Life(NamedTuple):
    """`count` independent persons, each worth from `low` to `high` with these `chances`."""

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


class Worth(NamedTuple):
    """For a death in each slice, a value is within `margin` of `middle`."""

    middle: Floats
    margin: Floats


def _worth(payments: list[Payments], deaths: Floats) -> Worth:
    """Of the payments together, for a death in the slice around each of `deaths`."""
    middle, margin = np.zeros(len(deaths)), np.zeros(len(deaths))
    for listed in payments:
        begun, ended = (dates.searchsorted(deaths) for dates in listed.periods)
        if isinstance(listed, OnDeath):
            early, late = (
                np.append(sums, 0)[ended] * (begun > ended) for sums in (listed.early, listed.late)
            )
        else:
            paid = np.append(0, np.cumsum(listed.worth))
            early, late = paid[ended], paid[begun]
        middle += (early + late) / 2
        margin += np.abs(late - early) / 2
    return Worth(middle, margin)


class Slices:
    """A person's payments, with time cut at `edges`.

    Let S(t) be the worth of the spouse's payments that fall before t and that no guarantee has taken. For the
    member's death at x and the spouse's at y, the person is worth own(x) + max(S(y) - S(x), 0).
    """

    def __init__(self, contracts: list[Contract], edges: Floats) -> None:
        payments = [listed for contract in contracts for listed in contract.payments(edges)]
        self._deaths = (edges[:-1] + edges[1:]) / 2
        self._to_spouse = [listed for listed in payments if isinstance(listed, ToSpouse)]
        self.own = _worth(
            [listed for listed in payments if isinstance(listed, IfAlive | OnDeath)], self._deaths
        )

    def spouses_sums(self) -> Iterator[tuple[slice, Worth]]:
        """Each run of the member's slices in which the same guarantees have begun, and S for that run."""
        turns = np.unique(np.concatenate([[0, np.inf], *(listed.lost_after for listed in self._to_spouse)]))
        places = self._deaths.searchsorted(turns)
        for turn, first, last in zip(turns, places, places[1:], strict=False):
            kept = [p._replace(worth=p.worth * (p.lost_after > turn)) for p in self._to_spouse]
            if first < last:
                yield slice(first, last), _worth(kept, self._deaths)

    def margins(self) -> tuple[Floats, Floats]:
        """The doubt that a death in each slice leaves in the value: the member's death, and the spouse's."""
        spouses = _worth([*self._to_spouse], self._deaths).margin
        return self.own.margin + spouses, spouses


def _listed_couple(slices: Slices, deaths: Floats, spouses_deaths: Floats) -> tuple[Floats, Floats]:
    """The value and the chance of every pair of deaths."""
    values = np.empty((len(deaths), len(deaths)))
    for run, (sums, _) in slices.spouses_sums():
        values[run] = slices.own.middle[run, None] + np.maximum(sums - sums[run, None], 0)
    return values.ravel(), np.outer(deaths, spouses_deaths).ravel()


def _convolved(first: Floats, second: Floats) -> Floats:
    length = len(first) + len(second) - 1
    padded = next_fast_len(length, real=True)
    return irfft(rfft(first, padded) * rfft(second, padded), padded)[:length]


def _add_pairs(total: Floats, first: Floats, chances: Floats, second: Floats, second_chances: Floats) -> None:
    """Adds chances[i] x second_chances[j] to total[first[i] + second[j]] for each i < j, by halving the range."""
    if not chances.any() or not second_chances.any():
        return
    if len(first) <= _FEW_SLICES:
        is_later = ~np.tri(len(first), dtype=bool)
        places = np.add.outer(first, second)[is_later]
        np.add.at(total, places, np.outer(chances, second_chances)[is_later])
        return
    early, late = slice(len(first) // 2), slice(len(first) // 2, None)
    for half in (early, late):
        _add_pairs(total, first[half], chances[half], second[half], second_chances[half])
    least, second_least = first[early].min(), second[late].min()
    sums = _convolved(
        np.bincount(first[early] - least, chances[early]),
        np.bincount(second[late] - second_least, second_chances[late]),
    )
    total[least + second_least :][: len(sums)] += sums


def _gridded_couple(
    slices: Slices, deaths: Floats, spouses_deaths: Floats, step: float
) -> tuple[Floats, Floats]:
    """The same for slices too many to pair. Each value is rounded twice, so by at most `step`."""
    own, runs = slices.own.middle, list(slices.spouses_sums())
    most_to_spouse = max(sums.middle[-1] for _, sums in runs)
    origin = own.min() - most_to_spouse - step
    size = math.ceil((own.max() + most_to_spouse - origin) / step) + 3

    def rounded(values: Floats) -> Floats:
        return np.rint(values / step).astype(int)

    total = np.bincount(rounded(own - origin), deaths * np.cumsum(spouses_deaths), size)
    for run, (sums, _) in runs:
        in_run = np.zeros(len(deaths))
        in_run[run] = deaths[run]
        _add_pairs(total, rounded(own - sums - origin), in_run, rounded(sums), spouses_deaths)
    values = origin + step * np.arange(size)
    # Rounding in the convolution leaves traces where no value can lie.
    return values, total * (values >= own.min() - step)


def _cut(edges: Floats, pieces: Floats) -> Floats:
    """Each slice in so many equal pieces."""
    places = np.append(0, np.cumsum(np.maximum(np.ceil(pieces), 1)))
    return np.interp(np.arange(places[-1] + 1), places, edges)


def _distinct(dates: Floats) -> Floats:
    dates = np.sort(dates)
    return dates[np.append(True, np.diff(dates) > SAME)]


def _merged(values: Floats, chances: Floats, count: int) -> Life:
    possible = chances > 0
    values, which = np.unique(values[possible], return_inverse=True)
    return Life(values, values, np.bincount(which, chances[possible]), count)


def _with_lapses(contracts: list[Contract], edges: Floats, deaths: Floats) -> tuple[Floats, Floats]:
    """The value and the chance of every death with every combination of the policies' lapses."""
    dies, values, chances = (edges[:-1] + edges[1:]) / 2, np.zeros(len(deaths)), deaths
    for contract in contracts:
        payments, lapses = list(contract.payments(edges)), contract.lapses()
        in_force = _worth(payments, dies).middle
        until_then = _worth([p for p in payments if isinstance(p, IfAlive)], lapses.dates - _A_MOMENT).middle
        lapsed = np.where(lapses.dates[:, None] < dies, (until_then + lapses.worth)[:, None], in_force)
        shape = (-1, *[1] * (values.ndim - 1))
        values = values + np.vstack((lapsed, in_force)).reshape(*shape, len(dies))
        chances = chances * np.append(lapses.chances, 1 - lapses.chances.sum()).reshape(*shape, 1)
    return values.ravel(), chances.ravel()


def _at_horizon(values: Floats, chances: Floats, known: Floats) -> Floats:
    """Each value becomes the mean of all those that look the same at the horizon, which have equal `known`."""
    which = np.unique(known, return_inverse=True)[1].ravel()
    return (np.bincount(which, values * chances) / np.maximum(np.bincount(which, chances), 1e-300))[which]


def _known(years: int, edges: Floats, married: float | None, lapse_dates: list[Floats]) -> Floats:
    """A number for what is seen in so many `years` of each outcome, in the order in which those are listed.

    A later death or lapse looks like none. `married` is None without a spouse.
    """
    later = edges.searchsorted(years - SAME)
    known = deaths = np.minimum(np.arange(len(edges) - 1), later)
    if married is not None:
        is_unseen = (deaths == later)[:, None] & (married < 1)
        return (deaths[:, None] * (later + 1) + np.where(is_unseen, 0, deaths)).ravel()
    for dates in lapse_dates:
        lapses = np.minimum(np.arange(len(dates) + 1), dates.searchsorted(years + SAME))
        known = np.add.outer(lapses * (known.max() + 1), known)
    return known.ravel()


def _member(person: Person, book: Book, state: State) -> Lifetime:
    duration = min(row["duration"] for row in person)
    own = lifetime(person[0], book, state, duration=duration)
    years = min((row["deferral"] for row in person if row.get("benefit", "annuity") == "annuity"), default=0)
    if not (years and book.options.deferred_table):
        return own
    return spliced(lifetime(person[0], book._replace(table=book.options.deferred_table), state), own, years)


def _on_a_life(person: Person, book: Book, state: State, fineness: float) -> Life:
    person = [spelt_out(row, book.valuation_date) for row in person]
    member, count = _member(person, book, state), person[0].get("count", 1)
    married = min(row.get("proportion_married", 1) for row in person)
    spouse = next((lifetime(row, book, state, "spouse_") for row in person if "spouse_sex" in row), None)
    horizon = max(member.dates[-1], spouse.dates[-1] if spouse else 0)
    contracts = [Contract(row, horizon, state, book.options) for row in person]
    edges = _distinct(
        np.concatenate(
            [[0, horizon, min(book.horizon or 0, horizon)], *(contract.dates() for contract in contracts)]
        )
    )

    def listed(edges: Floats) -> Life:
        slices, deaths = Slices(contracts, edges), member.deaths(edges)
        lapse_dates = [contract.lapses().dates for contract in contracts]
        if spouse:
            # A spouse who does not exist is paid what one who dies at once is: nothing.
            spouses_deaths = married * spouse.deaths(edges) + (1 - married) * (edges[:-1] == 0)
            values, chances = _listed_couple(slices, deaths, spouses_deaths)
        elif any(map(len, lapse_dates)):
            values, chances = _with_lapses(contracts, edges, deaths)
        else:
            values, chances = slices.own.middle, deaths
        if book.horizon:
            known = _known(book.horizon, edges, married if spouse else None, lapse_dates)
            values = _at_horizon(values, chances, known)
        return _merged(values, chances, count)

    if not any(map(is_continuous, person)):
        return listed(edges)
    quarters = np.arange(0, horizon, 0.25)
    edges = _distinct(np.concatenate((edges, quarters, [term for term, _ in state.slope])))
    rough, margins = listed(edges), sum(Slices(contracts, edges).margins())
    step = max(fineness * math.sqrt(rough.variance), (margins.sum() + np.ptp(rough.low)) / _MOST_SLICES)
    if not margins.any():
        return rough
    edges = _cut(edges, margins / step * (1 if spouse else 2))
    slices, chances = Slices(contracts, edges), member.deaths(edges)
    if spouse:
        values, chances = _gridded_couple(slices, chances, spouse.deaths(edges), step)
        margin = step + sum(doubt.max() for doubt in slices.margins())
    else:
        values, margin = slices.own
    possible = chances > 0
    return Life((values - margin)[possible], (values + margin)[possible], chances[possible], count)


def _for_one_year(person: Person, state: State) -> Life:
    first = person[0]
    disabled = first.get("q_disability", 0)
    dead = min(state.multiplier * first["q_death"], 1 - disabled)
    sums = [sum(row.get(name, 0) for row in person) for name in ("death_benefit", "disability_benefit")]
    chances = np.array([(1 - disabled) - dead, dead, disabled])
    return _merged(np.array([0.0, *sums]), chances, first.get("count", 1))


def lives_of(book: Book, state: State, effort: float = 1.0) -> list[Life]:
    """One for each person. More `effort` narrows the ranges of continuous benefits."""
    persons = book.persons
    # The sum of n stds is at most sqrt(n) times the std of the sum.
    continuous = sum(any(map(is_continuous, person)) for person in persons)
    on_a_life = partial(
        _on_a_life, book=book, state=state, fineness=_FINENESS / math.sqrt(effort * (continuous or 1))
    )
    return [
        _for_one_year(person, state) if "q_death" in person[0] else on_a_life(person) for person in persons
    ]
