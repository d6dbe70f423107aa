"""Questions that one distribution answers: is a fund enough, and what does stop-loss cover cost?"""

from __future__ import annotations

from collections.abc import Iterable
from concurrent.futures import Executor
from typing import TYPE_CHECKING

import numpy as np

from curtate._questions.answers import answer, sums_of_money
from curtate._valuing.reserves import distribution
from curtate_core import Fitted, InputError, Method, Portfolio
from curtate_core.support.arrays import Floats, floats

if TYPE_CHECKING:
    import pandas as pd

_TAIL = 10.0 ** -np.arange(2, 11)


def _probability_error(cost: Fitted, sums: Floats) -> Floats:
    if (bounds := cost.cdf_bounds(sums)) is None:
        return np.full(len(sums), np.nan)
    return floats(np.abs(np.stack(bounds) - cost.cdf(sums)).max(axis=0))


def fund_adequacy(
    portfolio: Portfolio,
    funds: float | Iterable[float] = (),
    *,
    quotes: float | Iterable[float] = (),
    method: str | Method = "exact",
    executor: Executor | None = None,
) -> pd.DataFrame:
    """How likely each fund is to cover the lives, and each insurer's quote to cost more than self-insuring.

    The columns are `kind` ("fund" or "quote"), `amount`, `probability` that the total is at most that amount,
    its `probability_error`, the mean `shortfall` when the total is larger, and `surplus`, which is the
    amount less the mean total.
    """
    held, quoted = sums_of_money("fund", funds), sums_of_money("quote", quotes)
    if not len(sums := np.append(held, quoted)):
        raise InputError("There is nothing to test. Give a fund, an insurer's quote or both.")
    cost = distribution(portfolio, method, executor=executor)
    short = cost.sf(sums)
    columns = {
        "kind": ["fund"] * len(held) + ["quote"] * len(quoted),
        "amount": sums,
        "probability": cost.cdf(sums),
        "probability_error": _probability_error(cost, sums),
        # A ratio of two figures this small would be noise.
        "shortfall": np.where(short > 1e-12, cost.stop_loss(sums) / np.maximum(short, 1e-12), np.nan),
        "surplus": sums - portfolio.mean(),
    }
    notes = [
        "Probability is the chance that the amount covers the lives. Shortfall is the mean deficit when it "
        "does not, and surplus is the amount less the expected cost."
    ]
    for quote, chance in zip(quoted, cost.cdf(quoted), strict=True):
        saving = quote - portfolio.mean()
        notes.append(
            f"Self-insuring costs no more than the quote of {quote:,.2f} with probability {chance:.2%}, and "
            f"on average {abs(saving):,.2f} {'less' if saving >= 0 else 'more'}."
        )
    return answer(portfolio, columns, *notes)


def _layer_std(cost: Fitted, retention: float, limit: float | None, portfolio: Portfolio) -> float:
    """E[claim^2] is twice the area under the premium for what is left of the layer, which has no jumps."""
    # The premium has a kink at each atom, and every likely one is among these.
    likely = Fitted(cost._inner).ppf(np.concatenate((_TAIL, np.arange(1, 32) / 32, 1 - _TAIL)))
    low, high, top = likely.min(), likely.max(), retention + (np.inf if limit is None else limit)
    greatest, std = portfolio.support()[1], portfolio.std()
    remote = high + np.geomspace(1e-3, max((greatest - high) / (std or 1), 1), 400) * std
    # Below the least likely total the layer is certainly full, and adds nothing to the spread.
    start, end = min(max(retention, low - std), top), min(top, max(remote[-1], retention))
    cuts = np.unique(
        np.clip(np.concatenate(([start], likely, np.linspace(low, high, 500), remote)), start, end)
    )
    beyond = 0 if limit is None else cost.stop_loss(top)
    at_cuts, between = cost.stop_loss(cuts) - beyond, cost.stop_loss((cuts[:-1] + cuts[1:]) / 2) - beyond
    area = np.diff(cuts) @ (at_cuts[:-1] + 4 * between + at_cuts[1:]) / 6
    return float(np.sqrt(max(2 * area - at_cuts[0] ** 2, 0)))


def stop_loss_premiums(
    portfolio: Portfolio,
    retentions: float | Iterable[float],
    *,
    limit: float | None = None,
    quote: float | None = None,
    method: str | Method = "exact",
    executor: Executor | None = None,
) -> pd.DataFrame:
    """The net premium for cover of the total above each retention, up to `limit` more if there is one.

    The columns are `retention`, `limit`, the `probability` of a claim, its `probability_error`, the
    `premium`, the claim's `std`, and the `loading` that an insurer's `quote` adds, as a share of the premium.
    """
    if not len(kept := sums_of_money("retention", retentions)):
        raise InputError("There is no retention. Give the total above which the cover pays.")
    widths = None if limit is None else sums_of_money("limit", [limit], least=0)
    if quote is not None and len(sums_of_money("quote", [quote], least=0)) < len(kept):
        raise InputError("A quote is for one retention. Give one, or leave the quote out.")
    cost = distribution(portfolio, method, executor=executor)
    beyond = 0 if widths is None else cost.stop_loss(kept + widths)
    premiums = np.maximum(cost.stop_loss(kept) - beyond, 0)
    columns = {
        "retention": kept,
        "limit": np.nan if limit is None else float(limit),
        "probability": cost.sf(kept),
        "probability_error": _probability_error(cost, kept),
        "premium": premiums,
        "std": [_layer_std(cost, retention, limit, portfolio) for retention in kept],
        "loading": (np.nan if quote is None else quote) / np.where(premiums > 0, premiums, np.nan) - 1,
    }
    note = "Probability is the chance of a claim. The premium is the expected claim, with no loading."
    return answer(
        portfolio, columns, note, *["The loading is the quote's excess over it."] * (quote is not None)
    )
