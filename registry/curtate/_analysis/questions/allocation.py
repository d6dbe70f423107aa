"""The contingency, shared out among those who bring the risk."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from typing import TYPE_CHECKING

import numpy as np

from curtate._analysis.questions.answers import answer
from curtate._analysis.reserves import reserve
from curtate_core import Method, Portfolio
from curtate_core.portfolio.portfolio import model_of, origin_of
from curtate_core.portfolio.shares import shares_by_group, shares_by_person
from curtate_core.support.arrays import Floats, floats
from curtate_core.support.parallel import running_on

if TYPE_CHECKING:
    import pandas as pd

_FIGURES = ("lives", "mean", "share", "contingency", "reserve")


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
    figures = (lives.astype(np.int64), means, shares, contingencies, means + contingencies)
    columns = {"group": np.array(names, dtype=object)[order]}
    columns |= {name: values[order] for name, values in zip(_FIGURES, figures, strict=True)}
    note = (
        f"The contingency of {total.contingency:,.2f} at {100 * total.level:.10g}% is shared by the covariance "
        "principle: each group's share is its covariance with the total, over the total's variance. "
        "The mean is its best estimate: the expected present value of benefits and expenses, less premiums."
    )
    return answer(portfolio, columns, note)
