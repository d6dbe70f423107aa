"""The one place where a method's distribution is asked which optional members it has."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from curtate_core.distributions.protocol import Distribution
from curtate_core.support.arrays import Floats

OfTotals = Callable[[Floats], ArrayLike]
UNBOUNDED = (-np.inf, np.inf)

_NEEDED = ("cdf", "sf", "ppf", "mean", "std")


def lacking(found: object) -> list[str]:
    """The functions that keep an object from being a Distribution."""
    return [name for name in _NEEDED if not callable(getattr(found, name, None))]


class Probed:
    """A `distribution` with the optional members that `Distribution` describes. One that it lacks is None.

    `support` is the least and the greatest total that was valued. The true total may differ from that one by
    `blur` in money, where a benefit's outcomes are approximate.
    """

    def __init__(
        self, distribution: Distribution, support: tuple[float, float] = UNBOUNDED, blur: float = 0.0
    ) -> None:
        self.distribution, self.support, self.blur = distribution, support, blur
        self.stop_loss: OfTotals | None = getattr(distribution, "stop_loss", None)
        self.cdf_bounds: Callable[[Floats], Iterable[ArrayLike]] | None
        self.cdf_bounds = getattr(distribution, "cdf_bounds", None)
        self.tolerance: float | None = getattr(distribution, "tolerance", None)
        self._warnings_at: Callable[[float], Iterable[object]] | None
        self._warnings_at = getattr(distribution, "warnings_at", None)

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
        """Without the sharper far tails, which can cost more than the fit did."""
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
        return tuple(map(str, self._warnings_at(level))) if self._warnings_at else ()
