"""The contingency for each source of risk alone, and what is saved by facing them together."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor
from typing import TYPE_CHECKING

import numpy as np

from curtate._analysis.questions.answers import answer
from curtate._analysis.reserves import reserve, reserves_at
from curtate._dispatch.choice import Choice, choose
from curtate._dispatch.fitting import fit
from curtate_core import Method, MethodFailed, NotApplicable, Portfolio, Reserve
from curtate_core.portfolio.portfolio import assemble, model_of, origin_of
from curtate_core.results import RiskContingency
from curtate_core.shared_risks.alone import each_alone, without_shared_risks
from curtate_core.support.parallel import running_on
from curtate_reports import describe_risks

if TYPE_CHECKING:
    import pandas as pd

# The lives, the diversification and all together.
_ROWS_WITHOUT_SHARED_RISK = 3


def by_risk(
    portfolio: Portfolio, together: Reserve, method: str | Method, reserve_of: Callable[..., Reserve]
) -> tuple[RiskContingency, ...]:
    """The rows of `risks`. `together` is the portfolio's own reserve by that `method`.

    `reserve_of(portfolio, level, method)` finds each of the others.
    """
    model, origin, level = model_of(portfolio), origin_of(portfolio), together.level
    shared = each_alone(model.risks, model.book)
    alone = {"lives": together}
    if shared:
        alone["lives"] = reserve_of(
            assemble(model.book, without_shared_risks(model.basis), origin), level, method
        )
    for name, basis in shared.items():
        # With each scenario's total at its mean, the lives' own risk is not counted again in every row.
        alone[name] = reserve_of(assemble(model.book, basis, origin), level, "curtate/systematic")
    errors = [found.error for found in (*alone.values(), together)]
    diversification = RiskContingency(
        risk="diversification",
        contingency=together.contingency - sum(found.contingency for found in alone.values()),
        error=0.0 if not shared else None if None in errors else sum(filter(None, errors)),
    )
    *rows, last = (
        RiskContingency(risk=name, contingency=found.contingency, error=found.error)
        for name, found in (alone | {"together": together}).items()
    )
    return (*rows, diversification, last)


def for_a_report(portfolio: Portfolio, together: Reserve, choice: Choice) -> tuple[RiskContingency, ...]:
    """Nothing if the lives share no risk, or if a risk alone cannot be valued: the report stands without the split.

    No warning is raised, since this runs when a field is read. Each row has its own error.
    """

    def reserve_of(alone: Portfolio, level: float, method: str | Method) -> Reserve:
        fitted = fit(alone, choice if method is choice.method else choose(method))
        return reserves_at(fitted, [level], alone.mean())[0]

    try:
        rows = by_risk(portfolio, together, choice.method, reserve_of)
    except (NotApplicable, MethodFailed):
        return ()
    return rows if len(rows) > _ROWS_WITHOUT_SHARED_RISK else ()


def risks(
    portfolio: Portfolio,
    level: float | str = 0.995,
    *,
    method: str | Method = "exact",
    executor: Executor | None = None,
) -> pd.DataFrame:
    """The contingency for each risk alone, the diversification, and the contingency for all together.

    A risk is alone when every other is held at its mean. At a horizon, each contingency is the capital.

    Parameters:
        portfolio: The lives and their basis, as from `curtate.read_census`.
        level: The probability with which the reserve covers the total, such as 0.995 or "99.5%".
        method: For the rows that have the lives' own risk: a name with any options, or a `Method`.
        executor: Where scenarios and simulations run, such as a `ProcessPoolExecutor`.

    Returns:
        A row for each `risk`, with its `contingency` and that figure's `error`. The first is "lives". Those of
        "scenarios", "mortality-level", "mortality-trend", "interest" and "inflation" that are random follow. Then
        come "diversification", which is the last row less the sum of those above, and "together".
    """
    with running_on(executor):
        together = reserve(portfolio, level, method)
        rows = by_risk(portfolio, together, method, reserve)
    columns = {
        "risk": [row.risk for row in rows],
        "contingency": [row.contingency for row in rows],
        "error": np.array([row.error for row in rows], float),
    }
    headline, note = describe_risks(rows, together.level, model_of(portfolio).basis.horizon)
    frame = answer(portfolio, columns, note)
    frame.attrs["headline"] = headline
    return frame
