"""One method's distribution and reserves, with its warnings about them."""

import warnings
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from curtate._analysis.arguments import one_cover
from curtate._dispatch.choice import Choice, choose
from curtate._dispatch.fitting import fit, guarded, naming
from curtate_core import CurtateWarning, Fitted, FundTest, Method, Portfolio, Reserve
from curtate_core.distributions.cover import fund_figures, net_of_cover
from curtate_core.distributions.fitted import probed_in
from curtate_core.distributions.mixture import Mixture
from curtate_core.distributions.probed import Probed
from curtate_core.portfolio.portfolio import model_of
from curtate_core.support.arrays import Floats, floats
from curtate_core.support.numbers import parse_level
from curtate_core.support.parallel import running_on

# Shares by which rounding alone may take an error past the tolerance, and a reserve past the possible totals.
_TOLERANCE_SLACK, _SUPPORT_SLACK = 1e-6, 1e-9
# The share by which two floats for one sum of money may differ.
_LAST_DIGITS = 1e-14


def warn(doubts: Iterable[str]) -> None:
    """Each once, against the line that called the public function."""
    for doubt in dict.fromkeys(doubts):
        warnings.warn(doubt, CurtateWarning, stacklevel=3)


def fit_net(portfolio: Portfolio, choice: Choice, retention: float | None, limit: float | None) -> Fitted:
    """The method's distribution of the total, less what any stop-loss cover pays."""
    fitted = fit(portfolio, choice)
    with guarded():
        return net_of_cover(fitted, retention, limit)


def reserves_at(fitted: Fitted, levels: Sequence[float], mean: float) -> list[Reserve]:
    at = floats(levels)
    with guarded():
        reserves, tvars, errors = fitted.ppf(at), fitted.tvar(at), fitted.error(at)
    mixture = probed_in(fitted).distribution
    sampling = mixture.file_error(at) if isinstance(mixture, Mixture) and mixture.file_error else None
    return [
        Reserve(
            level=level,
            reserve=float(reserves[i]),
            contingency=float(reserves[i] - mean),
            tvar=float(tvars[i]),
            error=None if errors is None else float(errors[i]),
            sampling_error=None if sampling is None else float(sampling[i]),
        )
        for i, level in enumerate(levels)
    ]


def fund_tests(cost: Fitted, **sums: Iterable[float]) -> tuple[FundTest, ...]:
    """The `sums` are keyed by their kind, such as "fund"."""
    if not (asked := [(kind, amount) for kind, amounts in sums.items() for amount in amounts]):
        return ()
    figures, tests = fund_figures(cost, floats([amount for _, amount in asked])), []
    for at, (kind, amount) in enumerate(asked):
        found: Any = {name: None if np.isnan(own[at]) else float(own[at]) for name, own in figures.items()}
        tests.append(FundTest(kind=kind, amount=amount, **found))
    return tuple(tests)


def _reason_for_excess(probed: Probed, excess: float) -> str:
    """Why an error is above the tolerance by `excess`."""
    if excess <= probed.blur:
        return f"a benefit has approximate outcomes, which can move the total by {probed.blur:,.2f}"
    reason = "the level is near a jump in the distribution, or very far in its tail"
    if isinstance(probed.distribution, Mixture) and (integral := probed.distribution.integral):
        return f"either {integral.too_coarse}, or {reason}"
    return reason


def doubts_about(fitted: Fitted, reserves: Iterable[Reserve], std: float) -> list[str]:
    """The method's own warnings, and any that its reserves call for. `std` is the portfolio's."""
    probed = probed_in(fitted)
    with guarded():
        doubts, (low, high) = list(fitted.warnings), probed.support
        # A method that has missed its tolerance has said so already.
        tolerance = None if doubts else probed.tolerance
        allowed = tolerance * std * (1 + _TOLERANCE_SLACK) if tolerance else np.inf
        for found in reserves:
            at = f"At {100 * found.level:.10g}%"
            doubts += probed.warnings_at(found.level)
            if (error := found.error or 0) > allowed:
                reason = _reason_for_excess(probed, error - allowed)
                doubts.append(f"{at} the error is above the tolerance: {reason}. The stated error holds.")
            slack = _SUPPORT_SLACK * (std + abs(found.reserve))
            if found.reserve > high + slack:
                doubts.append(f"{at} the reserve is above the greatest possible total, {high:,.2f}.")
            if found.reserve < low - slack:
                doubts.append(f"{at} the reserve is below the least possible total, {low:,.2f}.")
    return list(dict.fromkeys(doubts))


