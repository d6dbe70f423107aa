"""What every cell offers."""

from typing import NamedTuple

import numpy as np

from curtate_core.cells.exponentials import Comb
from curtate_core.support.arrays import Floats, Numbers, chunks, floats


class Listing(NamedTuple):
    """Outcomes in no order. Each is within its `blur` of the true values that it stands for."""

    values: Floats
    probabilities: Floats
    blur: Floats | None = None


class Cell:
    """The present value of one unit. No value is farther than `radius` from the `mean`."""

    mean: float
    low: float
    high: float
    radius: float
    is_continuous = False
    # The cost of one random draw, in draws from a short list.
    draw_cost = 1.0
    _known_moments: Floats = np.ones(0)

    def moments(self, order: int) -> Floats:
        """E[((X - mean) / radius)^k] for k from 0 to `order`."""
        if len(self._known_moments) <= order:
            self._known_moments = self._moments(order) if self.radius else floats(np.arange(order + 1) == 0)
        return self._known_moments[: order + 1]

    def _moments(self, order: int) -> Floats:
        raise NotImplementedError

    def terms(self, largest: float) -> int:
        """How many exponentials `log_mgf` takes for each z, when none is larger than this."""
        raise NotImplementedError

    def log_mgf(self, z: Numbers, comb: Comb | None = None) -> Numbers:
        """log E[exp(z (X - mean))] for a flat array of z.

        If they lie on a `comb` it is far quicker, and good to 1e-15 of the mgf, not of its logarithm.
        """
        raise NotImplementedError

    def smoothness(self) -> tuple[float, float]:
        """A mass a and a variation V with |E exp(i t X)| <= a + V / t. A list of outcomes has only a = 1."""
        return 1.0, 0.0

    def size(self, resolution: float, *, part: bool = False) -> int:
        """The length of `listing`, known before it is made."""
        raise NotImplementedError

    def listing(self, resolution: float, *, part: bool = False) -> Listing:
        """The outcomes. With `part`, a cell that has very many may leave some out."""
        raise NotImplementedError

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        raise NotImplementedError

    def weighted_draws(self, rng: np.random.Generator, amounts: Floats, trials: int) -> Floats:
        """For each trial, the sum over lives with these amounts."""
        parts = chunks(len(amounts), 2**16 / trials)
        return floats(sum(amounts[p] @ self.draw(rng, (p.stop - p.start, trials)) for p in parts))
