"""Route 3: inverting the characteristic function.

A noise Z that never exceeds d is added to the total, so no quantile moves by more than d. Z has Kaiser's density,
whose characteristic function is all but zero past 28 / d. That leaves a finite list of frequencies. At each one
the portfolio's own function is either computed, or bounded and left out with its bound added to the error.
On a window of length L, the term of frequency number k moves the cdf by at most 2 / (pi k) times its size.
"""

import math
from contextlib import suppress
from functools import lru_cache, partial

import numpy as np

from curtate_core import Floats, NotApplicable, Numbers, Portfolio, first_true
from curtate_methods.shared.bounded import EPSILON, OUTSIDE, Bounded, Window

# A cosine costs about as much as this many complex products, so gaps among the frequencies are filled up to that.
_WORTH_FILLING = 4


def _cosine_sum(y: Floats, frequencies: Floats, coefficients: Numbers) -> Floats:
    """The real part of the sum of coefficient x exp(-i frequency y), at each y."""
    flat, size = y.ravel(), max(1, 2**18 // max(len(frequencies), 1))
    sizes, phases = np.abs(coefficients), np.angle(coefficients)
    pieces = np.split(flat, range(size, len(flat), size))
    sums = [np.cos(phases - own[:, None] * frequencies) @ sizes for own in pieces]
    return np.concatenate(sums).reshape(y.shape)


def _harmonic_sum(angles: Floats, coefficients: Numbers) -> Floats:
    """The real part of the sum of coefficients[k - 1] x exp(-i k angle). Powers are far quicker than cosines."""
    turns, size = np.exp(-1j * angles).reshape(-1, 1), max(1, 2**16 // len(coefficients))
    sums = np.empty(len(turns))
    for start in range(0, len(turns), size):
        powers = turns[start : start + size].repeat(len(coefficients), axis=1)
        sums[start : start + size] = (np.multiply.accumulate(powers, axis=1, out=powers) @ coefficients).real
    return sums.reshape(angles.shape)


class FourierSeries:
    """The distribution on a window whose density has these `coefficients` at frequency `numbers`, about the mean."""

    def __init__(
        self, portfolio: Portfolio, start: float, length: float, numbers: Floats, coefficients: Numbers
    ) -> None:
        self._mean, self._support = portfolio.mean(), portfolio.support()
        self._start, self._length, self.step = start, length, 2 * math.pi / length
        self._has_no_gaps = 0 < len(numbers) >= numbers[-1] / _WORTH_FILLING
        if self._has_no_gaps:
            filled = np.zeros(int(numbers[-1]), dtype=np.complex128)
            filled[numbers.astype(np.int64) - 1] = coefficients
            numbers, coefficients = np.arange(1.0, len(filled) + 1), filled
        self._frequencies = numbers * self.step
        self._once = 2j / length * coefficients / self._frequencies
        self._twice = 1j * self._once / self._frequencies
        self._once_at_edge = self._sum(np.array(start), self._once)
        self._twice_at_edge = self._sum(np.array(start), self._twice)

    def _sum(self, x: Floats, terms: Numbers) -> Floats:
        if self._has_no_gaps:
            return _harmonic_sum((x - self._mean) * self._frequencies[0], terms)
        return _cosine_sum(x - self._mean, self._frequencies, terms)

    def _inside(self, x: Floats) -> Floats:
        return np.minimum(np.maximum(x, self._start), self._start + self._length)

    def cdf(self, x: Floats) -> Floats:
        at = self._inside(x)
        waves = self._sum(at, self._once) - self._once_at_edge
        below = np.minimum(np.maximum((at - self._start) / self._length + waves, 0), 1)
        # Outside the window the series is only as good as its rounding, and a cdf must reach 0 and 1.
        low, high = max(self._support[0], self._start), min(self._support[1], self._start + self._length)
        return np.where(x >= high, 1.0, below * (x >= low))

    def sf(self, x: Floats) -> Floats:
        return 1 - self.cdf(x)

    def pdf(self, x: Floats) -> Floats:
        """The slope of the cdf."""
        waves = self._sum(self._inside(x), -1j * self._frequencies * self._once)
        is_possible = (x == self._inside(x)) & (x >= self._support[0]) & (x <= self._support[1])
        return np.where(is_possible, np.maximum(1 / self._length + waves, 0), 0)

    def ppf(self, level: Floats) -> Floats:
        low = np.full(level.size, self._start)
        found = first_true(lambda x: self.cdf(x) >= level.reshape(-1, 1), low, low + self._length)
        return np.clip(found.reshape(level.shape), *self._support)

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
    It is inaccurate where the tilted total seldom falls, as between two humps. There the untilted `body` is used.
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
        waves = _cosine_sum(x - self._mean, self._frequencies, np.sign(self._slope) * self._terms)
        sharp = waves * self._chernoff(x)
        clear = (waves > 1e-5 * np.abs(self._terms).sum()) & (np.abs(x - self._mean) < self._period / 2)
        clear &= np.abs(sharp - rough) <= self._slack + 0.01 * rough
        return np.where(clear, sharp, np.minimum(rough, self._chernoff(x))), clear

    def sf(self, x: Floats) -> Floats:
        return self._tail(x)[0]

    cdf = sf

    def stop_loss(self, retention: Floats) -> Floats:
        bound = self._chernoff(retention)
        sharp = bound * _cosine_sum(retention - self._mean, self._frequencies, self._terms / self._z)
        rough = np.minimum(self._body.stop_loss(retention), bound / self._slope)
        return np.where(self._tail(retention)[1], np.maximum(sharp, 0), rough)

    def ppf(self, level: Floats) -> Floats:
        sign = math.copysign(1, self._slope)
        beyond = 1 - level if sign > 0 else level
        # Chernoff's bound has fallen to the level at the far end.
        far = (self._top - np.log(beyond)) / abs(self._slope)
        found = first_true(lambda y: self.sf(self._mean + sign * y) <= beyond[:, None], 0 * far, far)
        return self._mean + sign * found


_SHAPE = 28.0
_NEGLIGIBLE, _MOST_LEFT_OUT = 1e-14, 1e-10
_MOST_FREQUENCIES, _MOST_COMPUTED = 4e6, 4000
# What the series for small lives may leave out of each term.
_TRUNCATION = 1e-12
# Frequencies far below what is negligible are bounded this many at a time.
_RUN = 256
# Smaller bounds are raised to this, since exp is slow where it underflows.
_LOG_FLOOR = -60.0


def _kaiser(u: Floats) -> Floats:
    """The noise's characteristic function at u / d, for u up to its shape."""
    root = np.sqrt(np.maximum(_SHAPE**2 - u**2, 1e-30))
    return np.asarray(np.sinh(root) / root * (_SHAPE / math.sinh(_SHAPE)))


def _log_noise(numbers: Numbers, count: int) -> Floats:
    """A bound on the noise's function at these of `count` frequencies. The function itself is slow on so many."""
    return np.asarray(np.minimum(math.log(2.001 * _SHAPE) - (numbers / count) ** 2 * (_SHAPE / 2), 0))


@lru_cache(maxsize=6)
def _frequencies(count: int) -> tuple[Floats, Floats]:
    """For each frequency, the log of the size up to which the portfolio's function can be left out, which rises.

    And for each run of them, the sum of the noise's bound over the frequency's number.
    """
    numbers = np.arange(1.0, count + 1)
    log_noise = _log_noise(numbers, count)
    # A high frequency moves the cdf less, so it need not be as small.
    log_negligible = np.log(np.maximum(_NEGLIGIBLE, _MOST_LEFT_OUT / count * numbers)) - log_noise
    return log_negligible, (np.exp(log_noise) / numbers).reshape(-1, _RUN).sum(axis=1)


def _to_compute(portfolio: Portfolio, step: float, count: int) -> tuple[Floats, Floats, float]:
    """The numbers of the frequencies that matter, bounds on their terms' sizes, and what the rest add to the cdf."""
    log_negligible, run_weights = _frequencies(count)
    log_bounds = portfolio.log_decay(step, log_negligible)
    run_tops = np.maximum.reduceat(log_bounds, np.arange(0, count, _RUN))
    is_negligible = run_tops <= log_negligible[::_RUN]
    others = (_RUN * np.flatnonzero(~is_negligible)[:, None] + np.arange(_RUN)).ravel()
    numbers, matters = others + 1.0, log_bounds[others] > log_negligible[others]
    if np.count_nonzero(matters) > min(_MOST_COMPUTED, count // 4):
        raise NotApplicable("its characteristic function does not decay")
    sizes = np.exp(np.maximum(log_bounds[others] + _log_noise(numbers, count), _LOG_FLOOR))
    left_out = np.exp(np.maximum(run_tops[is_negligible], _LOG_FLOOR)) @ run_weights[is_negligible]
    left_out += (sizes / numbers)[~matters].sum()
    return numbers[matters], sizes[matters], float(left_out) * 2 / math.pi


def _far(
    portfolio: Portfolio, body: FourierSeries, slack: float, window: Window, count: int, sign: int
) -> TiltedTail | None:
    """The lower (-1) or upper (+1) far tail, or None if its series does not converge in 8 times `count` terms."""
    slope, step = window.tilt(sign), body.step / 2
    with suppress(NotApplicable):
        for terms in (2 * count, 8 * count):
            logarithms = portfolio.log_mgf(slope + 1j * step * np.arange(2 * terms), tolerance=1e-8)
            if (logarithms[-8:].real - logarithms[0].real).max() < -20:
                return TiltedTail(body, slack, portfolio.mean(), slope, step, logarithms)
    return None


def by_inversion(portfolio: Portfolio, window: Window, allowed: float) -> Bounded:
    """`allowed` is the error in money, the d of the noise. It raises NotApplicable if the total is too lumpy."""
    start, length = window.low - allowed, window.width + 2 * allowed
    step = 2 * math.pi / length
    if (needed := _SHAPE / allowed / step) > _MOST_FREQUENCIES:
        raise NotApplicable("it would need too many frequencies")
    # Rounded up, with a noise narrower to match, so that scenarios can share one list of frequencies.
    count = 2048 * math.ceil(needed / 2048)
    allowed = _SHAPE / count / step
    k, sizes, left_out = _to_compute(portfolio, step, count)
    tolerances = np.minimum(_TRUNCATION / sizes, 1e-3)
    logarithms = portfolio.log_mgf(1j * step * k, tolerance=tolerances)
    coefficients = np.exp(logarithms) * _kaiser(k * step * allowed)
    beyond = 2 / math.sinh(_SHAPE)
    truncation = float((sizes * np.expm1(tolerances) / k).sum()) * 2 / math.pi
    rounding = 256 * EPSILON * (1 + float((np.abs(coefficients) * (1 / k + 1)).sum()))
    smooth = len(k) > 0 and k[-1] <= 256
    body = FourierSeries(portfolio, start, length, k, coefficients)
    slack = left_out + beyond + truncation + rounding + 2 * OUTSIDE
    shift = allowed + 64 * EPSILON * abs(portfolio.mean())
    far = partial(_far, portfolio, body, slack, window, int(k[-1])) if smooth else None
    details = {"route": "inversion", "frequencies": len(k)}
    return Bounded(portfolio, body, shift=shift, slack=slack, details=details, far=far)
