"""What every cell offers, and the arithmetic that they share."""

from typing import NamedTuple

import numpy as np

from curtate_core.arrays import Complexes, Floats, Numbers, floats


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

    def log_mgf(self, z: Complexes) -> Complexes:
        """log E[exp(z (X - mean))] for a flat array of z."""
        raise NotImplementedError

    def size(self, resolution: float, *, part: bool = False) -> int:
        """The length of `listing`, known before it is made."""
        raise NotImplementedError

    def listing(self, resolution: float, *, part: bool = False) -> Listing:
        """The outcomes. With `part`, a cell that has very many may leave some out."""
        raise NotImplementedError

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        raise NotImplementedError


def log_one_plus(w: Numbers) -> Complexes:
    """log(1 + w) for complex w. NumPy's own loses the digits of a small w, which a large count multiplies."""
    small = np.abs(w) < 0.5
    near = np.where(small, w, 0)
    size = np.where(small, np.log1p(near.real * (2 + near.real) + near.imag**2) / 2, _log_size(1 + w))
    return np.asarray(size + 1j * np.arctan2(w.imag, 1 + w.real), dtype=np.complex128)


def _log_size(w: Numbers) -> Floats:
    return floats(np.log(np.maximum(np.abs(w), 1e-300)))


def log_mean_exp(exponents: Numbers, probabilities: Floats) -> Complexes:
    """log of the sum of probabilities x exp(exponents) over the last axis, without overflow."""
    top = np.where(probabilities > 0, exponents.real, -np.inf).max(axis=-1)
    if top.max() < 30:
        return log_one_plus(
            (probabilities * np.expm1(np.where(probabilities > 0, exponents, 0))).sum(axis=-1)
        )
    total = (probabilities * np.exp(np.where(probabilities > 0, exponents - top[..., None], 0))).sum(axis=-1)
    return np.asarray(top + _log_size(total) + 1j * np.angle(total), dtype=np.complex128)
