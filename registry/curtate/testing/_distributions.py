"""Whether what a method returned is a distribution, and whether it is the portfolio's."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from curtate.testing._findings import require, running
from curtate_core import Fitted, Portfolio
from curtate_core.distributions.fitted import probed_in
from curtate_core.distributions.soundness import require_sound
from curtate_core.distributions.tail_area import area_under_sf
from curtate_core.support.arrays import Floats, floats

LEVELS = floats([1e-4, 1e-3, 0.01, 0.05, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.995, 0.999, 0.9999])
REMEDY = (
    "Return an object whose cdf, sf and ppf take NumPy arrays and describe one distribution, "
    "with mean() and std(); a frozen scipy.stats distribution is one."
)

# A cdf that is found from a table of quantiles, or the reverse, agrees with it only so far.
_SLACK = 1e-6


def _first(wrong: Any) -> int:
    return int(np.argmax(wrong))


def _require_tails(fitted: Fitted, reserves: Floats, std: float) -> None:
    beyond = std * floats([0.5, 2, 10, 50])
    inside = np.linspace(reserves[0], reserves[-1], 200)
    totals = np.unique(np.concatenate((reserves[0] - beyond, reserves, inside, reserves[-1] + beyond)))
    below, above = fitted.cdf(totals), fitted.sf(totals)
    at = _first(outside := np.abs(below - 0.5) > 0.5 + 1e-9)
    require(
        not outside.any(),
        f"its cdf at {totals[at]:g} is {below[at]:g}. Keep it from 0 to 1, also far from the mean.",
    )
    at = _first(falls := np.diff(below) < -1e-9)
    require(
        not falls.any(),
        f"its cdf falls after {totals[at]:g}. Hold it level where the formula turns back.",
    )
    at = _first(apart := np.abs(below + above - 1) > _SLACK)
    require(
        not apart.any(),
        f"its cdf and sf at {totals[at]:g} sum to {below[at] + above[at]:g}. "
        "Make cdf P(total <= x) and sf P(total > x).",
    )


def _require_inverse(fitted: Fitted, reserves: Floats, std: float) -> None:
    nudge = 1e-6 * std + 1e-12 * np.abs(reserves)
    before, after = fitted.cdf(reserves - nudge), fitted.cdf(reserves + nudge)
    at = _first(wrong := (before > LEVELS + _SLACK) | (after < LEVELS - _SLACK))
    require(
        not wrong.any(),
        f"its ppf({LEVELS[at]:g}) is {reserves[at]:g}, where its cdf is {after[at]:.7g}. "
        "Make ppf(level) the smallest x with cdf(x) >= level.",
    )


def _require_stop_loss(fitted: Fitted, reserves: Floats, std: float) -> None:
    # Layers between retentions, since the area of a heavy tail cannot be integrated closely.
    premiums, remedy = fitted.stop_loss(reserves), "Make it E[(total - retention)+], or leave it out."
    chances = fitted.sf(np.linspace(reserves[:-1], reserves[1:], 201))
    step, layers = np.diff(reserves) / 200, -np.diff(premiums)
    least, most = step * chances[1:].sum(axis=0), step * chances[:-1].sum(axis=0)
    at = _first(wrong := (layers < least - _SLACK * std) | (layers > most + _SLACK * std))
    require(
        not wrong.any(),
        f"its stop_loss falls by {layers[at]:g} from {reserves[at]:g} to {reserves[at + 1]:g}, "
        f"but the area under its sf there is {(least[at] + most[at]) / 2:g}. {remedy}",
    )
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
        said += [inner.warnings_at(float(level)) for level in LEVELS if hasattr(inner, "warnings_at")]
        require(
            all(isinstance(words, Iterable) and not isinstance(words, str) for words in said),
            "its warnings or warnings_at give no sequence. Give a tuple of sentences, or () for none.",
        )
        dict(fitted.details)


def require_distribution(fitted: Fitted, std: float) -> Floats:
    """It returns the reserves at LEVELS. `std` is the portfolio's, for a scale."""
    probed = probed_in(fitted)
    with running("its distribution", REMEDY):
        require_sound(fitted)
        reserves = floats(fitted.ppf(LEVELS))
        at = _first(falls := np.diff(reserves) < 0)
        require(
            not falls.any(),
            f"its ppf falls after the level {LEVELS[at]:g}. Hold it level where the formula turns back.",
        )
        _require_tails(fitted, reserves, std)
        _require_inverse(fitted, reserves, std)
        if probed.stop_loss:
            _require_stop_loss(fitted, reserves, std)
        if probed.own_body:
            require(
                np.allclose(
                    Fitted(probed.own_body.distribution).cdf(reserves), fitted.cdf(reserves), 0, _SLACK
                ),
                "its body has another cdf, and stands in for it among scenarios. Mend body, or rename it.",
            )
    _require_extras(fitted, probed.distribution)
    return reserves


def require_moments(fitted: Fitted, portfolio: Portfolio) -> None:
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


def require_near(fitted: Fitted, truth: Fitted, portfolio: Portfolio, *, is_bound: bool) -> None:
    """What the method claims of its reserves, against those of `exact`."""
    levels, std = LEVELS[2:-2], portfolio.std()
    reserves, true = fitted.ppf(levels), truth.ppf(levels)
    with running("its cdf_bounds", "Return a pair of arrays, lower and upper, for an array of totals."):
        errors = fitted.error(levels)
    doubt = truth.error(levels) + 1e-9 * (std + np.abs(true))
    if is_bound:
        wrong, remedy = reserves < true - doubt, "An upper bound is never lower: mend it, or drop is_bound."
    elif errors is not None:
        # Twice the error, so that an honest 99% interval does not fail by chance.
        wrong = np.abs(reserves - true) > 2 * errors + doubt
        remedy = "That is beyond its stated error: widen cdf_bounds, or leave it out."
    else:
        # Where the total is all but normal, any sound approximation is near in the body.
        is_smooth = abs(portfolio.cumulants(3)[2]) < 0.2 * std**3 and portfolio.lives >= 1000
        wrong = is_smooth & (np.abs(reserves - true) > 0.5 * std + doubt) & (np.abs(levels - 0.5) < 0.46)
        remedy = "That is over half a std out on a large book: check the formula, or set is_bound = True."
    at = _first(wrong)
    require(
        not wrong.any(),
        f"its reserve at {levels[at]:g} is {reserves[at]:g}, and the true one is {true[at]:g}. {remedy}",
    )
