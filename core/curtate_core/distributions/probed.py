"""What a method's distribution must have, and the one place where it is asked which optional members it has."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from curtate_core.support.arrays import Floats, floats, sums_onward


class Distribution(Protocol):
    """The distribution of a total. A frozen `scipy.stats` distribution is one.

    It may also have `pdf(x)`; `stop_loss(retention)`; `cdf_bounds(x)`, a pair between which the true cdf lies,
    from which a reserve's error follows; `tolerance`, the error in standard deviations above which to warn;
    `warnings`; `warnings_at(level)`; `details`, a mapping of facts for the result; and `body`, a quicker form
    of itself that need not keep its digits in the far tails, for mixing scenarios.
    """

    def cdf(self, x: Any, /) -> Any:
        """P(total <= x), for a number or an array."""

    def sf(self, x: Any, /) -> Any:
        """P(total > x), for a number or an array."""

    def ppf(self, level: Any, /) -> Any:
        """The smallest x with P(total <= x) >= level, for a number or an array."""

    def mean(self) -> Any:
        """The expected total."""

    def std(self) -> Any:
        """The standard deviation of the total."""


OfTotals = Callable[[Floats], ArrayLike]
_Bounds = Callable[[Floats], Iterable[ArrayLike]]
UNBOUNDED = (-np.inf, np.inf)

_NEEDED = ("cdf", "sf", "ppf", "mean", "std")


def lacking(found: object) -> list[str]:
    """The functions that keep an object from being a Distribution."""
    return [name for name in _NEEDED if not callable(getattr(found, name, None))]


class Probed:
    """A `distribution` with the optional members that `Distribution` describes. One that it lacks is None.

    `support` is the least and the greatest total that was valued. The true total may differ from that one by
    `blur`, the discretisation error in money, where a benefit's outcomes are approximate.
    """

    def __init__(
        self, distribution: Distribution, support: tuple[float, float] = UNBOUNDED, blur: float = 0.0
    ) -> None:
        self.distribution, self.support, self.blur = distribution, support, blur
        self.stop_loss: OfTotals | None = getattr(distribution, "stop_loss", None)
        self.cdf_bounds: _Bounds | None = getattr(distribution, "cdf_bounds", None)
        self.tolerance: float | None = getattr(distribution, "tolerance", None)

    def __reduce__(self) -> tuple[Any, ...]:
        # Probed again on arrival: a distribution that can be pickled may have members that cannot.
        return Probed, (self.distribution, self.support, self.blur)

    @cached_property
    def own_body(self) -> "Probed | None":
        """It is left until it is needed, since a distribution may build it on demand."""
        body: Distribution | None = getattr(self.distribution, "body", None)
        return None if body is None else Probed(body)

    @property
    def body(self) -> "Probed":
        """Without the separately computed far tails, which can cost more than the fit did."""
        return self.own_body or self

    @cached_property
    def pdf(self) -> OfTotals | None:
        """A plugin from before this name had a meaning may hold anything under it, such as an array."""
        own: OfTotals | None = getattr(self.distribution, "pdf", None)
        return own if callable(own) else None

    # These two are read each time, since a distribution may add to them as it is used.
    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(map(str, getattr(self.distribution, "warnings", ())))

    @property
    def details(self) -> dict[str, Any]:
        return dict(getattr(self.distribution, "details", {}))

    def warnings_at(self, level: float) -> tuple[str, ...]:
        own = getattr(self.distribution, "warnings_at", None)
        return tuple(map(str, own(level))) if own else ()


_TAIL_LEVELS = 2.0 ** -np.arange(5, 50, 0.25)
_LEVELS = np.unique(np.concatenate((_TAIL_LEVELS, np.arange(1, 512) / 512, 1 - _TAIL_LEVELS)))
# Cuts past the last quantile, as multiples of the range of them all.
_BEYOND = 2.0 ** np.arange(-8, 6)
_NODES = 8


def areas_beyond(sf: OfTotals, cuts: Floats, retentions: Floats, nodes: int) -> Floats:
    """The area under `sf` from each retention to the last cut, by Gauss's rule with so many `nodes` between cuts."""
    cuts, (places, weights) = np.unique(np.append(cuts, retentions)), np.polynomial.legendre.leggauss(nodes)
    half = np.diff(cuts) / 2
    with np.errstate(over="ignore"):
        layers = half * (floats(sf((cuts[:-1] + half)[:, None] + half[:, None] * places)) @ weights)
    return floats(np.append(sums_onward(layers), 0)[np.searchsorted(cuts, retentions)])


def area_under_sf(ppf: OfTotals, sf: OfTotals, retentions: Floats) -> Floats:
    """The stop-loss premiums of a distribution that has none of its own: the area under sf beyond each retention.

    `retentions` is flat, and `sf` is given the shape (layers, nodes). The area is summed by Gauss-Legendre quadrature
    between quantiles. It misses what lies beyond the last cut, which matters only for a tail so heavy that it barely
    has a mean.
    """
    # Cutting at quantiles puts every atom of any size on a cut, where Gauss's rule does not mind it.
    cuts = floats(ppf(_LEVELS))
    cuts = cuts[np.isfinite(cuts)]
    return areas_beyond(sf, np.append(cuts, cuts[-1] + (cuts[-1] - cuts[0]) * _BEYOND), retentions, _NODES)
