"""A computed distribution together with its distance from the true one."""

from collections.abc import Callable, Mapping
from typing import Any, Protocol

import numpy as np

from curtate_core import Floats, Numbers, Portfolio
from curtate_methods.shared.scores import Moments

EPSILON = float(np.finfo(np.float64).eps)

# Below this, an absolute error near 1e-15 starts to cost a probability its digits. Very many lives raise it.
_FAR_TAIL = 1e-7
# A tail with more than this probability is never computed a second time.
_WIDEST_FAR_TAIL = 1e-4


class Tails(Protocol):
    def cdf(self, x: Floats, /) -> Any: ...
    def sf(self, x: Floats, /) -> Any: ...
    def ppf(self, level: Floats, /) -> Any: ...
    def stop_loss(self, retention: Floats, /) -> Any: ...


class Bounded(Moments):
    """A `body` with its error in money, `shift`, and its error in probability, `slack`.

    The true cdf at x lies from cdf(x - `shift`) - `slack` to cdf(x + `shift`) + `slack`.

    `far(sign)` may give a distribution that is more accurate in the lower (-1) or the upper (+1) tail. It is made only
    when a question reaches that far. `exact_part(x)` may give the part of the body's cdf that the shift does not
    apply to, because its totals were not rounded.
    """

    def __init__(
        self,
        portfolio: Portfolio,
        body: Tails,
        *,
        shift: float = 0.0,
        slack: float = 0.0,
        details: Mapping[str, Any],
        far: Callable[[int], Tails | None] | None = None,
        exact_part: Callable[[Floats], Floats] | None = None,
    ) -> None:
        self.body, self.shift, self.slack, self.details = body, shift, slack, dict(details)
        super().__init__(portfolio)
        self._support = portfolio.support()
        self._make_far, self._exact_part = far, exact_part
        self._far: dict[int, Tails | None] = {}
        self.tolerance: float | None = None
        self.warnings: tuple[str, ...] = ()

    def _with_far_tail(self, question: str, x: Floats, answer: Any, sign: int, chance: Numbers) -> Floats:
        """The body's `answer` at each x, but the far tail's own where the tail's `chance` is very small."""
        values = np.array(answer, dtype=np.float64)
        far = chance < min(max(_FAR_TAIL, 100 * self.slack), _WIDEST_FAR_TAIL)
        if self._make_far is not None and far.any():
            if sign not in self._far:
                self._far[sign] = self._make_far(sign)
            if (tail := self._far[sign]) is not None:
                values[far] = getattr(tail, question)(x[far])
        return values

    def _inside(self, x: Floats) -> Numbers:
        return (x >= self._support[0]) & (x < self._support[1])

    def cdf(self, x: Floats) -> Floats:
        below = self.body.cdf(x)
        return self._with_far_tail("cdf", x, below, -1, np.where(self._inside(x), below, 1))

    def sf(self, x: Floats) -> Floats:
        above = self.body.sf(x)
        return self._with_far_tail("sf", x, above, 1, np.where(self._inside(x), above, 1))

    def ppf(self, level: Floats) -> Floats:
        reserves = self._with_far_tail("ppf", level, self.body.ppf(level), 1, 1 - level)
        return self._with_far_tail("ppf", level, reserves, -1, level)

    def stop_loss(self, retention: Floats) -> Floats:
        chance = np.where(self._inside(retention), self.body.sf(retention), 1)
        return self._with_far_tail("stop_loss", retention, self.body.stop_loss(retention), 1, chance)

    def cdf_bounds(self, x: Floats) -> tuple[Floats, Floats]:
        ends = np.stack((x - self.shift, x + self.shift))
        unmoved = self._exact_part(x) - self._exact_part(ends) if self._exact_part else 0
        lower, upper = self.body.cdf(ends) + unmoved
        return lower - self.slack, upper + self.slack

    def warnings_at(self, level: float) -> tuple[str, ...]:
        if self.slack < min(level, 1 - level):
            return ()
        return (
            "It has no useful bound on its error at this level. Its probabilities are known only to within "
            f"{100 * min(self.slack, 1):.2g}%, which is more than the chance of a total beyond the reserve.",
        )
