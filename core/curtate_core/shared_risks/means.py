"""The exact mean on any path of interest and inflation, from one pass over the book.

Those move the mean through the expected payments alone. It is the sum, over the payments, of

    amount x level of its leg x rises up to its date x discount factor at its date,

where `contracts/links.py` gives the levels and the rises. Payments that rise on the same day by the same rule make one
matrix, with a row for each level and a column for each date. So many paths take a few products of matrices.
"""

from functools import partial
from typing import Any

import numpy as np

from curtate_core.contracts.legs import SAME_DATE
from curtate_core.engine.blocks.block import ExpectedPayments
from curtate_core.engine.projection.conditions import Conditions, Payments
from curtate_core.shared_risks.risks import Scenarios, SharedRisks
from curtate_core.shared_risks.sources import Effects
from curtate_core.support.arrays import Floats, Ints, chunks, floats
from curtate_core.support.errors import NotApplicable
from curtate_core.support.grouping import distinct_rows
from curtate_core.support.threads import on_threads

# These only tune speed. Continuous payments can fall on too many dates to be worth revaluing.
_PATHS_A_CHUNK, _MOST_DATES, _LEAST_DENSITY = 128, 20_000, 0.05
# With a leg's rules, these say how it grows.
_TIMING = ("frequency", "origin", "delay", "start", "first", "last", "grows_until_paid")


def _summed(leg: Ints, time: Floats, amount: Floats) -> tuple[Ints, Floats, Floats]:
    entry, examples = distinct_rows((leg, np.rint(time / (10 * SAME_DATE)).astype(np.int64)), len(leg))
    return leg[examples], time[examples], floats(np.bincount(entry, amount, len(examples)))


def _of_chunk(stands_for: Ints, payments: Payments) -> tuple[Ints, Floats, Floats]:
    return _summed(stands_for[payments.leg], payments.time, payments.amount)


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
            columns = (
                np.where(links.is_linked, own, -1) for own in (*rules, *(legs[name] for name in _TIMING))
            )
            kind, examples = distinct_rows(columns, len(legs))
            stands_for = examples[kind]
        job = partial(_of_chunk, stands_for)
        try:
            self.is_exact, found = True, expected.in_chunks(job, conditions._replace(inflation=None))
        except NotApplicable:
            # Pay that follows an index stays as it is in these conditions, and only the pension's growth is taken out.
            self.is_exact, found = False, expected.in_chunks(job, conditions)
        leg, time, amount = map(np.concatenate, zip(*found, strict=True))
        # What is not exact anyway may as well be paid once a year, which is much quicker to revalue.
        leg, time, amount = _summed(leg, time if self.is_exact else np.floor(time) + 0.5, amount)
        date, examples = distinct_rows([np.rint(time / (10 * SAME_DATE)).astype(np.int64)], len(time))
        if len(examples) > _MOST_DATES:
            raise NotApplicable("the payments fall on too many dates")
        self.times, self.amounts = time[examples], np.bincount(date, amount, len(examples))
        self._growth = growth = links.growth_of(leg, time) if links and len(leg) else None
        if growth and conditions.inflation and not self.is_exact:
            amount = amount / growth.of_each(conditions.inflation)
        # For each rule and day: the levels of its rows, the rises and the dates of its columns, and the matrix.
        self._blocks = []
        if growth:
            series = growth.rise // growth.years
            order = np.argsort(series, kind="stable")
            for own in np.split(order, np.flatnonzero(np.diff(series[order])) + 1):
                levels, row = np.unique(growth.level[own], return_inverse=True)
                column, first = distinct_rows((growth.rise[own], date[own]), len(own))
                self._blocks.append(
                    (levels, growth.rise[own[first]], date[own[first]], _matrix(row, column, amount[own]))
                )

    def values(self, risks: SharedRisks, effects: Effects, inflation_shift: float) -> Floats:
        discounts = risks.discounts(effects, self.times)
        if not self._growth:
            return floats(discounts @ self.amounts)
        # With paths along the last axis, so that each row that is gathered is contiguous.
        factors = *self._growth.factors(risks.inflation(effects, inflation_shift)), discounts
        levels, rises, discounts = (np.ascontiguousarray(np.atleast_2d(own).T) for own in factors)
        terms = (
            levels[rows] * (matrix @ (rises[rise] * discounts[date]))
            for rows, rise, date, matrix in self._blocks
        )
        return floats(sum(term.sum(axis=0) for term in terms))


class ExactMeans:
    """With all but interest and inflation as in the scenario `like`. It raises NotApplicable if there are no legs."""

    def __init__(self, risks: SharedRisks, payments: list[ExpectedPayments], like: Scenarios) -> None:
        self._risks, self._shift = risks, risks.effects(like).given[0].inflation_shift
        self._schedules = [_Schedule(own, risks.conditions(like)) for own in payments]
        # Otherwise some members' pay follows an index, and what that adds is left to be interpolated.
        self.is_exact = all(own.is_exact for own in self._schedules)

    def yearly(self, years: int) -> Floats:
        """The size of the payments in each of so many years, as a share of them all, if prices stood still."""
        times, amounts = np.hstack([(own.times, np.abs(own.amounts)) for own in self._schedules])
        return floats(
            np.bincount(np.minimum(times.astype(np.int64), years - 1), amounts, years) / (amounts.sum() or 1)
        )

    def _of_chunk(self, scenarios: Scenarios) -> Floats:
        effects = self._risks.effects(scenarios, only_rates=True)
        return floats(sum(own.values(self._risks, effects, self._shift) for own in self._schedules))

    def __call__(self, scenarios: Scenarios) -> Floats:
        return np.concatenate(
            on_threads(
                lambda rows: self._of_chunk(scenarios[rows]), list(chunks(len(scenarios), _PATHS_A_CHUNK))
            )
        )
