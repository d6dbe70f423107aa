"""Distributions given by a few values of their generating function."""

import math
from collections.abc import Callable

import numpy as np

from curtate_methods.shared.arrays import Floats, Numbers

# A cosine costs about as much as this many complex products, so gaps among the frequencies are filled up to that.
_WORTH_FILLING = 4


def _waves(y: Floats, frequencies: Floats, coefficients: Numbers) -> Floats:
    """The real part of the sum of coefficient x exp(-i frequency y), at each y."""
    flat, size = y.ravel(), max(1, 2**18 // max(len(frequencies), 1))
    sizes, phases = np.abs(coefficients), np.angle(coefficients)
    parts = [
        np.cos(phases - flat[i : i + size, None] * frequencies) @ sizes
        for i in range(0, len(flat) or 1, size)
    ]
    return np.concatenate(parts).reshape(y.shape)


def _harmonics(angles: Floats, coefficients: Numbers) -> Floats:
    """The real part of the sum of coefficients[k - 1] x exp(-i k angle). Powers are far quicker than cosines."""
    turns, size = np.exp(-1j * angles).reshape(-1, 1), max(1, 2**16 // len(coefficients))
    sums = np.empty(len(turns))
    for start in range(0, len(turns), size):
        powers = turns[start : start + size].repeat(len(coefficients), axis=1)
        sums[start : start + size] = (np.multiply.accumulate(powers, axis=1, out=powers) @ coefficients).real
    return sums.reshape(angles.shape)


def _first(reached: Callable[[Floats], Numbers], low: Floats, high: Floats, terms: int) -> Floats:
    """Where a series of so many `terms` first passes a test, to 14 digits of the range. It gets rows of points."""
    bits = int(np.clip(math.log2(10_000 / max(low.size * terms, 1)), 1, 5))
    cuts, width = np.arange(1, 2**bits), high - low
    for _ in range(math.ceil(47 / bits)):
        width = width / 2**bits
        low = low + width * (~reached(low[..., None] + width[..., None] * cuts)).sum(axis=-1)
    return low + width


class FourierSeries:
    """The distribution on a window whose density has these `coefficients` at frequency `numbers`, about the mean."""

    def __init__(
        self,
        mean: float,
        start: float,
        length: float,
        numbers: Floats,
        coefficients: Numbers,
        support: tuple[float, float],
    ) -> None:
        self._mean, self._start, self._length, self._support = mean, start, length, support
        self._has_no_gaps = 0 < len(numbers) >= numbers[-1] / _WORTH_FILLING
        if self._has_no_gaps:
            filled = np.zeros(int(numbers[-1]), dtype=np.complex128)
            filled[numbers.astype(np.int64) - 1] = coefficients
            numbers, coefficients = np.arange(1.0, len(filled) + 1), filled
        self._frequencies = numbers * (2 * math.pi / length)
        self._once = 2j / length * coefficients / self._frequencies
        self._twice = 1j * self._once / self._frequencies
        self._once_at_edge, self._twice_at_edge = (
            self._sum(np.array(start), terms) for terms in (self._once, self._twice)
        )

    def _sum(self, x: Floats, terms: Numbers) -> Floats:
        if self._has_no_gaps:
            return _harmonics((x - self._mean) * self._frequencies[0], terms)
        return _waves(x - self._mean, self._frequencies, terms)

    def _inside(self, x: Floats) -> Floats:
        return np.minimum(np.maximum(x, self._start), self._start + self._length)

    def cdf(self, x: Floats) -> Floats:
        at = self._inside(x)
        waves = self._sum(at, self._once) - self._once_at_edge
        below = np.minimum(np.maximum((at - self._start) / self._length + waves, 0), 1)
        # Outside the window the series is only as good as its rounding, and a cdf must reach 0 and 1.
        return np.where(
            x >= min(self._support[1], self._start + self._length),
            1.0,
            below * (x >= max(self._support[0], self._start)),
        )

    def sf(self, x: Floats) -> Floats:
        return 1 - self.cdf(x)

    def pdf(self, x: Floats) -> Floats:
        """The slope of the cdf."""
        waves = self._sum(self._inside(x), -1j * self._frequencies * self._once)
        is_possible = (x == self._inside(x)) & (x >= self._support[0]) & (x <= self._support[1])
        return np.where(is_possible, np.maximum(1 / self._length + waves, 0), 0)

    def ppf(self, level: Floats) -> Floats:
        low, terms = np.full(level.shape, self._start), len(self._frequencies)
        found = _first(lambda x: self.cdf(x) >= level[..., None], low, low + self._length, terms)
        return np.clip(found, *self._support)

    def stop_loss(self, retention: Floats) -> Floats:
        at = self._inside(retention)
        left = self._start + self._length - at
        waves = self._sum(at, self._twice) - self._twice_at_edge
        excess = left**2 / (2 * self._length) + left * self._once_at_edge + waves
        excess = np.maximum(excess, 0) * (retention < self._support[1])
        return np.asarray(excess + np.maximum(self._start - retention, 0))


class TiltedTail:
    """One far tail, from the log mgf along the line Re z = `slope`, at multiples of `step`.

    P(total - mean > y) is the integral of exp(K(z) - z y) / (2 pi i z) along that line for a positive slope, and
    minus the cdf for a negative one. The trapezoid rule is exact but for copies of the tail 2 pi / step apart.
    It says nothing where the tilted total seldom falls, as between two humps. There the untilted `body` stands.
    """

    def __init__(
        self, body: FourierSeries, slack: float, mean: float, slope: float, step: float, logarithms: Numbers
    ) -> None:
        self._body, self._slack = body, slack
        self._mean, self._slope, self._top = mean, slope, float(logarithms[0].real)
        self._frequencies = step * np.arange(len(logarithms), dtype=np.float64)
        self._z = slope + 1j * self._frequencies
        self._terms = np.exp(logarithms - self._top) * step / math.pi / self._z
        self._terms[0] /= 2
        self._period = 2 * math.pi / step

    def _chernoff(self, x: Floats) -> Floats:
        return np.asarray(np.exp(np.minimum(self._top - self._slope * (x - self._mean), 50)))

    def _tail(self, x: Floats) -> tuple[Floats, Numbers]:
        """The tail's probability, and where the tilted figure gave it."""
        rough = self._body.sf(x) if self._slope > 0 else self._body.cdf(x)
        waves = _waves(x - self._mean, self._frequencies, np.sign(self._slope) * self._terms)
        sharp = waves * self._chernoff(x)
        clear = (waves > 1e-5 * np.abs(self._terms).sum()) & (np.abs(x - self._mean) < self._period / 2)
        clear &= np.abs(sharp - rough) <= self._slack + 0.01 * rough
        return np.where(clear, sharp, np.minimum(rough, self._chernoff(x))), clear

    def sf(self, x: Floats) -> Floats:
        return self._tail(x)[0]

    cdf = sf

    def stop_loss(self, retention: Floats) -> Floats:
        bound = self._chernoff(retention)
        sharp = bound * _waves(retention - self._mean, self._frequencies, self._terms / self._z)
        rough = np.minimum(self._body.stop_loss(retention), bound / self._slope)
        return np.where(self._tail(retention)[1], np.maximum(sharp, 0), rough)

    def ppf(self, level: Floats) -> Floats:
        sign = math.copysign(1, self._slope)
        beyond = 1 - level if sign > 0 else level
        # Chernoff's bound has fallen to the level at the far end.
        far = (self._top - np.log(beyond)) / abs(self._slope)
        found = _first(
            lambda y: self.sf(self._mean + sign * y) <= beyond[..., None], 0 * far, far, len(self._z)
        )
        return self._mean + sign * found
