"""Who brings the risk: the contingency shared out by the covariance principle.

A group's share is its covariance with the total over the total's variance. Covariances add, so the shares sum
to 1 however the rows are grouped, with or without risks that all lives share.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from curtate._analysis.questions.answers import answer, origin_of
from curtate._analysis.reserves import reserve
from curtate._dispatch.fitting import model_of
from curtate_core import Method, Portfolio
from curtate_core.portfolio.model import Model
from curtate_core.portfolio.origin import Labels
from curtate_core.support.arrays import Floats, Ints, floats
from curtate_core.support.parallel import running_on

if TYPE_CHECKING:
    import pandas as pd

_FIGURES = ("lives", "mean", "share", "contingency", "reserve")


class _Groups(NamedTuple):
    """Each field has an entry for each group. A covariance is that with the total."""

    names: Sequence[str]
    lives: Floats
    means: Floats
    covariances: Floats


def _persons(model: Model, labels: Labels) -> _Groups:
    book = model.book
    first_rows = np.flatnonzero(book.first_rows == np.arange(book.size))
    means, covariances = model.person_moments()
    return _Groups(
        labels.persons(first_rows), book.counts[first_rows], means[first_rows], covariances[first_rows]
    )


def _by_column(model: Model, group_of_row: Ints, names: Sequence[str]) -> _Groups:
    lives = model.book.lives_by(np.arange(model.book.size), group_of_row, len(names))
    means, covariances = (
        floats(np.bincount(group_of_row, by_row, len(names))) for by_row in model.row_moments()
    )
    return _Groups(names, lives, means, covariances)


def _shared_out(total: float, shares: Floats) -> Floats:
    """Parts that sum to `total` to the last bit, in any order: each is a whole number of its last digit."""
    digit = math.ulp(total)
    parts = np.rint(total * shares / digit) * digit
    parts[np.abs(parts).argmax()] += total - math.fsum(parts)
    return floats(parts)


def allocate(
    portfolio: Portfolio,
    level: float | str = 0.995,
    *,
    by: str | None = None,
    method: str | Method = "exact",
    executor: Executor | None = None,
) -> pd.DataFrame:
    """The contingency shared among the persons, or among the values of the census column `by`, largest first.

    The columns are `group`, `lives`, `mean`, `share` of the variance, `contingency` and `reserve`. A person
    with rows in several groups is among the `lives` of each.
    """
    model, labels = model_of(portfolio), origin_of(portfolio).labels
    # Before the reserve, so that a mistyped column is refused at once.
    column = None if by is None else labels.column(by)
    with running_on(executor):
        total = reserve(portfolio, level, method)
        groups = _persons(model, labels) if column is None else _by_column(model, *column)
    names, lives, means, covariances = groups
    shares = covariances / (covariances.sum() or 1)
    parts = _shared_out(total.contingency, floats(shares))
    order = np.argsort(-shares, kind="stable")
    order = order[lives[order] > 0]
    figures = (lives.astype(np.int64), means, shares, parts, means + parts)
    columns = {"group": np.array(names, dtype=object)[order]}
    columns |= {name: values[order] for name, values in zip(_FIGURES, figures, strict=True)}
    note = (
        f"The contingency of {total.contingency:,.2f} at {100 * total.level:.10g}% is shared by the covariance "
        "principle: each group's share is its covariance with the total, over the total's variance."
    )
    return answer(portfolio, columns, note)
