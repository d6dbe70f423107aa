"""One method's distribution and reserves, with its doubts about them."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from curtate._dispatch.choice import Choice, choose
from curtate._dispatch.fitting import fit, guarded, model_of
from curtate_core import CurtateWarning, Fitted, Method, MethodFailed, NotApplicable, Portfolio, Reserve
from curtate_core.distributions.mixture import Mixture
from curtate_core.support.arrays import Floats, floats
from curtate_core.support.numbers import parse_level
from curtate_core.support.parallel import running_on


def warn(doubts: Iterable[str]) -> None:
    for doubt in dict.fromkeys(doubts):
        warnings.warn(doubt, CurtateWarning, stacklevel=3)


def reserves_at(fitted: Fitted, levels: Sequence[float], mean: float) -> list[Reserve]:
    at = floats(levels)
    with guarded():
        reserves, tvars, errors = fitted.ppf(at), fitted.tvar(at), fitted.error(at)
    return [
        Reserve(
            level=level,
            reserve=float(reserves[i]),
            contingency=float(reserves[i] - mean),
            tvar=float(tvars[i]),
            error=None if errors is None else float(errors[i]),
        )
        for i, level in enumerate(levels)
    ]


def _reason_for_excess(fitted: Fitted, excess: float) -> str:
    """Why an error is above the tolerance by `excess`."""
    if excess <= fitted._blur:
        return f"approximate outcomes of a benefit can move the total by {fitted._blur:,.2f}"
    reason = "the level is so near a step of the cdf, or so far out, that the reserve cannot be placed more closely"
    if isinstance(fitted._inner, Mixture) and (integral := fitted._inner.integral):
        return f"either {integral.too_coarse}, or {reason}"
    return reason


def doubts_about(fitted: Fitted, reserves: Iterable[Reserve], std: float) -> list[str]:
    with guarded():
        doubts, tolerance = list(fitted.warnings), getattr(fitted._inner, "tolerance", None)
        low, high = fitted._support
        for found in reserves:
            at = f"At {100 * found.level:.10g}%"
            doubts += fitted._warnings_at(found.level)
            allowed = tolerance * std * (1 + 1e-6) if tolerance and not fitted.warnings else np.inf
            if (error := found.error or 0) > allowed:
                reason = _reason_for_excess(fitted, error - allowed)
                doubts.append(f"{at} the error is above the tolerance: {reason}. The stated error holds.")
            slack = 1e-9 * (std + abs(found.reserve))
            if found.reserve > high + slack:
                doubts.append(f"{at} the reserve is above the greatest possible total, {high:,.2f}.")
            if found.reserve < low - slack:
                doubts.append(f"{at} the reserve is below the least possible total, {low:,.2f}.")
    return list(dict.fromkeys(doubts))


@contextmanager
def naming(choice: Choice) -> Iterator[None]:
    """For a method that was asked for alone, whose reason must stand as a sentence."""
    try:
        yield
    except NotApplicable as error:
        raise NotApplicable(f"The method {choice.label} is not applicable: {error}.") from None
    except MethodFailed as error:
        raise MethodFailed(f"The method {choice.label} failed: {error}") from error


class FittedTotal(Fitted):
    """Warns of the method's doubts about each level asked for, and takes sums as people type them."""

    def __init__(self, fitted: Fitted, scale: float) -> None:
        super().__init__(fitted._inner, fitted._support, fitted._blur)
        self._scale = scale

    def _just_above(self, x: ArrayLike) -> Floats:
        # 13,001.3 covers 13 claims of 1,000.1, though the two floats differ in their last digits.
        return floats(floats(x) * (1 + 1e-14 * np.sign(floats(x))) + 1e-14 * self._scale)

    def cdf(self, x: ArrayLike) -> Any:
        return super().cdf(self._just_above(x))

    def sf(self, x: ArrayLike) -> Any:
        return super().sf(self._just_above(x))

    def cdf_bounds(self, x: ArrayLike) -> tuple[Any, Any] | None:
        return super().cdf_bounds(self._just_above(x))

    def ppf(self, level: ArrayLike) -> Any:
        reserves = super().ppf(level)
        levels = floats(level)
        if levels.size:
            warn(doubt for end in (levels.min(), levels.max()) for doubt in self._warnings_at(float(end)))
        return reserves


def distribution(
    portfolio: Portfolio,
    method: str | Method = "exact",
    *,
    executor: Executor | None = None,
    **options: Any,
) -> Fitted:
    """The distribution of the portfolio's present value by one method, with that method's `options`.

    It raises NotApplicable if the method does not suit the portfolio, and MethodFailed if it breaks.
    Scenarios and simulations run on `executor`, if one is given.
    """
    choice = choose(method, options)
    with running_on(executor), naming(choice):
        fitted, std = fit(portfolio, choice.method), portfolio.std()
        with guarded():
            doubts = [*model_of(portfolio).warnings, *fitted.warnings]
    warn(doubts)
    return FittedTotal(fitted, std)


def reserve(
    portfolio: Portfolio,
    level: float | str = 0.995,
    method: str | Method = "exact",
    *,
    executor: Executor | None = None,
    **options: Any,
) -> Reserve:
    """The sum that covers the portfolio with probability `level`. The other arguments are `distribution`'s."""
    choice, levels = choose(method, options), [parse_level(level)]
    with running_on(executor), naming(choice):
        fitted = fit(portfolio, choice.method)
        found = reserves_at(fitted, levels, portfolio.mean())
        doubts = [*model_of(portfolio).warnings, *doubts_about(fitted, found, portfolio.std())]
    warn(doubts)
    return found[0]
