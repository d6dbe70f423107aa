"""A portfolio period by period: its expected payments, and the run-off of its value and its risk."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import attrs
import numpy as np

from curtate_core.assumptions.interest import YieldCurve
from curtate_core.contracts.legs import SAME_DATE, Account, Kind
from curtate_core.engine.blocks.block import ExpectedPayments, HasMembers
from curtate_core.engine.projection.conditions import IN_FORCE, Payments
from curtate_core.portfolio.model import Model
from curtate_core.portfolio.origin import Labels
from curtate_core.results import CashFlow, CashFlows
from curtate_core.support.arrays import Floats, Ints, Numbers, floats, sums_onward
from curtate_core.support.errors import InputError
from curtate_core.support.grouping import factorise
from curtate_core.support.messages import refusal

# A portfolio's expected payments by period, over all its scenarios, and how their value moves with interest.

BASIS_POINT = 1e-4
_MONTHS = 12
_PERIODS_A_YEAR = {"year": 1, "month": _MONTHS}
_MOST_ROWS = 5_000_000
# A table has the shape (groups, periods, figures). After the payments of each Account, its figures are the lives at
# the period's start, the payments' present value, the payments that follow an index, and the members in service.
_LIVES, _PRESENT_VALUE, _LINKED, _IN_SERVICE, _FIGURES = range(len(Account), len(Account) + 5)


def _merged(expected: ExpectedPayments, payments: Payments) -> Payments:
    """Where all fall on whole months, as is usual, one entry for all that a table cannot tell apart. It saves time."""
    time, amount, leg, group = payments
    month = np.rint(_MONTHS * time)
    if not len(time) or np.abs(_MONTHS * time - month).max() > SAME_DATE:
        return payments
    kinds = 2 * expected.legs["account"] + (expected.links.is_linked if expected.links else 0)
    # The last entry serves IN_FORCE.
    kind = np.append(kinds, 2 * _LIVES)[leg] + 2 * _FIGURES * (group - group.min())
    entry, first = factorise(kind * _MONTHS * expected.years + month.astype(np.int64))
    return Payments(time[first], floats(np.bincount(entry, amount)), leg[first], group[first])


def _summed(
    expected: ExpectedPayments, interest: YieldCurve, periods: int, a_year: int, payments: Payments
) -> tuple[Ints, Floats, Floats]:
    """The groups that have these payments; their table; and four sums. Those are their value times time, its rise for
    a basis point of interest, the value of all but premiums, and the value of the linked payments."""
    time, amount, leg, group = _merged(expected, payments)
    is_present = np.bincount(group) > 0
    row = (np.cumsum(is_present) - 1)[group] * periods + ((time + 2 * SAME_DATE) * a_year).astype(np.int64)
    rows, is_payment = np.count_nonzero(is_present) * periods, leg != IN_FORCE
    figure = np.where(is_payment, expected.legs["account"][leg], _LIVES)
    table = floats(np.bincount(row * _FIGURES + figure, amount, rows * _FIGURES)).reshape(rows, _FIGURES)
    discount = interest.discount(time)
    value = amount * discount * is_payment
    table[:, _PRESENT_VALUE] = np.bincount(row, value, rows)
    is_linked = is_payment & (expected.links.is_linked[leg] if expected.links else False)
    table[:, _LINKED] = np.bincount(row[is_linked], amount[is_linked], rows)
    # The discount factor is (1 + spot rate)^-time.
    with np.errstate(divide="ignore"):
        one_year = np.exp(np.log(discount) / np.maximum(time, SAME_DATE))
    change = np.expm1(-time * np.log1p(BASIS_POINT * one_year))
    sums = floats([value @ time, value @ change, value @ (figure != Account.PREMIUMS), value @ is_linked])
    return np.flatnonzero(is_present), table.reshape(-1, periods, _FIGURES), sums


def _value(interest: YieldCurve, payments: Payments) -> float:
    return float(payments.amount @ interest.discount(payments.time))


def _of_scenarios(
    expected: list[ExpectedPayments],
    shape: tuple[int, int],
    a_year: int,
    model: Model,
    indices: Sequence[int],
) -> tuple[Floats, Floats]:
    """The table and the sums of `_summed`, and the rise in value for a basis point of inflation, weighted over
    these scenarios."""
    table, sums = np.zeros((*shape, _FIGURES)), np.zeros(5)
    for index in indices:
        conditions, weight = model.conditions(model.scenarios[index]), model.averaging_weights[index]
        for own in expected:
            job = partial(_summed, own, conditions.interest, shape[1], a_year)
            for groups, own_table, own_sums in own.in_chunks(job, conditions, a_year):
                table[groups] += weight * own_table
                sums[:-1] += weight * own_sums
                sums[-1] -= weight * own_table[..., _PRESENT_VALUE].sum() * (own.links is not None)
            if isinstance(own, HasMembers):
                table[..., _IN_SERVICE] += weight * own.in_service(conditions, a_year, shape)
            if own.links is not None and (inflation := conditions.inflation):
                higher = attrs.evolve(inflation, shift=inflation.shift + BASIS_POINT)
                value = partial(_value, conditions.interest)
                sums[-1] += weight * sum(own.in_chunks(value, conditions._replace(inflation=higher)))
    return table, sums


def _columns(rows: Floats) -> dict[str, Floats]:
    """From a table with the shape (rows, figures)."""
    return {
        "benefits": rows[:, Account.BENEFITS],
        "premiums": 0 - rows[:, Account.PREMIUMS],
        "expenses": rows[:, Account.EXPENSES],
        "net": rows[:, :_LIVES].sum(axis=1),
        "present_value": rows[:, _PRESENT_VALUE],
        "lives": rows[:, _LIVES],
    }


def cash_flows_of(
    model: Model, labels: Labels, by: str | None = None, period: str = "year"
) -> tuple[dict[str, Numbers], CashFlows]:
    """The columns that `curtate.cash_flows` describes; and the whole book's record by year, as a result has it."""
    if not isinstance(period, str) or period not in _PERIODS_A_YEAR:
        raise InputError(f"period is {period!r}. Give 'year' or 'month'.")
    group_of_row, names = (np.zeros(model.book.size, np.int64), [""]) if by is None else labels.column(by)
    expected = [builder.payments(np.asarray(group_of_row, np.int64)) for builder in model.builders]
    a_year = _PERIODS_A_YEAR[period]
    shape = len(names), a_year * max(own.years for own in expected)
    if (size := shape[0] * shape[1]) > _MOST_ROWS:
        raise refusal("portfolio.too_many_rows", groups=len(names), size=size)
    job = partial(_of_scenarios, expected, shape, a_year)
    found = model.in_groups(job, "Projecting cash flows", result_bytes=8 * size * _FIGURES)
    table, sums = (floats(sum(parts)) for parts in zip(*found, strict=True))
    timed, rise, outgo, linked, inflation_rise = sums

    # Each group's rows run to the last period in which it has a payment or a life.
    is_kept = np.logical_or.accumulate(np.asarray(table.any(axis=2))[:, ::-1], axis=1)[:, ::-1]
    (group, periods), rows = np.nonzero(is_kept), table[is_kept]
    columns: dict[str, Any] = {} if by is None else {"group": np.array(names, dtype=object)[group]}
    columns["year"] = periods // a_year
    if period == "month":
        columns["month"] = periods
    columns |= _columns(rows)
    if any(isinstance(own, HasMembers) for own in expected):
        columns["in_service"] = rows[:, _IN_SERVICE]
    if has_links := any(own.links for own in expected):
        columns["linked"] = rows[:, _LINKED]
    value = rows[:, _PRESENT_VALUE].sum()
    is_worth_something = abs(value) > 1e-12 * np.abs(rows[:, :_LIVES]).sum()
    yearly = table.sum(axis=0).reshape(-1, a_year, _FIGURES)[: columns["year"].max(initial=-1) + 1]
    # The lives are those at the start of the year's first period.
    yearly[:, 1:, _LIVES] = 0
    figures = _columns(yearly.sum(axis=1)).items()
    years = (CashFlow(year=at, **{key: float(own[at]) for key, own in figures}) for at in range(len(yearly)))
    return columns, CashFlows(
        rows=tuple(years),
        duration=float(timed / value) if is_worth_something else None,
        basis_point_value=float(rise),
        linked_share=float(linked / (outgo or 1)) if has_links else None,
        inflation_basis_point_value=float(inflation_rise) if has_links else None,
    )


# A portfolio year by year: what is left to pay, and how much each year can change the estimate of the total.
#
# A year's *loss* is the change in the total from one horizon to the next. The losses of different years are
# uncorrelated, so their variances, discounted to today, sum to that of the whole run-off (Hattendorff's theorem).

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


def _years_of_scenarios(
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
    job = partial(_years_of_scenarios, expected, max(own.years for own in expected))
    found = Years(*floats(sum(model.in_groups(job, "Projecting the run-off"))))
    found.variance[0], found.best_estimate[0] = sum(one_year.variances()), model.mean
    _add_paths(model, found.variance)
    years = 1 + np.flatnonzero(found.lives + np.abs(found.best_estimate)).max(initial=0)
    # Rounding can leave a year with no risk just below 0.
    np.maximum(found.variance, 0, out=found.variance)
    return Years._make(own[:years] for own in found)
