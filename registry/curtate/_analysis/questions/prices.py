"""Whether a fund or a quote covers the lives, and what the premiums must be, for stop-loss cover and for policies."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from curtate._analysis.arguments import in_money, listed, sums_of_money
from curtate._analysis.questions.answers import answer, figures_of, net_of_premiums
from curtate._analysis.reserves import FittedTotal, distribution, doubts_about, fund_tests, reserves_at, warn
from curtate._dispatch.choice import choose
from curtate._dispatch.fitting import fit, guarded, naming
from curtate._messages import message, refusal
from curtate_core import InputError, Method, Portfolio
from curtate_core.distributions.cover import layer_std, premium_error, probability_bounds
from curtate_core.portfolio.changes import with_premiums_scaled
from curtate_core.portfolio.portfolio import model_of
from curtate_core.support.arrays import Floats, floats
from curtate_core.support.numbers import parse_level
from curtate_core.support.parallel import running_on, stage
from curtate_reports import Money, verdict

if TYPE_CHECKING:
    import pandas as pd

_BOUNDS = ("probability_low", "probability_high")
# The search for a factor that is enough takes so many steps, each four times as long as the one before.
_MOST_STEPS = 12
# It stops once the reserve is within this share of its stated error from 0, or the factor is known to this share.
_SHARE_OF_ERROR, _CLOSENESS = 0.02, 1e-9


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
    verdicts = (verdict(test, mean, portfolio.std(), model_of(portfolio).basis.horizon) for test in tests)
    return answer(portfolio, columns, message("about_funds"), verdicts=tuple(verdicts))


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
    notes = [message("about_stop_loss")]
    if quote is not None:
        notes.append("The loading is the quote's excess over the premium, as a share of the premium.")
    if any(isinstance(each, str) for each in (*given, limit)):
        mean = portfolio.mean()
        notes.append(f"Percentages are of the expected cost, {Money.for_total(mean, std)(mean)}.")
    return answer(portfolio, columns, *notes)


class _Trial(NamedTuple):
    """The book at one factor, without its distribution, which may be large. `covered` is the chance of no loss."""

    reserve: float = math.nan
    error: float = math.nan
    warnings: Sequence[str] = ()
    mean: float = math.nan
    covered: float = math.nan


def equivalence_factor(portfolio: Portfolio) -> tuple[float, float]:
    """The factor that makes the expected cost 0, and the expected value of the premiums less their commission.

    The expected cost is linear in the factor, so two valuations give it.
    """
    cost = with_premiums_scaled(portfolio, 0).mean()
    if not (income := cost - portfolio.mean()) > _CLOSENESS * abs(cost):
        raise refusal("no_income")
    return cost / income, income


def _first_enough(reserve: Callable[[float], float], start: float, step: float) -> tuple[float, float]:
    """The factor at which the `reserve` falls to 0, and its slope there. Both are nan if it never does.

    The reserve is above 0 at a factor of 0. The search goes from `start` by a `step` that grows, until the
    reserve changes sign, and Brent's method then closes in.
    """
    from scipy.optimize import brentq

    is_short = reserve(start) > 0
    for _ in range(_MOST_STEPS):
        end = start + step if is_short else max(start - step, 0)
        if (reserve(end) > 0) != is_short:
            factor = brentq(reserve, start, end, xtol=_CLOSENESS * step, rtol=_CLOSENESS)
            return float(factor), (reserve(end) - reserve(start)) / (end - start)
        start, step = end, 4 * step
    return math.nan, math.nan


def price(
    portfolio: Portfolio,
    level: float | str = 0.995,
    *,
    method: str | Method = "exact",
    executor: Executor | None = None,
) -> pd.DataFrame:
    """The factor on all premiums that makes them enough, on average and with a given probability.

    Parameters:
        portfolio: Policies with premiums, as from `curtate.read_census`. Any trial premiums serve.
        level: The probability with which the percentile premiums cover the cost, such as 0.95 or "95%".
        method: A name with any options, such as "normal", or a `Method`.
        executor: Where scenarios and simulations run, such as a `ProcessPoolExecutor`.

    Returns:
        A row for each `principle`. "equivalence" makes the expected cost 0, and "percentile" makes the reserve 0. Each
        has its `factor`, the yearly `premium` if the census has one row, the `mean` cost after the premiums, the
        `probability` that they are enough, and the `factor_error` that the reserve's error makes. A factor is nan,
        with a warning, if no premium is enough.
    """
    choice, at, book = choose(method), parse_level(level), model_of(portfolio).book

    @cache
    def valued(factor: float) -> _Trial:
        stage(f"Trying premiums x {factor:.6g}")
        tried = with_premiums_scaled(portfolio, factor)
        fitted = fit(tried, choice)
        mean, std = tried.mean(), tried.std()
        (found,) = reserves_at(fitted, [at], mean)
        # What is within this of 0 counts as 0, since the root can be placed no more closely.
        noise = max(_SHARE_OF_ERROR * (found.error or 0), 10 * _CLOSENESS * (std + abs(mean)))
        with guarded():
            covered = FittedTotal(fitted, std).cdf(noise)
        reserve = found.reserve * (abs(found.reserve) > noise)
        error = math.nan if found.error is None else found.error
        return _Trial(reserve, error, doubts_about(fitted, [found], std), mean, covered)

    with running_on(executor), naming(choice):
        fair, income = equivalence_factor(portfolio)
        if fair < 0:
            raise InputError("The expected cost is below 0 with no premium, so there is nothing to price.")
        enough, slope = 0.0, math.nan
        if valued(fair).reserve > 0 or valued(0.0).reserve > 0:
            # The first step would be right if the premiums were certain. It is lengthened because they are not.
            step = 1.5 * abs(valued(fair).reserve) / income + 1e-6 * fair
            enough, slope = _first_enough(lambda factor: valued(factor).reserve, fair, step)
        impossible = message("no_premium_is_enough", percent=100 * at, rest=100 * (1 - at))
        last = _Trial(warnings=[impossible]) if math.isnan(enough) else valued(enough)
    warn([*model_of(portfolio).warnings, *last.warnings])
    assert book.policies is not None
    factors = np.array([fair, enough])
    columns = {
        "principle": ["equivalence", "percentile"],
        "factor": factors,
        "premium": factors * (book.policies.sums["premium"][0] if book.size == 1 else np.nan),
        "mean": [0.0, last.mean],
        "probability": [valued(fair).covered, last.covered],
        "factor_error": [np.nan, last.error / abs(slope)],
    }
    return answer(portfolio, columns, message("about_factors"))
