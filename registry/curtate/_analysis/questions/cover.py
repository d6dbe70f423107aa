"""Questions that one distribution answers: is a fund enough, and what does stop-loss cover cost?"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from typing import TYPE_CHECKING

import numpy as np

from curtate._analysis.questions.answers import answer, listed, sums_of_money
from curtate._analysis.questions.verdicts import Kind, verdict
from curtate._analysis.reserves import distribution
from curtate_core import Fitted, InputError, Method, Portfolio
from curtate_core.support.arrays import Floats, floats
from curtate_core.support.parallel import running_on

if TYPE_CHECKING:
    import pandas as pd

_TAIL = 10.0 ** -np.arange(2, 11)


def _probability_error(cost: Fitted, sums: Floats) -> Floats:
    if (bounds := cost.cdf_bounds(sums)) is None:
        return np.full(len(sums), np.nan)
    return floats(np.abs(np.stack(bounds) - cost.cdf(sums)).max(axis=0))


def _writer_of_money(portfolio: Portfolio) -> Callable[[float], str]:
    """To four digits of the standard deviation, as in the reports."""
    scale = portfolio.std() or abs(portfolio.mean()) or 1
    decimals = 0 if scale >= 1000 else min(max(2, 3 - math.floor(math.log10(scale))), 12)
    return lambda amount: f"{amount:z,.{decimals}f}"


def fund_adequacy(
    portfolio: Portfolio,
    funds: float | Iterable[float] = (),
    *,
    quotes: float | Iterable[float] = (),
    margins: float | Iterable[float] = (),
    method: str | Method = "exact",
    executor: Executor | None = None,
) -> pd.DataFrame:
    """How likely each fund is to cover the lives, and each insurer's quote to cost more than self-insuring.

    Each of `margins` is tested as a fund of the mean total plus that margin. Its probability is the confidence
    level of a risk adjustment of that size.

    The columns are `kind` ("fund", "quote" or "margin"), `amount`, `probability` that the total is at most that
    amount, its `probability_error`, the mean `shortfall` when the total is larger, and `surplus`, which is the
    amount less the mean total. `attrs["verdicts"]` says each row in plain words.
    """
    held, quoted = sums_of_money("fund", funds), sums_of_money("quote", quotes)
    added = sums_of_money("margin", margins)
    sizes: dict[Kind, int] = {"fund": len(held), "quote": len(quoted), "margin": len(added)}
    if not (kinds := [kind for kind, size in sizes.items() for _ in range(size)]):
        raise InputError("There is nothing to test. Give a fund, an insurer's quote or a margin.")
    cost, mean = distribution(portfolio, method, executor=executor), portfolio.mean()
    sums = np.concatenate((held, quoted, mean + added))
    covered, short = cost.cdf(sums), cost.sf(sums)
    # A ratio of two figures this small would be noise.
    shortfalls = np.where(short > 1e-12, cost.stop_loss(sums) / np.maximum(short, 1e-12), np.nan)
    columns = {
        "kind": kinds,
        "amount": sums,
        "probability": covered,
        "probability_error": _probability_error(cost, sums),
        "shortfall": shortfalls,
        "surplus": np.concatenate((held - mean, quoted - mean, added)),
    }
    note = (
        "Probability is the chance that the amount covers the lives. Shortfall is the mean deficit when it "
        "does not, and surplus is the amount less the expected cost."
    )
    money = _writer_of_money(portfolio)
    verdicts = [
        " ".join(verdict(kind, amount, probability, shortfall, mean, money))
        for kind, amount, probability, shortfall in zip(kinds, sums, covered, shortfalls, strict=True)
    ]
    frame = answer(portfolio, columns, note)
    frame.attrs["verdicts"] = tuple(verdicts)
    return frame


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


def _in_money(name: str, given: float | str, portfolio: Portfolio) -> float | str:
    """A text such as "125%" is that share of the expected claims. Anything else is left to be checked as a sum."""
    if not (isinstance(given, str) and given.strip().endswith("%")):
        return given
    try:
        percent = float(given.strip().removesuffix("%"))
    except ValueError:
        percent = math.nan
    if not 0 <= percent < math.inf:
        raise InputError(f"The {name} {given!r} is not a percentage of 0 or more. Write it like 125%.")
    if (mean := portfolio.mean()) <= 0:
        raise InputError(
            f"The {name} {given} is a share of the expected claims, which are {mean:z,.2f} and so not "
            "positive. Give it as a sum of money."
        )
    return mean * percent / 100


def stop_loss_premiums(
    portfolio: Portfolio,
    retentions: float | str | Iterable[float | str],
    *,
    limit: float | str | None = None,
    quote: float | None = None,
    method: str | Method = "exact",
    executor: Executor | None = None,
) -> pd.DataFrame:
    """The net premium for cover of the total above each retention, up to `limit` more if there is one.

    A retention or the limit is a sum of money, or a percentage of the expected claims such as "125%".

    The columns are `retention`, `limit`, the `probability` of a claim, its `probability_error`, the
    `premium`, the claim's `std`, and the `loading` that an insurer's `quote` adds, as a share of the premium.
    """
    given = listed(retentions)
    with running_on(executor):
        kept = sums_of_money("retention", [_in_money("retention", each, portfolio) for each in given])
        widths = None if limit is None else sums_of_money("limit", [_in_money("limit", limit, portfolio)], 0)
    if not len(kept):
        raise InputError("There is no retention. Give the total above which the cover pays.")
    width = None if widths is None else float(widths[0])
    if quote is not None and len(sums_of_money("quote", [quote], least=0)) < len(kept):
        raise InputError("A quote is for one retention. Give one, or leave the quote out.")
    cost = distribution(portfolio, method, executor=executor)
    beyond = 0 if widths is None else cost.stop_loss(kept + widths)
    premiums = np.maximum(cost.stop_loss(kept) - beyond, 0)
    columns = {
        "retention": kept,
        "limit": np.nan if width is None else width,
        "probability": cost.sf(kept),
        "probability_error": _probability_error(cost, kept),
        "premium": premiums,
        "std": [_layer_std(cost, retention, width, portfolio) for retention in kept],
        "loading": (np.nan if quote is None else quote) / np.where(premiums > 0, premiums, np.nan) - 1,
    }
    notes = ["Probability is the chance of a claim. The premium is the expected claim, with no loading."]
    if quote is not None:
        notes.append("The loading is the quote's excess over it.")
    if any(isinstance(each, str) for each in (*given, limit)):
        notes.append(
            f"Percentages are of the expected claims, {_writer_of_money(portfolio)(portfolio.mean())}."
        )
    return answer(portfolio, columns, *notes)
