"""Any method's distribution, with all that users ask of one, and the check that it is sound."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from curtate_core.distributions.outcomes import Outcomes
from curtate_core.distributions.probed import UNBOUNDED, Distribution, Probed, area_under_sf
from curtate_core.distributions.search import checked_levels, enough_for, first_crossing
from curtate_core.distributions.tabulating import OUTER_LEVELS, Rows, rows_of
from curtate_core.support.arrays import Floats, Ints, floats
from curtate_core.support.errors import InputError, MethodFailed, NotApplicable
from curtate_core.support.messages import message
from curtate_core.support.numbers import parse_level

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


# Any method's distribution, with all that users ask of one.

# The search for an error starts from these shares of the std, and narrows the range between two to this share.
_FIRST_ERRORS = floats([0, 1e-8, 1e-4, 1e-3, 1e-2, 1])
_ERROR_CLOSENESS = 1e-6
# It stands for a support with no end, and is far from overflowing.
_WIDEST_SEARCH = 1e100


def _numbers(x: ArrayLike) -> Floats:
    values = floats(x)
    if np.isnan(values).any():
        raise InputError("A sum of money is nan. Give a number.")
    return values


def require_finite(values: Floats, name: str, x: Floats) -> None:
    """Fail the method if its function of this `name` gave no number at some x."""
    if not (is_finite := np.isfinite(values)).all():
        raise MethodFailed(f"its {name} at {x[~is_finite][0]:g} is {values[~is_finite][0]}")


def within_support(bounds: Floats, x: Floats, low: ArrayLike, high: ArrayLike) -> Floats:
    """Bounds on the cdf at x, tightened by knowing that the total lies from `low` to `high`."""
    return np.where(x >= floats(high), 1, np.clip(bounds, 0, 1) * (x >= floats(low)))


def _answer(function: Callable[[Floats], Any], name: str, x: Floats) -> Any:
    """A float for a number and an array for an array, from a function that need only take flat arrays."""
    values = floats(function(x.ravel())).reshape(x.shape)
    require_finite(values, name, x)
    return values if values.ndim else float(values)


class Fitted:
    """The distribution of a present value, as `curtate.distribution` returns it.

    Each function takes a number or an array, and returns the same.

    Parameters:
        distribution: Any `Distribution`, such as a frozen one of `scipy.stats`.
    """

    def __init__(
        self, distribution: Distribution, /, _support: tuple[float, float] = UNBOUNDED, _blur: float = 0.0
    ) -> None:
        self._inner, self._probed = distribution, Probed(distribution, _support, _blur)
        self._latest: tuple[bytes, Floats] | None = None

    @property
    def warnings(self) -> tuple[str, ...]:
        """The method's warnings about this distribution as a whole."""
        return self._probed.warnings

    @property
    def details(self) -> Mapping[str, Any]:
        """Facts about how it was found, such as the route that `exact` took."""
        return self._probed.details

    def cdf(self, x: ArrayLike) -> Any:
        """P(total <= x)."""
        return _answer(self._inner.cdf, "cdf", _numbers(x))

    def sf(self, x: ArrayLike) -> Any:
        """P(total > x)."""
        return _answer(self._inner.sf, "sf", _numbers(x))

    def pdf(self, x: ArrayLike) -> Any:
        """The density, which leaves out any single total that has a probability of its own.

        It raises NotApplicable unless the method found a smooth curve. No error is stated for it.
        """
        density = self._probed.pdf or self._probed.body.pdf
        if density is None:
            raise NotApplicable(message("distribution.no_density"))
        return _answer(density, "pdf", _numbers(x))

    def ppf(self, level: ArrayLike) -> Any:
        """The reserve: the smallest x with P(total <= x) >= level."""
        return _answer(self._reserves, "ppf", checked_levels(level))

    def _reserves(self, levels: Floats) -> Floats:
        # A reserve, its error and its tvar each start from the same search.
        if (latest := self._latest) is None or latest[0] != levels.tobytes():
            latest = self._latest = levels.tobytes(), floats(self._inner.ppf(levels.copy()))
        return latest[1].copy()

    def mean(self) -> float:
        """The expected total."""
        return float(self._inner.mean())

    def std(self) -> float:
        """The standard deviation of the total."""
        return float(self._inner.std())

    def dispersion(self) -> float:
        """The standard deviation as a share of the mean's size, or infinity if the mean is 0."""
        return self.std() / abs(self.mean()) if self.mean() else float("inf")

    def stop_loss(self, retention: ArrayLike) -> Any:
        """The net stop-loss premium, E[(total - retention)+]."""
        premiums = self._probed.stop_loss or partial(area_under_sf, self._inner.ppf, self.sf)
        return _answer(premiums, "stop_loss", _numbers(retention))

    def tvar(self, level: ArrayLike) -> Any:
        """The mean of the worst outcomes: reserve + E[(total - reserve)+] / (1 - level)."""

        def tail_mean(levels: Floats) -> Any:
            reserves = self.ppf(levels)
            return reserves + self.stop_loss(reserves) / (1 - levels)

        return _answer(tail_mean, "tvar", checked_levels(level))

    def interval(self, confidence: float | str) -> tuple[float, float]:
        """The central range with at least this probability: each end leaves out at most half of the rest."""
        outside = (1 - parse_level(confidence)) / 2
        # McCrory's low end is the smallest x with cdf(x) strictly above the share left out.
        return self.ppf(outside * (1 + 1e-11)), self.ppf(1 - outside)

    def cdf_bounds(self, x: ArrayLike) -> tuple[Any, Any] | None:
        """Two probabilities between which the true P(total <= x) lies, or None if the method has no bound."""
        return self._bounds(x)

    def _bounds(self, x: ArrayLike) -> tuple[Any, Any] | None:
        """`_error` asks for these, since a subclass's `cdf_bounds` may move x."""
        if (bounds := self._probed.cdf_bounds) is None:
            return None
        at, blur = _numbers(x), self._probed.blur
        ends = np.stack((at - blur, at + blur)) if blur else at[None]
        found = floats([floats(bound).reshape(ends.shape) for bound in bounds(ends.ravel())])
        lower, upper = within_support(found, ends, *self._probed.support)
        return lower[0], upper[-1]

    def error(self, level: ArrayLike) -> Any:
        """How far `ppf(level)` can be from the true reserve, in money, or None if the method has no bound."""
        if self._probed.cdf_bounds is None:
            return None
        return _answer(self._error, "error", checked_levels(level))

    def _error(self, levels: Floats) -> Floats:
        reserves, wanted = self.ppf(levels)[:, None], enough_for(levels)[:, None]

        def to_spare(errors: Floats, rows: Ints) -> Floats:
            """The probability by which the bounds put the true reserve within each error: 0 or more if they do."""
            ends = np.stack((np.nextafter(reserves[rows] - errors, -np.inf), reserves[rows] + errors))
            lower, upper = floats(self._bounds(ends) or ())
            return floats(np.minimum(np.nextafter(wanted[rows], 0) - upper[0], lower[1] - wanted[rows]))

        low, high = np.clip(self._probed.support, -_WIDEST_SEARCH, _WIDEST_SEARCH)
        widest = np.maximum(np.abs(reserves - low), np.abs(high - reserves)) + self._probed.blur
        tried = np.hstack((np.fmin(self.std(), widest) * _FIRST_ERRORS, widest))
        rows = np.arange(len(levels))
        errors = first_crossing(to_spare, tried, to_spare(tried, rows), _ERROR_CLOSENESS, bits=24)
        # The search stops a little above the least error, which on a lattice is a round number.
        short = floats([float(f"{error:.4g}") for error in errors])
        if (short < errors).any():
            errors = np.where(to_spare(short[:, None], rows)[:, 0] >= 0, np.minimum(short, errors), errors)
        # Less than half the gap between two floats is no error at all.
        return np.where(errors < np.maximum(np.abs(np.spacing(reserves[:, 0])) / 2, 1e-200), 0, errors)

    def _rows(self) -> Rows:
        body = self._probed.body.distribution
        ends = floats(self._inner.ppf(floats(OUTER_LEVELS)))
        return rows_of(self, ends, body.values if isinstance(body, Outcomes) else None)

    def to_frame(self) -> "pd.DataFrame":
        """Rising values of the `total`, with the `cdf` and `sf` at each.

        They are the possible totals if those are few, and otherwise evenly spaced from the 0.01% to the 99.99%
        level. `probability` is that of a total above the row before, and up to this row's.
        """
        return self._rows().frame()

    def plot(self, level: float | str = 0.995) -> "Figure":
        """A Matplotlib figure of the probabilities and the upper tail, with the mean and the reserve at `level`."""
        from curtate_core.distributions.plotting import plot_of

        return plot_of(self, self._rows(), level)

    def __repr__(self) -> str:
        return f"Fitted(mean={self.mean():,.6g}, std={self.std():,.6g})"


