"""Where the contingency comes from: which risks bring it, and which persons."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import Executor
from typing import TYPE_CHECKING

import numpy as np

from curtate._analysis.questions.answers import answer, figures_of
from curtate._analysis.reserves import reserve, reserves_at
from curtate._dispatch.choice import Choice, choose
from curtate._dispatch.fitting import fit
from curtate._messages import message
from curtate_core import Method, MethodFailed, NotApplicable, Portfolio, Reserve
from curtate_core.portfolio.portfolio import assemble, model_of, origin_of
from curtate_core.portfolio.shares import shares_by_group, shares_by_person
from curtate_core.results import RiskContingency
from curtate_core.shared_risks.alone import each_alone, without_shared_risks
from curtate_core.support.arrays import Floats, floats
from curtate_core.support.parallel import running_on
from curtate_reports import describe_risks

if TYPE_CHECKING:
    import pandas as pd

# The lives, the diversification and all together.
_ROWS_WITHOUT_SHARED_RISK = 3


def _by_risk(
    portfolio: Portfolio, together: Reserve, method: str | Method, reserve_of: Callable[..., Reserve]
) -> tuple[RiskContingency, ...]:
    """The rows of `risks`. `together` is the portfolio's own reserve by that `method`.

    `reserve_of(portfolio, level, method)` finds each of the others.
    """
    model, origin, level = model_of(portfolio), origin_of(portfolio), together.level
    shared = each_alone(model.risks, model.book)
    alone = {"lives": together}
    if shared:
        certain = assemble(model.book, without_shared_risks(model.basis), origin)
        alone["lives"] = reserve_of(certain, level, method)
    for name, basis in shared.items():
        # With each scenario's total at its mean, the lives' own risk is not counted again in every row.
        alone[name] = reserve_of(assemble(model.book, basis, origin), level, "curtate/systematic")
    rows = [RiskContingency(name, it.contingency, it.error) for name, it in alone.items()]
    saved = together.contingency - sum(row.contingency for row in rows)
    errors = [found.error for found in (*alone.values(), together)]
    error = 0.0 if not shared else None if None in errors else sum(filter(None, errors))
    last = RiskContingency("together", together.contingency, together.error)
    return (*rows, RiskContingency("diversification", saved, error), last)


def for_a_report(portfolio: Portfolio, together: Reserve, choice: Choice) -> tuple[RiskContingency, ...]:
    """Nothing if the lives share no risk, or if a risk alone cannot be valued: the report stands without the split.

    No warning is raised, since this runs when a field is read. Each row has its own error.
    """

    def reserve_of(alone: Portfolio, level: float, method: str | Method) -> Reserve:
        fitted = fit(alone, choice if method is choice.method else choose(method))
        return reserves_at(fitted, [level], alone.mean())[0]

    try:
        rows = _by_risk(portfolio, together, choice.method, reserve_of)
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
        rows = _by_risk(portfolio, together, method, reserve)
    columns = {"risk": [row.risk for row in rows], **figures_of(rows, "contingency", "error")}
    headline, note = describe_risks(rows, together.level, model_of(portfolio).basis.horizon)
    return answer(portfolio, columns, note, headline=headline)


def _shared_out(total: float, shares: Floats) -> Floats:
    """Sums that add up to `total` to the last bit, in any order: each is a whole number of its last digit."""
    digit = math.ulp(total)
    sums = np.rint(total * shares / digit) * digit
    sums[np.abs(sums).argmax()] += total - math.fsum(sums)
    return floats(sums)


def allocate(
    portfolio: Portfolio,
    level: float | str = 0.995,
    *,
    by: str | None = None,
    method: str | Method = "exact",
    executor: Executor | None = None,
) -> pd.DataFrame:
    """The contingency shared among persons or groups, in proportion to their covariances with the total.

    Parameters:
        portfolio: The lives and their basis, as from `curtate.read_census`.
        level: The probability with which the reserve covers the total, such as 0.995 or "99.5%".
        by: A column of the census, whose values are the groups. Left out, each person is one.
        method: A name with any options, such as "kornya:order=5", or a `Method`.
        executor: Where scenarios and simulations run, such as a `ProcessPoolExecutor`.

    Returns:
        A row for each `group`, largest first, with its `lives`, `mean`, `share` of the variance, `contingency`
        and `reserve`. The `mean` is the best estimate. A person with rows in several groups is among the `lives`
        of each.
    """
    model, labels = model_of(portfolio), origin_of(portfolio).labels
    # Before the reserve, so that a mistyped column is refused at once.
    column = None if by is None else labels.column(by)
    with running_on(executor):
        total = reserve(portfolio, level, method)
        groups = shares_by_person(model, labels) if column is None else shares_by_group(model, *column)
    names, lives, means, shares = groups
    contingencies, order = _shared_out(total.contingency, shares), groups.largest_first()
    columns = {"group": np.array(names, dtype=object), "lives": lives.astype(np.int64), "mean": means}
    columns |= {"share": shares, "contingency": contingencies, "reserve": means + contingencies}
    note = message("about_allocation", contingency=total.contingency, percent=100 * total.level)
    return answer(portfolio, {name: column[order] for name, column in columns.items()}, note)
