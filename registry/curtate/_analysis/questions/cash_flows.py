"""When the money is expected to be paid."""

from __future__ import annotations

from concurrent.futures import Executor
from typing import TYPE_CHECKING

from curtate._analysis.questions.answers import answer
from curtate_core import Portfolio
from curtate_core.portfolio.cash_flows import CashFlows, cash_flows_of
from curtate_core.portfolio.portfolio import model_of, origin_of
from curtate_core.support.parallel import running_on
from curtate_reports import meaningful_duration

if TYPE_CHECKING:
    import pandas as pd


def _notes(portfolio: Portfolio, found: CashFlows, period: str) -> list[str]:
    book, change = model_of(portfolio).book, found.basis_point_value
    notes = [
        f"These are the expected payments in each {period}, counted from 0 at the valuation date. Their present "
        f"values sum to the mean, {found.columns['present_value'].sum():,.2f}. The lives are the members who "
        f"are expected to be alive and in force when the {period} starts."
    ]
    if book.policies is not None:
        years = meaningful_duration(found.duration, found.columns["year"].max(initial=0) + 1)
        duration = "" if years is None else f"The duration is {years:,.2f} years. "
        notes.append(
            f"{duration}If every interest rate rises by one basis point, the value "
            f"{'rises' if change > 0 else 'falls'} by {abs(change):,.2f}."
        )
    if found.linked_share is not None:
        notes.append(
            f"The linked payments follow an index, and are {found.linked_share:.1%} of the value of benefits and "
            f"expenses. One basis point more inflation changes the value by {found.inflation_basis_point_value:,.2f}."
        )
    if book.risks is not None:
        notes.append(f"One-year risks have no dates, so their claims all stand in the first {period}.")
    return notes


def cash_flows(
    portfolio: Portfolio, *, by: str | None = None, period: str = "year", executor: Executor | None = None
) -> pd.DataFrame:
    """The expected payments in each year or month, over all the scenarios.

    Parameters:
        portfolio: The lives and their basis, as from `curtate.read_census`.
        by: A column of the census, for each of whose values there is a `group` of rows.
        period: "year" or "month".
        executor: Where to run the scenarios.

    Returns:
        A row for each `year`, counted from 0, or for each `month`, also counted from 0. It has the `benefits`,
        `premiums` and `expenses` (commission too) from that time up to the next; `net`, which is what is paid out
        less premiums; its `present_value`; and the `lives` in force at the start, not counting spouses. With active
        members, `in_service` has how many of those lives are still in service.
        `attrs["duration"]` is the mean time of the net payments, weighted by present value.
        `attrs["basis_point_value"]` is the change in value if every spot rate rises by one basis point.
        If any payment follows an index, the column `linked` has those payments, `attrs["linked_share"]` is their
        share of the value of benefits and expenses, and `attrs["inflation_basis_point_value"]` is the change in
        value if every index's spot rates rise by one basis point.

    Raises:
        NotApplicable: A benefit lists no legs.
    """
    with running_on(executor):
        found = cash_flows_of(model_of(portfolio), origin_of(portfolio).labels, by, period)
    frame = answer(portfolio, found.columns, *_notes(portfolio, found, period), uses_horizon=False)
    frame.attrs |= {name: getattr(found, name) for name in found._fields[1:]}
    return frame
