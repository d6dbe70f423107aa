"""When the money is expected to be paid."""

from __future__ import annotations

from concurrent.futures import Executor
from typing import TYPE_CHECKING

import attrs

from curtate._analysis.questions.answers import answer
from curtate_core import Portfolio
from curtate_core.portfolio.cash_flows import cash_flows_of
from curtate_core.portfolio.portfolio import model_of, origin_of
from curtate_core.support.parallel import running_on
from curtate_reports import Money, sensitivity

if TYPE_CHECKING:
    import pandas as pd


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
    model = model_of(portfolio)
    with running_on(executor):
        columns, flows = cash_flows_of(model, origin_of(portfolio).labels, by, period)
    mean = columns["present_value"].sum()
    notes = [
        f"These are the expected payments in each {period}, counted from 0 at the valuation date. Their present "
        f"values sum to the mean, {mean:,.2f}. The lives are the members who are expected to be alive and in force "
        f"when the {period} starts.",
        sensitivity(flows, Money(2)),
    ]
    if model.book.risks is not None:
        notes.append(f"One-year risks have no dates, so their claims all stand in the first {period}.")
    measures = {name: it for name, it in attrs.asdict(flows, recurse=False).items() if name != "rows"}
    return answer(portfolio, columns, *filter(None, notes), uses_horizon=False, **measures)
