"""Lists a census row's payments one by one, each with its present value and the condition on which it is made.

Dates are in years from now. A continuous benefit is cut into one instalment for each slice of time. A new term
of a contract joins the study here, as more payments or as a change to their worth.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from study_books import Row, State
from study_mortality import Floats

# Dates that differ by less are one date, written in two ways.
SAME = 1e-9


class Periods(NamedTuple):
    """Consecutive spans of time. Those of a single date have `starts` equal to `ends`."""

    starts: Floats
    ends: Floats


class IfAlive(NamedTuple):
    """Each `worth` is paid if the member outlives its period, and some of it on a death within the period."""

    periods: Periods
    worth: Floats


class OnDeath(NamedTuple):
    """A death at the start of a period brings `early`, and one at its end `late`."""

    periods: Periods
    early: Floats
    late: Floats


class ToSpouse(NamedTuple):
    """Each `worth` is paid if the spouse outlives its period and the member does not.

    A payment that is guaranteed goes to the spouse only if the member died before the guarantee began, which
    is `lost_after`. For the others that is infinite.
    """

    periods: Periods
    worth: Floats
    lost_after: Floats


Payments = IfAlive | OnDeath | ToSpouse


def discount(state: State, dates: Floats) -> Floats:
    """Along a curve the forward rate is constant between terms, and the last spot rate holds beyond them."""
    if not state.slope:
        return (1 + state.interest) ** -dates
    terms, rises = np.array(state.slope).T
    forces = np.log1p(state.interest + rises)
    within = np.interp(dates, np.append(0, terms), np.append(0, terms * forces))
    return np.exp(-np.where(dates > terms[-1], dates * forces[-1], within))


def is_continuous(row: Row) -> bool:
    return row.get("frequency") == "continuous"


class Contract:
    """A row on a life aged `age`. Nobody whom it pays lives past the `horizon`."""

    def __init__(self, row: Row, age: float, horizon: float, state: State) -> None:
        self._row, self._state, self._benefit = row, state, row.get("benefit", "annuity")
        # A continuous benefit's slices start from whole years, where its amount rises.
        self._per_year = 1 if is_continuous(row) else row.get("frequency", 1)
        self._start = (
            max(row["deferred_to_age"] - age, 0) if "deferred_to_age" in row else row.get("deferral", 0)
        )
        self._guarantee_end = self._start + row.get("guarantee", 0)
        for_life = max(math.ceil(horizon - self._start), row.get("guarantee", 0), 1)
        self._end = self._start + (row.get("term") or for_life)
        usual = self._start if self._benefit == "annuity" else self._end
        self._premiums_end = (row.get("premium_term") or usual) if row.get("premium") else 0

    def _calendar(self, start: float, end: float) -> Floats:
        """The edges of the periods of payment. The last period may run past `end`."""
        return start + np.arange(math.ceil((end - start - SAME) * self._per_year) + 1) / self._per_year

    def dates(self) -> Floats:
        """Every date on which anything is paid or changes."""
        ends = [self._guarantee_end, self._end, self._premiums_end]
        return np.concatenate(
            (self._calendar(self._start, self._end), self._calendar(0, self._premiums_end), ends)
        )

    def _periods(self, start: float, end: float, slices: Floats) -> Periods:
        if is_continuous(self._row):
            edges = slices[slices.searchsorted(start - SAME) : slices.searchsorted(end + SAME)]
        else:
            edges = self._calendar(start, end)
        return Periods(edges[:-1], edges[1:])

    def _instalments(self, periods: Periods, *, in_arrears: bool = False) -> IfAlive:
        """Of 1 a year."""
        if is_continuous(self._row):
            first, last = discount(self._state, periods.starts), discount(self._state, periods.ends)
            return IfAlive(periods, (periods.ends - periods.starts) * first * exprel(np.log(last / first)))
        dates = periods.ends if in_arrears else periods.starts
        return IfAlive(Periods(dates, dates), discount(self._state, dates) / self._per_year)

    def _amounts(self, periods: Periods) -> Floats:
        years = np.floor(periods.starts - self._start + SAME)
        return self._row["amount"] * (1 + self._row.get("escalation", 0)) ** years

    def _annuity(self, periods: Periods) -> Iterator[Payments]:
        due, each = self._instalments(periods, in_arrears=self._row.get("timing") == "arrears")
        # A broken last period is paid in full in advance, and not at all in arrears.
        worth = each * self._amounts(periods) * (due.ends < self._end + SAME)
        is_guaranteed = (periods.starts < self._guarantee_end - SAME) & (
            due.ends < self._guarantee_end + SAME
        )
        yield IfAlive(Periods(*(np.where(is_guaranteed, self._start, dates) for dates in due)), worth)
        if fraction := self._row.get("spouse_fraction"):
            yield ToSpouse(due, fraction * worth, np.where(is_guaranteed, self._start, np.inf))

    def _insurance(self, periods: Periods) -> OnDeath:
        amounts = self._amounts(periods)
        late = amounts * discount(self._state, periods.ends)
        early = amounts * discount(self._state, periods.starts) if is_continuous(self._row) else late
        return OnDeath(Periods(periods.starts, np.minimum(periods.ends, self._end)), early, late)

    def payments(self, slices: Floats) -> Iterator[Payments]:
        """`slices` are the edges of the slices of time. They include `dates()` and the curve's terms."""
        periods = self._periods(self._start, self._end, slices)
        if self._benefit == "annuity":
            yield from self._annuity(periods)
        if self._benefit in ("insurance", "endowment"):
            yield self._insurance(periods)
        if self._benefit in ("pure-endowment", "endowment"):
            maturity = np.array([self._end], dtype=float)
            yield IfAlive(Periods(maturity, maturity), self._row["amount"] * discount(self._state, maturity))
        if self._premiums_end:
            due, each = self._instalments(self._periods(0, self._premiums_end, slices))
            yield IfAlive(due, -self._row["premium"] * each)
