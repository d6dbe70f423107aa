"""The checks on a method: that what it returns is a distribution, and that it is the portfolio's."""

import warnings
from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np

from curtate._dispatch.choice import choose
from curtate._dispatch.fitting import fit
from curtate.testing import _samples
from curtate.testing._findings import Fault, about, message, require, require_none, running
from curtate.testing._offers import require_offerable, require_options, require_portable
from curtate_core import CurtateWarning, Fitted, InputError, Method, MethodFailed, NotApplicable, Portfolio
from curtate_core.distributions.fitted import Strictness, probed_in, require_sound
from curtate_core.distributions.probed import area_under_sf
from curtate_core.portfolio.portfolio import model_of, view
from curtate_core.protocols import traits_of
from curtate_core.support.arrays import Floats, floats
from curtate_core.support.parallel import running_on

_LEVELS = floats([1e-4, 1e-3, 0.01, 0.05, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.995, 0.999, 0.9999])
_MEASURED_LEVELS = _LEVELS[2:-2]
# In stds. A normal curve whose std is 5% too large is further out than this at 99.5%.
_FAR_OUT = 0.1

# A cdf that is found from a table of quantiles, or the reverse, agrees with it only so far.
_SLACK = 1e-6
_STRICT = Strictness(_LEVELS, 200, floats([0.5, 2, 10, 50]), _SLACK, _SLACK)


def _require_stop_loss(fitted: Fitted, reserves: Floats, std: float) -> None:
    # Layers between retentions, since the area of a heavy tail cannot be integrated closely.
    premiums = fitted.stop_loss(reserves)
    chances = fitted.sf(np.linspace(reserves[:-1], reserves[1:], 201))
    step, layers = np.diff(reserves) / 200, -np.diff(premiums)
    least, most = step * chances[1:].sum(axis=0), step * chances[:-1].sum(axis=0)
    wrong = (layers < least - _SLACK * std) | (layers > most + _SLACK * std)
    area = (least + most) / 2
    require_none(wrong, "stop_loss_layer", fall=layers, low=reserves[:-1], high=reserves[1:], area=area)
    top = area_under_sf(probed_in(fitted).distribution.ppf, fitted.sf, reserves[-1:])[0]
    is_near = abs(premiums[-1] - top) <= 0.1 * top + 1e-5 * std
    require(is_near, "stop_loss_tail", retention=reserves[-1], premium=premiums[-1], top=top)


def _require_extras(fitted: Fitted, inner: Any) -> None:
    """They are read from the distribution itself, since Curtate would take a sentence for its letters."""
    with running("extras_fail"):
        said = [getattr(inner, "warnings", ())]
        said += [inner.warnings_at(float(level)) for level in _LEVELS if hasattr(inner, "warnings_at")]
        are_sequences = all(isinstance(words, Iterable) and not isinstance(words, str) for words in said)
        require(are_sequences, "warnings_not_a_sequence")
        dict(fitted.details)


def _require_distribution(fitted: Fitted, std: float) -> Floats:
    """It returns the reserves at _LEVELS. `std` is the portfolio's, for a scale."""
    probed = probed_in(fitted)
    with running("distribution_fails"):
        require_sound(fitted, _STRICT, scale=std)
        reserves = floats(fitted.ppf(_LEVELS))
        if probed.stop_loss:
            _require_stop_loss(fitted, reserves, std)
        if probed.own_body:
            of_body = Fitted(probed.own_body.distribution).cdf(reserves)
            require(np.allclose(of_body, fitted.cdf(reserves), 0, _SLACK), "body_differs")
    _require_extras(fitted, probed.distribution)
    return reserves


def _require_moments(fitted: Fitted, portfolio: Portfolio) -> None:
    mean, std = portfolio.mean(), portfolio.std()
    require(abs(fitted.mean() - mean) <= 0.25 * std, "wrong_mean", found=fitted.mean(), mean=mean)
    require(2 / 3 <= fitted.std() / std <= 1.5, "wrong_std", found=fitted.std(), std=std)


def _skewness(portfolio: Portfolio) -> float:
    return float(portfolio.cumulants(3)[2] / portfolio.std() ** 3)


def _is_smooth(portfolio: Portfolio) -> bool:
    return abs(_skewness(portfolio)) < 0.2 and portfolio.lives >= 1000


def _require_near(fitted: Fitted, truth: Fitted, portfolio: Portfolio, *, is_bound: bool) -> None:
    """What the method claims of its reserves, against those of `exact`."""
    levels, std = _MEASURED_LEVELS, portfolio.std()
    reserves, true = fitted.ppf(levels), truth.ppf(levels)
    with running("cdf_bounds_fail"):
        errors = fitted.error(levels)
    uncertainty = truth.error(levels) + 1e-9 * (std + np.abs(true))
    if is_bound:
        wrong, key = reserves < true - uncertainty, "bound_too_low"
    elif errors is not None:
        # Twice the error, so that an honest 99% interval does not fail by chance.
        wrong, key = np.abs(reserves - true) > 2 * errors + uncertainty, "beyond_stated_error"
    else:
        # Where the total is all but normal, any sound approximation is near in the body.
        is_far = np.abs(reserves - true) > 0.5 * std + uncertainty
        wrong, key = _is_smooth(portfolio) & is_far & (np.abs(levels - 0.5) < 0.46), "far_from_exact"
    require_none(wrong, key, level=levels, reserve=reserves, true=true)


def _exact(portfolio: Portfolio) -> Fitted | None:
    try:
        return fit(portfolio, choose("curtate/exact"))
    except NotApplicable:
        return None


