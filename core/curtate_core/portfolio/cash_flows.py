"""A portfolio's expected payments by period, over all its scenarios, and how their value moves with interest."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np

from curtate_core.assumptions.interest import YieldCurve
from curtate_core.contracts.legs import SAME_DATE, Account
from curtate_core.engine.blocks.block import ExpectedPayments, HasMembers
from curtate_core.engine.projection.conditions import IN_FORCE, Payments
from curtate_core.portfolio.model import Model
from curtate_core.portfolio.origin import Labels
from curtate_core.results import CashFlow, CashFlows
from curtate_core.support.arrays import Floats, Ints, Numbers, floats
from curtate_core.support.errors import InputError
from curtate_core.support.grouping import factorise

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
        raise InputError(
            f"Cash flows for {len(names):,} groups would make about {size:,} rows. "
            "Group by a column with fewer values, or by year."
        )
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
