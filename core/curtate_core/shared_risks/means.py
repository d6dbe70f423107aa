"""The exact mean in many scenarios, from one pass over the book: where only mortality varies, or only the rates.

For mortality the engine has a yearly recursion. Where both vary, each life would need every payment date on every path.

Interest and inflation move the mean through the expected payments alone. It is the sum, over the payments, of

    amount x level of its leg x rises up to its date x discount factor at its date,

where `contracts/links.py` gives the levels and the rises. Payments that rise on the same day by the same rule make one
matrix, with a row for each level and a column for each date. So many paths take a few products of matrices. An
active member's final pay, where that follows an index, is one more factor of the level.
"""

from collections import defaultdict
from collections.abc import Iterable
from functools import partial
from itertools import chain
from typing import Any

import attrs
import numpy as np

from curtate_core.assumptions.scenarios import Scenario
from curtate_core.contracts.legs import SAME_DATE, Account
from curtate_core.engine.blocks.block import ExpectedPayments, HasMembers
from curtate_core.engine.projection.conditions import Conditions, Payments
from curtate_core.shared_risks.risks import Scenarios, SharedRisks
from curtate_core.shared_risks.sources import Effects
from curtate_core.shared_risks.totals import Totals
from curtate_core.support.arrays import Floats, Ints, Numbers, chunks, floats
from curtate_core.support.errors import NotApplicable
from curtate_core.support.grouping import distinct_rows
from curtate_core.support.parallel import on_threads

# These only tune speed. Continuous payments can fall on too many dates to be worth revaluing.
_PATHS_A_CHUNK, _MOST_DATES, _LEAST_DENSITY = 128, 20_000, 0.05
# The recursion takes so many paths at a time, for up to so many given scenarios that differ in more than mortality.
_PATHS_A_RECURSION, _MOST_BASES = 1100, 12
# With more paths, or more cells times paths, it would take far longer than all the rest of a valuation.
_MOST_PATHS, _MOST_WORK = 5000, 2e8
# With a leg's rules, these say how it grows.
_TIMING = ("frequency", "origin", "delay", "start", "first", "last", "grows_until_paid")


def _dates(time: Floats) -> Ints:
    return np.rint(time / (10 * SAME_DATE)).astype(np.int64)


def _summed(payments: Payments) -> Payments:
    time, amount, leg, group = payments
    entry, examples = distinct_rows((leg, group, _dates(time)), len(leg))
    amounts = floats(np.bincount(entry, amount, len(examples)))
    return Payments(time[examples], amounts, leg[examples], group[examples])


def _of_chunk(stands_for: Ints, legs: Numbers, payments: Payments) -> Payments:
    # Expenses are no multiple of pay.
    group = payments.group * (legs["account"][payments.leg] == Account.BENEFITS)
    return _summed(payments._replace(leg=stands_for[payments.leg], group=group))


def _matrix(rows: Ints, columns: Ints, amounts: Floats) -> Any:
    from scipy.sparse import csr_array

    matrix = csr_array((amounts, (rows, columns)))
    return matrix.toarray() if matrix.nnz >= _LEAST_DENSITY * np.prod(matrix.shape) else matrix


