"""A portfolio's cash flows as columns, for the question and for reports."""

from typing import Any, NamedTuple

import numpy as np

from curtate_core.contracts.legs import Account
from curtate_core.engine.projection.cash_tables import LIVES, MONTHS, PRESENT_VALUE
from curtate_core.portfolio.cash_flows import cash_flows_of
from curtate_core.portfolio.model import Model
from curtate_core.portfolio.origin import Labels
from curtate_core.support.arrays import Numbers
from curtate_core.support.errors import InputError

_PERIODS_A_YEAR = {"year": 1, "month": MONTHS}


class ExpectedPayments(NamedTuple):
    """The columns that `curtate.cash_flows` describes, and its two figures."""

    columns: dict[str, Numbers]
    duration: float | None
    basis_point_value: float


def expected_payments(
    model: Model, labels: Labels, by: str | None = None, period: str = "year"
) -> ExpectedPayments:
    """`curtate.cash_flows` without pandas."""
    if not isinstance(period, str) or period not in _PERIODS_A_YEAR:
        raise InputError(f"period is {period!r}. Give 'year' or 'month'.")
    group_of_row, names = (np.zeros(model.book.size, np.int64), [""]) if by is None else labels.column(by)
    a_year = _PERIODS_A_YEAR[period]
    tables, duration, basis_point = cash_flows_of(
        model, np.asarray(group_of_row, np.int64), len(names), a_year
    )
    # `tables` has the shape (groups, periods, figures).
    # Each group's rows run to the last period in which it has a payment or a life.
    is_filled = np.asarray(tables.any(axis=2))
    is_kept = np.logical_or.accumulate(is_filled[:, ::-1], axis=1)[:, ::-1]
    (group, periods), rows = np.nonzero(is_kept), tables[is_kept]
    columns: dict[str, Any] = {} if by is None else {"group": np.array(names, dtype=object)[group]}
    columns["year"] = periods // a_year
    if a_year == MONTHS:
        columns["month"] = periods
    columns |= {
        "benefits": rows[:, Account.BENEFITS],
        "premiums": 0 - rows[:, Account.PREMIUMS],
        "expenses": rows[:, Account.EXPENSES],
        "net": rows[:, :PRESENT_VALUE].sum(axis=1),
        "present_value": rows[:, PRESENT_VALUE],
        "lives": rows[:, LIVES],
    }
    return ExpectedPayments(columns, duration, basis_point)