def probed_in(fitted: Fitted) -> Probed:
    """What the method gave, for Curtate's own code. Users see only the Fitted."""
    return fitted._probed


# Checks that what a method returned is a distribution, so that nonsense never passes for a result.
#
# Every fit gets the quick check. The conformance kit runs the same one further into the tails, and more strictly.

# How far rounding may take a cdf outside 0 to 1, or make it fall.
_ROUNDING = 1e-9
_KEEP_FLAT = "Keep it flat where the formula is not monotone"


class Strictness(NamedTuple):
    """Where a distribution is checked, and how closely its cdf must agree with its sf and its ppf.

    It is checked at the reserves for `levels`, at `points` totals between them, and `stds_beyond` the outer two.
    """

    levels: Floats
    points: int
    stds_beyond: Floats
    sf_tolerance: float
    ppf_tolerance: float


# The far tails can be slow, and are checked as they are asked for. The tolerances fail no sound method.
_QUICK = Strictness(floats([0.002, 0.1, 0.5, 0.9, 0.998]), 25, floats([]), 1e-6, 1e-3)


def require_sound(
    fitted: Fitted, strictness: Strictness = _QUICK, *, with_quantiles: bool = True, scale: float = 0.0
) -> None:
    """Raise MethodFailed, with the remedy, at the first fault. `scale` is the std that `stds_beyond` counts."""
    levels, mean, std = strictness.levels, fitted.mean(), fitted.std()
    if not np.isfinite(mean) or np.isnan(std):
        raise MethodFailed(f"its mean is {mean:g} and its std is {std:g}")
    reserves = fitted.ppf(levels) if with_quantiles else floats([mean - std, mean + std])
    if (falls := np.diff(reserves) < 0).any():
        raise MethodFailed(f"its ppf falls after the level {levels[falls.argmax()]:g}. {_KEEP_FLAT}")
    if not np.isfinite(reserves).all():
        return
    low, high, beyond = reserves[0], reserves[-1], scale * strictness.stds_beyond
    between = np.linspace(low, high, strictness.points)
    totals = np.unique(np.concatenate((low - beyond, reserves, between, high + beyond)))
    # One std from the mean of a lumpy total can be far in a tail, which would cost as much again as the fit.
    checked = fitted if with_quantiles else Fitted(probed_in(fitted).body.distribution)
    below, above = checked.cdf(totals), checked.sf(totals)
    if (wrong := np.abs(below - 0.5) > 0.5 + _ROUNDING).any():
        raise MethodFailed(f"its cdf at {totals[wrong][0]:g} is {below[wrong][0]:g}. Keep it from 0 to 1")
    if (falls := np.diff(below) < -_ROUNDING).any():
        raise MethodFailed(f"its cdf falls after {totals[falls.argmax()]:g}. {_KEEP_FLAT}")
    if (wrong := np.abs(below + above - 1) > strictness.sf_tolerance).any():
        raise MethodFailed(
            message("distribution.cdf_and_sf", total=totals[wrong][0], both=(below + above)[wrong][0])
        )
    if with_quantiles:
        # To either side of an atom, whatever the size of the totals.
        nudge = 1e-6 * (scale or high - low) + 1e-12 * np.abs(reserves) + 1e-300
        before, after = fitted.cdf(np.stack((reserves - nudge, reserves + nudge)))
        if (wrong := np.maximum(before - levels, levels - after) > strictness.ppf_tolerance).any():
            level, reserve, cdf = (own[wrong][0] for own in (levels, reserves, after))
            raise MethodFailed(message("distribution.ppf_and_cdf", level=level, reserve=reserve, cdf=cdf))