class FittedTotal(Fitted):
    """Gives the method's warnings for each level that is asked for, and takes sums as people type them."""

    def __init__(self, fitted: Fitted, scale: float) -> None:
        probed = probed_in(fitted)
        super().__init__(probed.distribution, probed.support, probed.blur)
        self._scale = scale

    def _just_above(self, x: ArrayLike) -> Floats:
        # 13,001.3 covers 13 claims of 1,000.1, though the two floats differ in their last digits.
        return floats(floats(x) * (1 + _LAST_DIGITS * np.sign(floats(x))) + _LAST_DIGITS * self._scale)

    def cdf(self, x: ArrayLike) -> Any:
        return super().cdf(self._just_above(x))

    def sf(self, x: ArrayLike) -> Any:
        return super().sf(self._just_above(x))

    def cdf_bounds(self, x: ArrayLike) -> tuple[Any, Any] | None:
        return super().cdf_bounds(self._just_above(x))

    def ppf(self, level: ArrayLike) -> Any:
        reserves = super().ppf(level)
        for end in np.sort(floats(level), axis=None)[[0, -1] if np.size(level) else []]:
            warn(self._probed.warnings_at(float(end)))
        return reserves


def distribution(
    portfolio: Portfolio,
    method: str | Method = "exact",
    *,
    executor: Executor | None = None,
    **options: Any,
) -> Fitted:
    """The distribution of the portfolio's present value, by one method.

    Parameters:
        portfolio: The lives and their basis, as from `curtate.read_census`.
        method: A name with any options, such as "kornya:order=5", or a `Method`.
        executor: Where scenarios and simulations run, such as a `ProcessPoolExecutor`.
        **options: The method's options, such as `order=5`.

    Raises:
        NotApplicable: The method does not suit the portfolio.
        MethodFailed: The method broke.
    """
    choice = choose(method, options)
    with running_on(executor), naming(choice):
        fitted, std = fit(portfolio, choice), portfolio.std()
        with guarded():
            doubts = [*model_of(portfolio).warnings, *fitted.warnings]
    warn(doubts)
    return FittedTotal(fitted, std)


def reserve(
    portfolio: Portfolio,
    level: float | str = 0.995,
    method: str | Method = "exact",
    *,
    retention: float | str | None = None,
    limit: float | str | None = None,
    executor: Executor | None = None,
    **options: Any,
) -> Reserve:
    """The sum that covers the portfolio with a given probability.

    Parameters:
        portfolio: The lives and their basis, as from `curtate.read_census`.
        level: The probability with which the reserve covers the total, such as 0.995 or "99.5%".
        method: A name with any options, such as "kornya:order=5", or a `Method`.
        retention: The total above which stop-loss cover pays: a sum, or a share of the mean such as "125%". The
            reserve is then for what is left to pay, without the cover's premium.
        limit: The most that the cover pays, written in either way.
        executor: Where scenarios and simulations run, such as a `ProcessPoolExecutor`.
        **options: The method's options, such as `order=5`.

    Raises:
        NotApplicable: The method does not suit the portfolio.
        MethodFailed: The method broke.
    """
    # A plugin's method that has an option of one of these names keeps it.
    cover = {"retention": retention, "limit": limit}
    for name in choose(method).options.keys() & cover.keys():
        options |= {} if cover[name] is None else {name: cover[name]}
        cover[name] = None
    choice, levels = choose(method, options), [parse_level(level)]
    with running_on(executor), naming(choice):
        fitted = fit_net(portfolio, choice, *one_cover(portfolio, **cover))
        found = reserves_at(fitted, levels, portfolio.mean())
        doubts = [*model_of(portfolio).warnings, *doubts_about(fitted, found, portfolio.std())]
    warn(doubts)
    return found[0]
