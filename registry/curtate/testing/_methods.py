"""The checks on a method: that what it returns is a distribution, and that it is the portfolio's."""

import warnings
from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np

from curtate._dispatch.choice import choose
from curtate._dispatch.fitting import fit
from curtate.testing import _samples
from curtate.testing._findings import (
    Fault,
    about,
    require,
    require_none,
    require_offerable,
    require_options,
    require_portable,
    running,
)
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
_REMEDY = (
    "Return an object whose cdf, sf and ppf take NumPy arrays and describe one distribution, "
    "with mean() and std(); a frozen scipy.stats distribution is one."
)

# A cdf that is found from a table of quantiles, or the reverse, agrees with it only so far.
_SLACK = 1e-6
_STRICT = Strictness(_LEVELS, 200, floats([0.5, 2, 10, 50]), _SLACK, _SLACK)


def _require_stop_loss(fitted: Fitted, reserves: Floats, std: float) -> None:
    # Layers between retentions, since the area of a heavy tail cannot be integrated closely.
    premiums, remedy = fitted.stop_loss(reserves), "Make it E[(total - retention)+], or leave it out."
    chances = fitted.sf(np.linspace(reserves[:-1], reserves[1:], 201))
    step, layers = np.diff(reserves) / 200, -np.diff(premiums)
    least, most = step * chances[1:].sum(axis=0), step * chances[:-1].sum(axis=0)
    fault = (
        "its stop_loss falls by {:g} from {:g} to {:g}, but the area under its sf there is {:g}. " + remedy
    )
    wrong = (layers < least - _SLACK * std) | (layers > most + _SLACK * std)
    require_none(wrong, fault, layers, reserves, reserves[1:], (least + most) / 2)
    top = area_under_sf(probed_in(fitted).distribution.ppf, fitted.sf, reserves[-1:])[0]
    require(
        abs(premiums[-1] - top) <= 0.1 * top + 1e-5 * std,
        f"its stop_loss({reserves[-1]:g}) is {premiums[-1]:g}, but the area under its sf beyond is {top:g}. "
        f"{remedy}",
    )


def _require_extras(fitted: Fitted, inner: Any) -> None:
    """They are read from the distribution itself, since Curtate would take a sentence for its letters."""
    with running("its warnings, warnings_at or details", "Give sentences, and for details a mapping."):
        said = [getattr(inner, "warnings", ())]
        said += [inner.warnings_at(float(level)) for level in _LEVELS if hasattr(inner, "warnings_at")]
        require(
            all(isinstance(words, Iterable) and not isinstance(words, str) for words in said),
            "its warnings or warnings_at give no sequence. Give a tuple of sentences, or () for none.",
        )
        dict(fitted.details)


def _require_distribution(fitted: Fitted, std: float) -> Floats:
    """It returns the reserves at _LEVELS. `std` is the portfolio's, for a scale."""
    probed = probed_in(fitted)
    with running("its distribution", _REMEDY):
        require_sound(fitted, _STRICT, scale=std)
        reserves = floats(fitted.ppf(_LEVELS))
        if probed.stop_loss:
            _require_stop_loss(fitted, reserves, std)
        if probed.own_body:
            require(
                np.allclose(
                    Fitted(probed.own_body.distribution).cdf(reserves), fitted.cdf(reserves), 0, _SLACK
                ),
                "its body has another cdf, and replaces it when scenarios are mixed. Correct body, or rename it.",
            )
    _require_extras(fitted, probed.distribution)
    return reserves


def _require_moments(fitted: Fitted, portfolio: Portfolio) -> None:
    mean, std = portfolio.mean(), portfolio.std()
    require(
        abs(fitted.mean() - mean) <= 0.25 * std,
        f"its mean is {fitted.mean():g}, and the portfolio's is {mean:g}. "
        "Fit the total in money; portfolio.log_mgf is taken about the mean.",
    )
    require(
        2 / 3 <= fitted.std() / std <= 1.5,
        f"its std is {fitted.std():g}, and the portfolio's is {std:g}. "
        "Check the scale: the second cumulant is the variance.",
    )


def _skewness(portfolio: Portfolio) -> float:
    return float(portfolio.cumulants(3)[2] / portfolio.std() ** 3)


def _is_smooth(portfolio: Portfolio) -> bool:
    return abs(_skewness(portfolio)) < 0.2 and portfolio.lives >= 1000


def _require_near(fitted: Fitted, truth: Fitted, portfolio: Portfolio, *, is_bound: bool) -> None:
    """What the method claims of its reserves, against those of `exact`."""
    levels, std = _MEASURED_LEVELS, portfolio.std()
    reserves, true = fitted.ppf(levels), truth.ppf(levels)
    with running("its cdf_bounds", "Return a pair of arrays, lower and upper, for an array of totals."):
        errors = fitted.error(levels)
    uncertainty = truth.error(levels) + 1e-9 * (std + np.abs(true))
    if is_bound:
        wrong, remedy = (
            reserves < true - uncertainty,
            "An upper bound is never lower: correct it, or drop is_bound.",
        )
    elif errors is not None:
        # Twice the error, so that an honest 99% interval does not fail by chance.
        wrong = np.abs(reserves - true) > 2 * errors + uncertainty
        remedy = "That is beyond its stated error: widen cdf_bounds, or leave it out."
    else:
        # Where the total is all but normal, any sound approximation is near in the body.
        wrong = (
            _is_smooth(portfolio)
            & (np.abs(reserves - true) > 0.5 * std + uncertainty)
            & (np.abs(levels - 0.5) < 0.46)
        )
        remedy = "That is over half a std out on a large book: check the formula, or set is_bound = True."
    require_none(
        wrong, "its reserve at {:g} is {:g}, and the true one is {:g}. " + remedy, levels, reserves, true
    )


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
        require(str(refusal).strip(), "it raised NotApplicable with no reason. Say what does not suit it.")
        return None
    except MethodFailed as error:
        remedy = "Raise curtate.NotApplicable(reason) for a portfolio that does not suit it."
        said = str(error).removesuffix(".")
        raise Fault(f"{said}. {_REMEDY} {remedy}") from error.__cause__ or error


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
        with running("its distribution", _REMEDY):
            # Wrapped anew, since a Fitted remembers its latest reserves.
            again = Fitted(probed_in(other).distribution).ppf(_LEVELS) if other else np.nan
            return np.allclose(again, reserves, 1e-12, 1e-9 * portfolio.std())

    require(
        is_same(fitted),
        "its distribution changed when another portfolio was fitted. "
        "Return a new object from each fit, and keep nothing on the method.",
    )
    require(
        is_same(_fitted(method, portfolio)),
        "a second fit gave other reserves. Take random numbers from a seed that is an option, "
        "and keep nothing between fits.",
    )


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
    level, off = max(
        ((row["level"], row["difference_in_stds"]) for row in rows), key=lambda pair: abs(pair[1])
    )
    if _is_smooth(portfolio) and abs(off) > _FAR_OUT + abs(_skewness(portfolio)):
        warnings.warn(
            f"{subject}: its reserve at {level:g} is {abs(off):.2f} standard deviations too "
            f"{'high' if off > 0 else 'low'}, though this total is nearly normal. Check its scale and its tails.",
            CurtateWarning,
            stacklevel=3,
        )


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
        require(found, "it suits none of the portfolios tried. Give some that it suits, as portfolios=[...].")
    if not (traits.is_bound or traits.is_systematic):
        for name, rows in measured.items():
            _warn_if_far_out(f"{subject}, on {name}", rows, cases[name])
    return [row for rows in measured.values() for row in rows]
