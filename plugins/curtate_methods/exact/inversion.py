"""Route 3: inverting the characteristic function.

A noise Z that never exceeds d is added to the total, so no quantile moves by more than d. Z has Kaiser's density,
whose characteristic function is all but zero past 28 / d. That leaves a finite list of frequencies. At each one
the portfolio's own function is either computed, or bounded and left out with its bound added to the error.
On a window of length L, the term of frequency number k moves the cdf by at most 2 / (pi k) times its size.
"""

import math
from functools import lru_cache, partial

import numpy as np

from curtate_core import NotApplicable, Portfolio
from curtate_methods.exact.fourier import FourierSeries, TiltedTail
from curtate_methods.shared.arrays import EPSILON, Floats
from curtate_methods.shared.bounded import Bounded
from curtate_methods.shared.tails import OUTSIDE, Window

_SHAPE = 28.0
_NEGLIGIBLE, _MOST_LEFT_OUT = 1e-14, 1e-10
_MOST_FREQUENCIES, _MOST_COMPUTED = 4e6, 4000


def _kaiser(u: Floats) -> Floats:
    """The noise's characteristic function at u / d, for u up to its shape."""
    root = np.sqrt(np.maximum(_SHAPE**2 - u**2, 1e-30))
    return np.asarray(np.sinh(root) / root * (_SHAPE / math.sinh(_SHAPE)))


@lru_cache(maxsize=1)
def _frequencies(count: int) -> tuple[Floats, Floats, Floats]:
    """Their numbers; and logs of a bound on the noise's function at each, and of the size that is negligible."""
    numbers = np.arange(1.0, count + 1)
    # The bound is simple, since the function itself is slow on so many points.
    log_noise = np.minimum(math.log(2.001 * _SHAPE) - (numbers / count) ** 2 * (_SHAPE / 2), 0)
    # A high frequency moves the cdf less, so it need not be as small.
    return numbers, log_noise, np.log(np.maximum(_NEGLIGIBLE, _MOST_LEFT_OUT / count * numbers))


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
    numbers, log_noise, log_negligible = _frequencies(count)
    log_sizes = portfolio.log_decay(step, log_negligible - log_noise) + log_noise
    computed = log_sizes > log_negligible
    if np.count_nonzero(computed) > _MOST_COMPUTED or np.count_nonzero(computed) > max(count / 4, 100):
        raise NotApplicable("its characteristic function does not die away")
    k, sizes = numbers[computed], np.exp(log_sizes[computed])
    tolerances = np.minimum(_NEGLIGIBLE / sizes, 1e-3)
    logarithms = portfolio.log_mgf(1j * step * k, tolerance=tolerances)
    coefficients = np.exp(logarithms) * _kaiser(k * step * allowed)
    counted = ~computed & (log_sizes > -50)
    left_out = float((np.exp(log_sizes[counted]) / numbers[counted]).sum()) * 2 / math.pi + 20 * math.exp(-50)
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
