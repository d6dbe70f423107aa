"""Questions that one distribution answers: is a fund enough, and what does stop-loss cover cost?"""

from __future__ import annotations

from collections.abc import Iterable
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

import numpy as np

from curtate._analysis.arguments import in_money, listed, sums_of_money
from curtate._analysis.extras import fund_tests
from curtate._analysis.questions.answers import answer, figures_of, net_of_premiums
from curtate._analysis.reserves import distribution, warn
from curtate_core import InputError, Method, Portfolio
from curtate_core.distributions.cover import layer_std, premium_error, probability_bounds
from curtate_core.portfolio.portfolio import model_of
from curtate_core.support.arrays import Floats, floats
from curtate_core.support.parallel import running_on
from curtate_reports import Money, verdict

if TYPE_CHECKING:
    import pandas as pd


_BOUNDS = ("probability_low", "probability_high")


def _error(probability: Floats, low: Floats, high: Floats) -> Floats:
    return floats(np.maximum(probability - low, high - probability).clip(0))


def fund_adequacy(
    portfolio: Portfolio,
    funds: float | Iterable[float] = (),
    *,
    quotes: float | Iterable[float] = (),
    margins: float | Iterable[float] = (),
    method: str | Method = "exact",
    executor: Executor | None = None,
) -> pd.DataFrame:
    """How likely each fund, insurer's quote or margin is to cover the lives.

    Parameters:
        portfolio: The lives and their basis, as from `curtate.read_census`.
        funds: One sum that is held, or several.
        quotes: Insurers' prices. The probability is that self-insuring costs no more.
        margins: Risk adjustments. Each is tested as a fund of the mean plus itself, so its probability is its
            confidence level.
        method: A name with any options, such as "kornya:order=5", or a `Method`.
        executor: Where scenarios and simulations run, such as a `ProcessPoolExecutor`.

    Returns:
        A row for each, with its `kind` ("fund", "quote" or "margin"), `amount`, the `probability` that the total
        is at most that amount, its `probability_error`, the mean `shortfall` when the total is larger, and
        `surplus`, which is the amount less the mean total. The true probability lies from `probability_low` to
        `probability_high`, and the true shortfall within `shortfall_error`. `attrs["verdicts"]` says each
        row in plain words.
    """
    held, quoted = sums_of_money("fund", funds), sums_of_money("quote", quotes)
    added = sums_of_money("margin", margins)
    if not (held or quoted or added):
        raise InputError("There is nothing to test. Give a fund, an insurer's quote or a margin.")
    cost, mean = distribution(portfolio, method, executor=executor), portfolio.mean()
    tests = fund_tests(cost, fund=held, quote=quoted, margin=[mean + margin for margin in added])
    columns: dict[str, Any] = {
        "kind": [test.kind for test in tests],
        **figures_of(tests, "amount", "probability"),
        "probability_error": _error(*figures_of(tests, "probability", *_BOUNDS).values()),
        **figures_of(tests, "shortfall"),
        "surplus": [*(amount - mean for amount in (*held, *quoted)), *added],
        **figures_of(tests, *_BOUNDS, "shortfall_error"),
    }
    note = (
        "Probability is the chance that the amount covers the lives. Shortfall is the mean deficit when it "
        "does not, and surplus is the amount less the expected cost."
    )
    verdicts = (verdict(test, mean, portfolio.std(), model_of(portfolio).basis.horizon) for test in tests)
    return answer(portfolio, columns, note, verdicts=tuple(verdicts))


def stop_loss_premiums(
    portfolio: Portfolio,
    retentions: float | str | Iterable[float | str],
    *,
    limit: float | str | None = None,
    quote: float | None = None,
    method: str | Method = "exact",
    executor: Executor | None = None,
) -> pd.DataFrame:
    """The net premium for cover of the total above a retention.

    Parameters:
        portfolio: The lives and their basis, as from `curtate.read_census`.
        retentions: One or several. Each is a sum of money, or a share of the expected claims such as "125%".
        limit: The most that the cover pays, written in either way.
        quote: An insurer's price for the cover, if there is only one retention.
        method: A name with any options, such as "kornya:order=5", or a `Method`.
        executor: Where scenarios and simulations run, such as a `ProcessPoolExecutor`.

    Returns:
        A row for each `retention`, with the `limit`, the `probability` of a claim, its `probability_error`, the
        `premium`, the claim's `std`, and the `loading` that the quote adds, as a share of the premium. The true
        probability lies from `probability_low` to `probability_high`, and the true premium within `premium_error`.
    """
    given = listed(retentions)
    paid = "The cover pays what that total exceeds the retention by, and its premium is for that."
    warn(net_of_premiums(portfolio, paid))
    with running_on(executor):
        kept = floats([in_money("retention", each, portfolio) for each in given])
        width = None if limit is None else in_money("limit", limit, portfolio)
    if not len(kept):
        raise InputError("There is no retention. Give the total above which the cover pays.")
    if quote is not None and len(sums_of_money("quote", [quote], least=0)) < len(kept):
        raise InputError("A quote is for one retention. Give one, or leave the quote out.")
    cost = distribution(portfolio, method, executor=executor)
    beyond = 0 if width is None else cost.stop_loss(kept + width)
    premiums = np.maximum(cost.stop_loss(kept) - beyond, 0)
    std, greatest = portfolio.std(), portfolio.support()[1]
    chances, (high, low) = cost.sf(kept), 1 - floats(probability_bounds(cost, kept))
    columns = {
        "retention": kept,
        "limit": np.nan if width is None else width,
        "probability": chances,
        "probability_error": _error(chances, low, high),
        "premium": premiums,
        "std": [layer_std(cost, retention, width, std=std, greatest=greatest) for retention in kept],
        "loading": (np.nan if quote is None else quote) / np.where(premiums > 0, premiums, np.nan) - 1,
        "probability_low": low,
        "probability_high": high,
        "premium_error": premium_error(cost, kept),
    }
    notes = [
        "The cover is on the present value of the whole cost. Probability is the chance that it pays. The premium "
        "is what it is expected to pay, with no loading."
    ]
    if quote is not None:
        notes.append("The loading is the quote's excess over the premium, as a share of the premium.")
    if any(isinstance(each, str) for each in (*given, limit)):
        mean = portfolio.mean()
        notes.append(f"Percentages are of the expected cost, {Money.for_total(mean, std)(mean)}.")
    return answer(portfolio, columns, *notes)
