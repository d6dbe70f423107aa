"""A portfolio year by year: what is left to pay, and how much each year can change the estimate of the total.

A year's *loss* is the change in the total from one horizon to the next. The losses of different years are
uncorrelated, so their variances, discounted to today, sum to that of the whole run-off (Hattendorff's theorem).
"""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import attrs
import numpy as np

from curtate_core.assumptions.interest import YieldCurve
from curtate_core.contracts.legs import SAME_DATE, Kind
from curtate_core.engine.blocks.block import ExpectedPayments
from curtate_core.engine.projection.conditions import IN_FORCE, Payments
from curtate_core.portfolio.model import Model
from curtate_core.support.arrays import Floats, Numbers, floats, sums_onward

# The horizons at which a total on random paths is valued in full are those by which these shares of the paths' later
# variance have been learnt. Past the last, the error of sampling would swamp what is left.
_SHARES_LEARNT = (0.3, 0.7)


class Years(NamedTuple):
    """Each array has an entry for each year from 0, as expected today.

    `best_estimate` is valued at the start of the year. `variance` is that of the year's loss, discounted to today.
    """

    lives: Floats
    best_estimate: Floats
    discount: Floats
    variance: Floats


def _by_year(legs: Numbers, interest: YieldCurve, years: int, payments: Payments) -> Floats:
    """The lives at the start of each year, and the present value of its payments. The shape is (2, years)."""
    time, amount, leg, _ = payments
    # Unlike in `yearly_values`, an income after a death counts in the years when it is paid, as a best estimate must.
    # A payment in arrears, a claim or a maturity that falls on an anniversary belongs to the year that ends there.
    ends_a_period = (legs["delay"] > 0) | (legs["kind"] == Kind.SURVIVAL)
    is_payment = leg != IN_FORCE
    year = (time + np.where(is_payment & ends_a_period[leg], -2, 2) * SAME_DATE).astype(np.int64)
    figures = (amount * ~is_payment, amount * interest.discount(time) * is_payment)
    return floats([np.bincount(year, own, years) for own in figures])


def _of_scenarios(
    expected: list[ExpectedPayments], years: int, model: Model, indices: Sequence[int]
) -> Floats:
    """The rows of `Years`, weighted over these scenarios. The variances are those within a scenario."""
    sums = np.zeros((len(Years._fields), years))
    for index in indices:
        conditions = model.conditions(model.scenarios[index])
        lives, values = by_year = np.zeros((2, years))
        for own in expected:
            job = partial(_by_year, own.legs, conditions.interest, years)
            by_year += sum(own.in_chunks(job, conditions, 1))
        discount = conditions.interest.discount(np.arange(years))
        variance = np.sum([builder.yearly_variances(conditions, years) for builder in model.builders], axis=0)
        best_estimate = sums_onward(values) / discount
        sums += model.averaging_weights[index] * floats([lives, best_estimate, discount, variance])
    return sums


def _add_paths(model: Model, variance: Floats) -> None:
    """Add to each year after the first what it learns of a trend or an economy.

    The variance at a few horizons is found in full. Between them it is shared out among the years as it would be if
    the mean were linear in the paths' shocks.
    """
    learnt = np.append(0, model.shared_variance_by_year(len(variance))[1:])
    if not learnt.any():
        return
    horizons = np.searchsorted(np.cumsum(learnt), learnt.sum() * floats(_SHARES_LEARNT)) + 1
    for start, end in pairwise(sorted({1, *horizons.tolist(), len(variance)})):
        ahead = model if end == len(variance) else Model(model.book, attrs.evolve(model.basis, horizon=end))
        if (own := learnt[start:end]).any():
            variance[start:end] += max(sum(ahead.variances()) - variance[:end].sum(), 0) * own / own.sum()


def years_of(model: Model, one_year: Model) -> Years:
    """The `model` has no horizon, and `one_year` is the same at a horizon of 1."""
    expected = [builder.payments(np.zeros(model.book.size, np.int64)) for builder in model.builders]
    job = partial(_of_scenarios, expected, max(own.years for own in expected))
    found = Years(*floats(sum(model.in_groups(job, "Projecting the run-off"))))
    found.variance[0], found.best_estimate[0] = sum(one_year.variances()), model.mean
    _add_paths(model, found.variance)
    years = 1 + np.flatnonzero(found.lives + np.abs(found.best_estimate)).max(initial=0)
    # Rounding can leave a year with no risk just below 0.
    np.maximum(found.variance, 0, out=found.variance)
    return Years._make(own[:years] for own in found)
