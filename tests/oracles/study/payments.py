"""Lists a census row's payments one by one, each with its present value and the condition on which it is made.

Dates are in years from now. A continuous benefit is cut into one instalment for each slice of time. A new term
of a contract joins the study here, as more payments or as a change to their worth.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from oracles.study.books import Options, Row, State
from oracles.study.mortality import Floats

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


class Lapses(NamedTuple):
    """On a life that never dies, the policy lapses on these `dates` with these `chances`, and pays `worth` then."""

    dates: Floats
    chances: Floats
    worth: Floats


Payments = IfAlive | OnDeath | ToSpouse


def discount(state: State, dates: Floats) -> Floats:
    """Along a curve the forward rate is constant between terms, and the last spot rate holds beyond them."""
    if state.segments:
        rises = np.select([dates < 5 - SAME, dates < 20 - SAME], state.segments[:2], state.segments[2])
        return (1 + state.interest + rises) ** -dates
    if not state.slope:
        return (1 + state.interest) ** -dates
    terms, rises = np.array(state.slope).T
    forces = np.log1p(state.interest + rises)
    within = np.interp(dates, np.append(0, terms), np.append(0, terms * forces))
    return np.exp(-np.where(dates > terms[-1], dates * forces[-1], within))


def is_continuous(row: Row) -> bool:
    return row.get("frequency") == "continuous"


class Contract:
    """A row that is spelt out. Nobody whom it pays lives past the `horizon`."""

    def __init__(self, row: Row, horizon: float, state: State, options: Options) -> None:
        self._row, self._state, self._benefit = row, state, row.get("benefit", "annuity")
        self._options = options
        # A continuous benefit's slices start from whole years, where its amount rises.
        self._per_year = 1 if is_continuous(row) else row.get("frequency", 1)
        self._start = row["deferral"]
        # Only insurances and endowments have a duration here. This is when their present period began.
        self._period_began = (
            -((row["duration"] + SAME) % (1 / self._per_year) - SAME) if row["duration"] else 0
        )
        self._guarantee_end = self._start + row.get("guarantee", 0)
        for_life = max(math.ceil(horizon - self._start), row.get("guarantee", 0), 1)
        self._end = self._start + (row.get("term") or for_life)
        usual = self._start if self._benefit == "annuity" else self._end
        self._premiums_end = (row.get("premium_term") or usual) if row.get("premium") else 0
        self._expenses_end = self._end if row.get("expense") else 0

    def _calendar(self, start: float, end: float) -> Floats:
        """The edges of the periods of payment. The first may have begun, and the last may run past `end`."""
        start += self._period_began
        return start + np.arange(math.ceil((end - start - SAME) * self._per_year) + 1) / self._per_year

    def _early_dates(self) -> Floats:
        """Those on which a spouse is paid within the deferral."""
        if self._options.spouse_start == "scheduled" or not self._row.get("spouse_fraction"):
            return np.zeros(0)
        back = np.arange(self._row.get("timing") != "arrears", self._start * self._per_year - SAME)
        return self._start - back[::-1] / self._per_year

    def dates(self) -> Floats:
        """Every date on which anything is paid or changes."""
        ends = [self._guarantee_end, self._end, self._premiums_end]
        regular = self._calendar(0, max(self._premiums_end, self._expenses_end))
        return np.maximum(
            np.concatenate((self._calendar(self._start, self._end), regular, self._early_dates(), ends)), 0
        )

    def _by_policy_year(self, rates: tuple[float, ...], dates: Floats) -> Floats:
        return np.take(rates or (0,), np.floor(dates + self._row["duration"] + SAME).astype(int), mode="clip")

    def lapses(self) -> Lapses:
        rates = (self._row["lapse"],) if "lapse" in self._row else self._options.lapse
        if self._benefit == "annuity" or not any(rates):
            return Lapses(*np.zeros((3, 0)))
        edges = self._calendar(0, self._end)[:-1]
        yearly = np.minimum(self._state.lapse_multiplier * self._by_policy_year(rates, edges[:-1]), 1)
        in_force = np.cumprod(np.append(1, (1 - yearly) ** (1 / self._per_year)))
        paid = self._row["amount"] * self._by_policy_year(self._options.surrender_value, edges[:-1])
        return Lapses(edges[1:], -np.diff(in_force), paid * discount(self._state, edges[1:]))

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
        return self._revalued(self._start) * (1 + self._row.get("escalation", 0)) ** years

    def _revalued(self, dates: Floats) -> Floats:
        return self._row["amount"] * (1 + self._row.get("revaluation", 0)) ** dates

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
        if len(early := self._early_dates()):
            worth = fraction * self._revalued(early) * discount(self._state, early) / self._per_year
            yield ToSpouse(Periods(early, early), worth, np.full(len(early), np.inf))

    def _insurance(self, periods: Periods) -> OnDeath:
        amounts = self._amounts(periods)
        within = {"end": 1, "middle": 0.5, "start": 0}[self._options.claim_timing]
        late = amounts * discount(
            self._state, np.maximum(periods.ends - (1 - within) * (periods.ends - periods.starts), 0)
        )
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
            kept = (due.ends > -SAME) * (1 - self._by_policy_year(self._options.commission, due.starts))
            yield IfAlive(due, -self._row["premium"] * kept * each)
        if self._expenses_end:
            due, each = self._instalments(self._periods(0, self._expenses_end, slices))
            grown = (due.ends > -SAME) * (1 + self._options.expense_inflation) ** due.starts
            yield IfAlive(due, self._row["expense"] * grown * each)
        if self._row.get("initial_expense") and not self._row["duration"]:
            yield IfAlive(Periods(*np.zeros((2, 1))), np.full(1, self._row["initial_expense"]))
