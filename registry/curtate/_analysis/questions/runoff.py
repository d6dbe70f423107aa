"""The best estimate and the capital in each future year."""

from __future__ import annotations

from concurrent.futures import Executor
from statistics import NormalDist
from typing import TYPE_CHECKING

import numpy as np

from curtate._analysis.questions.answers import answer, horizon_note
from curtate._analysis.reserves import reserve
from curtate_core import Method, Portfolio, Reserve
from curtate_core.portfolio.changes import changed
from curtate_core.portfolio.portfolio import model_of
from curtate_core.portfolio.runoff import years_of
from curtate_core.support.arrays import Floats
from curtate_core.support.numbers import parse_level
from curtate_core.support.parallel import running_on

if TYPE_CHECKING:
    import pandas as pd

_CAPITAL_LEVEL = 0.995
# Year 0 tells nothing of the later years' shape if its standard deviation is below this share of the largest.
_NEGLIGIBLE = 1e-6
# The scaled figures get a caution if year 0's multiple of the standard deviation is this share away from a normal one.
_FAR_FROM_NORMAL = 0.25


def _scaled(name: str, first: Reserve, stds: Floats) -> tuple[Floats, str]:
    """The `first` year's contingency, and then the same multiple of each later year's std; and a note on that."""
    normal = NormalDist().inv_cdf(first.level)
    has_risk = stds[0] > _NEGLIGIBLE * stds.max()
    multiple = first.contingency / stds[0] if has_risk else normal
    like = "as it is in year 0" if has_risk else "as on a normal curve"
    note = f"After year 0 the {name} is an approximation: {multiple:.2f} standard deviations, {like}."
    if abs(multiple - normal) > _FAR_FROM_NORMAL * max(abs(normal), 1):
        note += f" A normal curve gives {normal:.2f}, so this book is lumpy, and those figures are only a rough guide."
    return np.append(first.contingency, multiple * stds[1:]), note


def runoff(
    portfolio: Portfolio,
    level: float | str = 0.995,
    *,
    method: str | Method = "exact",
    executor: Executor | None = None,
) -> pd.DataFrame:
    """The best estimate, the one-year capital and the risk adjustment at the start of each future year.

    Parameters:
        portfolio: The lives and their basis, as from `curtate.read_census`.
        level: The confidence level of the risk adjustment, such as 0.75 or "75%".
        method: A name with any options, such as "kornya:order=5", or a `Method`.
        executor: Where scenarios and simulations run, such as a `ProcessPoolExecutor`.

    Returns:
        A row for each `year` from 0, with the `lives` in force at its start. The sums are valued then, as expected
        today: the `best_estimate` of all that is left to pay; `year_std`, the standard deviation of that year's
        loss; its 99.5% contingency, as `capital`; and the contingency at `level` for all the years left, as
        `risk_adjustment`. After year 0, the last two are scaled by the standard deviations.

    Raises:
        NotApplicable: A benefit lists no legs, or the method does not suit the portfolio.
    """
    level, basis = parse_level(level), model_of(portfolio).basis
    horizon = basis.horizon
    with running_on(executor):
        whole = changed(portfolio, horizon=None) if horizon else portfolio
        one_year = portfolio if horizon == 1 else changed(portfolio, horizon=1)
        lives, best_estimate, discount, variance = years_of(model_of(whole), model_of(one_year))
        first_capital, first_adjustment = (
            reserve(one_year, _CAPITAL_LEVEL, method),
            reserve(whole, level, method),
        )
    year_std, later_std = np.sqrt([variance, np.cumsum(variance[::-1])[::-1]]) / discount
    capital, on_capital = _scaled("capital", first_capital, year_std)
    adjustment, on_adjustment = _scaled("risk adjustment", first_adjustment, later_std)
    columns = {
        "year": np.arange(len(lives)),
        "lives": lives,
        "best_estimate": best_estimate,
        "year_std": year_std,
    }
    meaning = (
        "Each sum is valued at the start of its year, as expected today. The capital covers that year's loss with "
        f"a probability of 99.5%, and the risk adjustment covers all the years left with {100 * level:.10g}%."
    )
    notes = [meaning, on_capital, on_adjustment]
    if basis.trend or basis.economy:
        notes.append("On random paths, the standard deviations after year 0 are approximations too.")
    columns |= {"capital": capital, "risk_adjustment": adjustment}
    return answer(whole, columns, *notes, *horizon_note(horizon, is_used=False))
