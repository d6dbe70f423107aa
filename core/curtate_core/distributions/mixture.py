"""The weighted mixture of the distributions fitted in each scenario.

Probabilities, stop-loss premiums and bounds on the cdf are all linear in the weights. So a bound that holds in
each scenario holds for the mixture, however far apart its humps are.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from curtate_core.distributions.fitted import Fitted
from curtate_core.distributions.search import quantiles
from curtate_core.support.arrays import Floats, floats

_FAR = 1e-7


def _for_all(messages: Sequence[Sequence[str]]) -> tuple[str, ...]:
    """The first scenario's messages, and how many scenarios have any. Their figures differ, their sense seldom."""
    given = [found for found in messages if found]
    return (
        tuple(f"In {len(given)} of {len(messages)} scenarios: {text}" for text in given[0]) if given else ()
    )


class Mixture:
    """`least_tail` is the smallest tail that the scenarios describe, where they stand for a continuous risk."""

    def __init__(self, parts: Sequence[Fitted], weights: Sequence[float], least_tail: float = 0) -> None:
        # Any blur is allowed for once, by the Fitted that holds the mixture.
        self._parts = [Fitted(part._inner, part._support) for part in parts]
        self._weights, self._least_tail = floats(weights), least_tail
        self._bodies = [Fitted(getattr(part._inner, "body", part._inner)) for part in parts]
        self.warnings = _for_all([part.warnings for part in parts])
        self.tolerance = getattr(parts[0]._inner, "tolerance", None)
        self.cdf_bounds = self._bounds if all(part.cdf_bounds(0) for part in parts) else None
        details = [part.details for part in parts]
        self.details = {
            key: value for key, value in details[0].items() if all(d.get(key) == value for d in details)
        }
        if "route" in details[0]:
            self.details["route"] = ", ".join(Counter(str(found.get("route")) for found in details))

    def _mixed(self, ask: Callable[[Fitted], Any]) -> Floats:
        return floats(
            sum(weight * floats(ask(part)) for weight, part in zip(self._weights, self._parts, strict=True))
        )

    def _bodies_mixed(self, question: str, x: Floats) -> Floats:
        return floats(
            self._weights @ floats([getattr(body, question)(x.ravel()) for body in self._bodies])
        ).reshape(x.shape)

    @property
    def body(self) -> "Mixture":
        """The same mixture, without the scenarios' sharper far tails."""
        return Mixture(self._bodies, self._weights.tolist())

    def _tail(self, question: str, x: Floats) -> Floats:
        """Most scenarios are far in a tail at any x. Their digits there matter only if the mixture is too."""
        chance = self._bodies_mixed(question, x)
        if (far := chance < _FAR).any():
            chance[far] = self._mixed(lambda part: getattr(part, question)(x[far]))
        return np.minimum(chance, 1)

    def cdf(self, x: Floats) -> Floats:
        return self._tail("cdf", x)

    def sf(self, x: Floats) -> Floats:
        return self._tail("sf", x)

    def stop_loss(self, retention: Floats) -> Floats:
        premiums = self._bodies_mixed("stop_loss", retention)
        if (far := self._bodies_mixed("sf", retention) < _FAR).any():
            premiums[far] = self._mixed(lambda part: part.stop_loss(retention[far]))
        return premiums

    def _bounds(self, x: Floats) -> Floats:
        return self._mixed(lambda part: part.cdf_bounds(x))

    def ppf(self, level: Floats) -> Floats:
        cdf = self.cdf if level.min(initial=1) < _FAR else partial(self._bodies_mixed, "cdf")
        # Cantelli's inequality gives ends without a search in each scenario, and the loop mends them for a
        # method whose mean and std are not those of its own curve.
        mean, reach = self.mean(), (self.std() or 1) / np.sqrt(np.minimum(level, 1 - level))
        for _ in range(64):
            low, high = mean - reach, mean + reach
            if not (short := (cdf(low) >= level) | (self._bodies_mixed("sf", high) > 1 - level)).any():
                break
            reach = np.where(short, 4 * reach, reach)
        return quantiles(cdf, level, low, high)

    def mean(self) -> float:
        return float(self._mixed(Fitted.mean))

    def std(self) -> float:
        mean = self.mean()
        return float(np.sqrt(self._mixed(lambda part: part.std() ** 2 + (part.mean() - mean) ** 2)))

    def warnings_at(self, level: float) -> tuple[str, ...]:
        beyond = (
            "This level is further out than the uncertain mortality level is followed, so it is understated.",
        )
        is_beyond = min(level, 1 - level) < 0.999 * self._least_tail
        return _for_all([part._warnings_at(level) for part in self._parts]) + beyond * is_beyond