_exact_for_sample = cache(_exact)


def _fitted(method: Method, portfolio: Portfolio) -> Fitted | None:
    try:
        return fit(portfolio, choose(method))
    except NotApplicable as refusal:
        require(str(refusal).strip(), "refusal_without_reason")
        return None
    except MethodFailed as error:
        reason = str(error).removesuffix(".")
        raise Fault(message("method_fails", reason=reason)) from error.__cause__ or error


def _require_sound(method: Method, fitted: Fitted, portfolio: Portfolio, truth: Fitted | None) -> Floats:
    reserves, traits = _require_distribution(fitted, portfolio.std()), traits_of(method)
    if not (traits.is_bound or traits.is_systematic):
        _require_moments(fitted, portfolio)
    if truth is not None and not traits.is_systematic:
        _require_near(fitted, truth, portfolio, is_bound=traits.is_bound)
    require_portable(probed_in(fitted).distribution, "its distribution")
    return reserves


def _require_repeatable(method: Method, fitted: Fitted, portfolio: Portfolio, reserves: Floats) -> None:
    def is_same(other: Fitted | None) -> bool:
        with running("distribution_fails"):
            # Wrapped anew, since a Fitted remembers its latest reserves.
            again = Fitted(probed_in(other).distribution).ppf(_LEVELS) if other else np.nan
            return np.allclose(again, reserves, 1e-12, 1e-9 * portfolio.std())

    require(is_same(fitted), "distribution_changed")
    require(is_same(_fitted(method, portfolio)), "second_fit_differs")


def _own(portfolios: Iterable[Portfolio]) -> dict[str, Portfolio]:
    """As a method meets them: with scenarios, one scenario at a time."""
    given = [portfolios] if isinstance(portfolios, Portfolio) else list(portfolios)
    if not given or not all(isinstance(portfolio, Portfolio) for portfolio in given):
        raise InputError("portfolios must be a list of one or more Portfolio objects.")
    return {f"portfolio {place}": view(model_of(found), 0) for place, found in enumerate(given, start=1)}


def _measured(name: str, fitted: Fitted, truth: Fitted, portfolio: Portfolio) -> list[dict[str, Any]]:
    """What `check_method` returns, for one portfolio."""
    reserves, true, std = fitted.ppf(_MEASURED_LEVELS), truth.ppf(_MEASURED_LEVELS), portfolio.std()
    # A reserve that stands on an atom must not lose it to the rounding of a float.
    reached = truth.cdf(reserves + 1e-9 * (std + np.abs(reserves)))
    rows = np.column_stack((_MEASURED_LEVELS, reserves, true, (reserves - true) / std, reached)).tolist()
    keys = ("portfolio", "level", "reserve", "exact", "difference_in_stds", "true_level")
    return [dict(zip(keys, (name, *row), strict=True)) for row in rows]


def _warn_if_far_out(subject: str, rows: list[dict[str, Any]], portfolio: Portfolio) -> None:
    """On a smooth book. A method may ignore the skewness, which moves a reserve by up to its own size in stds."""
    worst = max(rows, key=lambda row: abs(row["difference_in_stds"]))
    level, off = worst["level"], worst["difference_in_stds"]
    if _is_smooth(portfolio) and abs(off) > _FAR_OUT + abs(_skewness(portfolio)):
        side = "high" if off > 0 else "low"
        text = message("far_out", subject=subject, level=level, off=abs(off), side=side)
        warnings.warn(text, CurtateWarning, stacklevel=3)


def check_method(
    method: Method | str, *, portfolios: Iterable[Portfolio] | None = None
) -> list[dict[str, Any]]:
    """Raise an AssertionError unless the method keeps to what Curtate relies on, and measure it against `exact`.

    It warns if a method that is not a bound is far out on a large, smooth book.

    Parameters:
        method: An object, or the name of an installed one with any options.
        portfolios: Your own to fit it to, if it suits none of the synthetic ones.

    Returns:
        A dictionary for each `portfolio` that it suits and each `level`, with its `reserve`, that of `exact`, their
        `difference_in_stds`, and the `true_level` that its reserve gives. `pandas.DataFrame` takes the list.
    """
    item = choose(method).method if isinstance(method, str) else method
    cases = _samples.portfolios() if portfolios is None else _own(portfolios)
    exact = _exact_for_sample if portfolios is None else _exact
    subject = f"The method '{getattr(item, 'name', type(item).__name__)}'"
    with about(subject):
        require_offerable("methods", item)
        require_options(item)
        require_portable(item, "it")
    found, measured, traits = {}, {}, traits_of(item)
    with running_on(None):
        for name, portfolio in cases.items():
            with about(f"{subject}, on {name}"):
                # No method is asked about a total that is certain.
                if portfolio.std() and (fitted := _fitted(item, portfolio)):
                    truth = exact(portfolio)
                    found[name] = fitted, portfolio, _require_sound(item, fitted, portfolio, truth)
                    if truth is not None:
                        measured[name] = _measured(name, fitted, truth, portfolio)
        # The first shows what later fits did to it, and the last what earlier ones left behind.
        for name in dict.fromkeys([*found][:1] + [*found][-1:]):
            with about(f"{subject}, on {name}"):
                _require_repeatable(item, *found[name])
    with about(subject):
        require(found, "suits_no_portfolio")
    if not (traits.is_bound or traits.is_systematic):
        for name, rows in measured.items():
            _warn_if_far_out(f"{subject}, on {name}", rows, cases[name])
    return [row for rows in measured.values() for row in rows]