class _Schedule:
    """The payments of one builder, as they would be if prices stood still."""

    def __init__(self, expected: ExpectedPayments, conditions: Conditions) -> None:
        legs, links = expected.legs, expected.links
        # One leg stands for all that grow alike.
        stands_for = np.zeros(len(legs), np.int64)
        if links:
            rules = links.escalation, links.first_rise, links.first_share, links.revaluation, links.since
            dates = (legs[name] for name in _TIMING)
            columns = (np.where(links.is_linked, own, -1) for own in (*rules, *dates))
            kind, examples = distinct_rows(columns, len(legs))
            stands_for = examples[kind]
        found = expected.in_chunks(partial(_of_chunk, stands_for, legs), conditions._replace(inflation=None))
        time, amount, leg, pay = _summed(Payments._make(map(np.concatenate, zip(*found, strict=True))))
        date, examples = distinct_rows([_dates(time)], len(time))
        if len(examples) > _MOST_DATES:
            raise NotApplicable("the payments fall on too many dates")
        self.times, self.amounts = time[examples], np.bincount(date, amount, len(examples))
        self._growth = growth = links.growth_of(leg, time) if links and len(leg) else None
        self._members = expected if isinstance(expected, HasMembers) else None
        # For each rule and day: the levels and pay of its rows, the rises and dates of its columns, and the matrix.
        self._blocks = []
        if growth or (self._members and len(leg)):
            none: Ints = np.zeros(len(leg), np.int64)
            level, rise, years = (growth.level, growth.rise, growth.years) if growth else (none, none, 1)
            order = np.argsort(rise // years, kind="stable")
            for own in np.split(order, np.flatnonzero(np.diff(rise[order] // years)) + 1):
                row, rows = distinct_rows((level[own], pay[own]), len(own))
                column, firsts = distinct_rows((rise[own], date[own]), len(own))
                labels = level[own[rows]], pay[own[rows]], rise[own[firsts]], date[own[firsts]]
                self._blocks.append((*labels, _matrix(row, column, amount[own])))

    def values(self, risks: SharedRisks, effects: Effects, like: Scenario) -> Floats:
        discounts, one = risks.discounts(effects, self.times), np.ones(1)
        if not self._blocks:
            return floats(discounts @ self.amounts)
        inflation = risks.inflation(effects, like.inflation_shift)
        growth = self._growth.factors(inflation) if self._growth else (one, one)
        pay = self._members.final_pay(inflation, like) if self._members else one
        # With paths along the last axis, so that each row that is gathered is contiguous.
        levels, rises, pay, discounts = (
            np.ascontiguousarray(np.atleast_2d(own).T) for own in (*growth, pay, discounts)
        )
        terms = (
            levels[level] * pay[of_pay] * (matrix @ (rises[rise] * discounts[date]))
            for level, of_pay, rise, date, matrix in self._blocks
        )
        return floats(sum(term.sum(axis=0) for term in terms))


class ExactMeans:
    """With all but interest and inflation as in the scenario `like`. It raises NotApplicable if there are no legs."""

    def __init__(self, risks: SharedRisks, payments: list[ExpectedPayments], like: Scenarios) -> None:
        self._risks, self._given = risks, risks.effects(like).given[0]
        self._known: dict[bytes, Floats] = {}
        self._schedules = [_Schedule(own, risks.conditions(like)) for own in payments]

    def yearly(self, years: int) -> Floats:
        """The size of the payments in each of so many years, as a share of them all, if prices stood still."""
        times, amounts = np.hstack([(own.times, np.abs(own.amounts)) for own in self._schedules])
        year = np.minimum(times.astype(np.int64), years - 1)
        return floats(np.bincount(year, amounts, years) / (amounts.sum() or 1))

    def _of_chunk(self, scenarios: Scenarios) -> Floats:
        effects = self._risks.effects(scenarios, only_rates=True)
        return floats(sum(own.values(self._risks, effects, self._given) for own in self._schedules))

    def __call__(self, scenarios: Scenarios) -> Floats:
        def work_out(new: Ints) -> Iterable[Floats]:
            parts = (scenarios[new[some]] for some in chunks(len(new), _PATHS_A_CHUNK))
            return chain.from_iterable(on_threads(self._of_chunk, parts))

        # A sample of paths is doubled several times, and each holds the one before.
        return scenarios.remembered(work_out, self._known)


def means_by_mortality(totals: Totals, scenarios: Scenarios) -> Floats | None:
    """For a basis with no economy. None if the recursion does not serve the book or its given scenarios."""
    risks, means, bases = totals.risks, np.zeros(len(scenarios)), defaultdict(list)
    if len(scenarios) > min(_MOST_PATHS, _MOST_WORK / sum(totals.cells)):
        return None
    for row, given in enumerate(risks.effects(scenarios, only_rates=True).given):
        bases[attrs.evolve(given, weight=1, mortality_multiplier=1, improvement_shift=0)].append(row)
    if len(bases) > _MOST_BASES:
        return None
    for rows in (own[some] for own in bases.values() for some in chunks(len(own), _PATHS_A_RECURSION)):
        conditions = [risks.conditions(scenarios[row]) for row in rows]
        try:
            means[rows] = sum(builder.means(conditions) for builder in totals.builders)
        except NotApplicable:
            return None
    return means
