"""Sums of exponentials, without losing digits and without taking more exponentials than need be."""

import math
from typing import NamedTuple

import numpy as np

from curtate_core.support.arrays import Complexes, Floats, Ints, Numbers, floats, powers

_FEWEST = 12


def log_one_plus(w: Numbers) -> Numbers:
    """log(1 + w). For complex w NumPy's own loses the digits of a small w, which a large count multiplies."""
    if not np.iscomplexobj(w):
        return floats(np.log1p(np.maximum(w, -1 + 1e-16)))
    small = np.abs(w) < 0.5
    near = np.where(small, w, 0)
    size = np.log1p(near.real * (2 + near.real) + near.imag**2) / 2
    if not small.all():
        size[~small] = _log_size(1 + w[~small])
    return np.asarray(size + 1j * np.arctan2(w.imag, 1 + w.real), dtype=np.complex128)


def _log_size(w: Numbers) -> Floats:
    return floats(np.log(np.maximum(np.abs(w), 1e-300)))


def logarithm(w: Numbers) -> Numbers:
    return np.asarray(_log_size(w) + 1j * np.angle(w) if np.iscomplexobj(w) else _log_size(w))


def log_mean_exp(exponents: Numbers, probabilities: Floats) -> Numbers:
    """log of the sum of probabilities x exp(exponents) over the last axis, without overflow."""
    if exponents.real.max() < 30:
        return log_one_plus(np.einsum("...j,...j->...", np.expm1(exponents), probabilities))
    top = np.where(probabilities > 0, exponents.real, -np.inf).max(axis=-1)
    total = (probabilities * np.exp(np.where(probabilities > 0, exponents - top[..., None], 0))).sum(axis=-1)
    return np.asarray(top + logarithm(total))


class Comb(NamedTuple):
    """Points z = start + (width x coarse + fine) x step, as a Fourier series asks for them.

    exp(z x) is then one coarse factor times one fine factor, and both are powers of a single exponential.
    """

    start: complex
    step: complex
    width: int
    coarse: Ints
    fine: Ints

    def scaled(self, amount: float) -> "Comb":
        return self._replace(start=self.start * amount, step=self.step * amount)

    def factors(self, x: Floats) -> tuple[Complexes, Complexes]:
        strides = powers(np.exp(self.width * self.step * x), int(self.coarse[-1]))
        return strides * np.exp(self.start * x), powers(np.exp(self.step * x), self.width - 1)


def comb_of(z: Numbers) -> Comb | None:
    """The comb that these points lie on, if they rise along a vertical line and are dense enough to gain by it."""
    gaps = np.diff(z.imag)
    if len(z) < _FEWEST or (z.real != z.real[0]).any() or gaps.min() <= 0:
        return None
    steps = np.rint((z.imag - z.imag[0]) / gaps.min())
    step = (z.imag[-1] - z.imag[0]) / steps[-1]
    off = np.abs(z.imag[0] + steps * step - z.imag).max()
    if off > 1e-15 * np.abs(z.imag).max() or steps[-1] > min(len(z) ** 2, 50 * len(z)):
        return None
    width = math.isqrt(int(steps[-1])) + 1
    return Comb(complex(z[0]), 1j * step, width, *np.divmod(steps.astype(np.int64), width))
