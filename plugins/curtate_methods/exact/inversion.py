"""Route 3: inverting the characteristic function.

A noise Z that never exceeds d is added to the total, so no quantile moves by more than d. Z has Kaiser's density,
whose characteristic function is all but zero past 28 / d. That leaves a finite list of frequencies. At each one
the portfolio's own function is either computed, or bounded and left out with its bound added to the error.
On a window of length L, the term of frequency number k moves the cdf by at most 2 / (pi k) times its size.
"""

import math
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from curtate_core import NotApplicable, Portfolio
from curtate_methods.exact.fourier import FourierSeries, TiltedTail
from curtate_methods.shared.arrays import EPSILON, Floats, Numbers
from curtate_methods.shared.bounded import Bounded
from curtate_methods.shared.tails import OUTSIDE, Window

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


class _Frequencies(NamedTuple):
    """For each frequency, the log of the size up to which the portfolio's function can be left out, which rises.

    For each run of them, the sum of the noise's bound over the frequency's number.
    """

    log_negligible: Floats
    run_weights: Floats


@lru_cache(maxsize=6)
def _frequencies(count: int) -> _Frequencies:
    numbers = np.arange(1.0, count + 1)
    log_noise = _log_noise(numbers, count)
    # A high frequency moves the cdf less, so it need not be as small.
    log_negligible = np.log(np.maximum(_NEGLIGIBLE, _MOST_LEFT_OUT / count * numbers)) - log_noise
    return _Frequencies(log_negligible, (np.exp(log_noise) / numbers).reshape(-1, _RUN).sum(axis=1))


def _to_compute(portfolio: Portfolio, step: float, count: int) -> tuple[Floats, Floats, float]:
    """The numbers of the frequencies that matter, bounds on their terms' sizes, and what the rest add to the cdf."""
    log_negligible, run_weights = _frequencies(count)
    log_bounds = portfolio.log_decay(step, log_negligible)
    run_tops = np.maximum.reduceat(log_bounds, np.arange(0, count, _RUN))
    is_faint = run_tops <= log_negligible[::_RUN]
    others = (_RUN * np.flatnonzero(~is_faint)[:, None] + np.arange(_RUN)).ravel()
    numbers, matters = others + 1.0, log_bounds[others] > log_negligible[others]
    if np.count_nonzero(matters) > min(_MOST_COMPUTED, count // 4):
        raise NotApplicable("its characteristic function does not die away")
    sizes = np.exp(np.maximum(log_bounds[others] + _log_noise(numbers, count), _LOG_FLOOR))
    left_out = np.exp(np.maximum(run_tops[is_faint], _LOG_FLOOR)) @ run_weights[is_faint]
    left_out += (sizes / numbers)[~matters].sum()
    return numbers[matters], sizes[matters], float(left_out) * 2 / math.pi


def _far(
    portfolio: Portfolio,
    body: FourierSeries,
    slack: float,
    window: Window,
    step: float,
    count: int,
    sign: int,
) -> TiltedTail | None:
    slope = window.tilt(sign)
    for terms in (2 * count, 8 * count):
        try:
            logarithms = portfolio.log_mgf(slope + 0.5j * step * np.arange(2 * terms), tolerance=1e-8)
        except NotApplicable:
            return None
        if (logarithms[-8:].real - logarithms[0].real).max() < -20:
            return TiltedTail(body, slack, portfolio.mean(), slope, step / 2, logarithms)
    return None


def by_inversion(portfolio: Portfolio, window: Window, allowed: float) -> Bounded:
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
    body = FourierSeries(portfolio.mean(), start, length, k, coefficients, portfolio.support())
    slack = left_out + beyond + truncation + rounding + 2 * OUTSIDE
    return Bounded(
        portfolio,
        body,
        shift=allowed + 64 * EPSILON * abs(portfolio.mean()),
        slack=slack,
        details={"route": "inversion", "frequencies": len(k)},
        far=partial(_far, portfolio, body, slack, window, step, int(k[-1])) if smooth else None,
    )
