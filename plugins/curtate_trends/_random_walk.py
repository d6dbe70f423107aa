"""A random walk in logit q with an uncertain drift, the same at every age.

departure after n steps = volatility x (Z1 + ... + Zn) + n x drift_std x Z0
"""

import attrs
import numpy as np

from curtate_core import Experience, Floats, Ints, Messages, Trend

refusal = Messages(__file__).refusal

# Far above any population's, and low enough to catch 2 written for 2%.
_LARGEST = {"volatility": 0.25, "drift_std": 0.1}


@attrs.frozen
class RandomWalk:
    name = "random-walk"
    summary = "Logit q takes a random step each year, with an uncertain drift, the same at every age."

    volatility: float | None = None
    drift_std: float | None = None

    def __attrs_post_init__(self) -> None:
        for key, largest in _LARGEST.items():
            if not 0 <= (value := getattr(self, key) or 0) <= largest:
                raise refusal("out_of_range", name=self.name, key=key, value=value, largest=largest)

    def _departures(self, shocks: Floats, ages: Ints) -> Floats:
        drift, steps = shocks[0, 0], shocks[1:, 0]
        return np.cumsum((self.volatility or 0) * steps + (self.drift_std or 0) * drift)

    def fit(self, experience: Experience | None) -> Trend:
        if self.volatility is None and self.drift_std is None:
            raise refusal("no_size", name=self.name)
        return Trend(
            self.name, self._departures, parameters={key: getattr(self, key) or 0.0 for key in _LARGEST}
        )
