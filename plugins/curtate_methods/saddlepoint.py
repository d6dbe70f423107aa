"""The saddlepoint approximation of Lugannani and Rice (1980).

With K the log of the mgf, x = K'(s), w = sign(s) sqrt(2 (s x - K(s))) and u = s sqrt(K''(s)):

    P(total > x) = 1 - Phi(w) + phi(w) (1 / u - 1 / w)

The last bracket is 0/0 at the mean, so the slopes s step over zero and the curve is drawn across the gap. The
formula is for smooth totals. With few claims or few lives it can leave 0..1 or fall, and is cut off there.
"""

import attrs
import numpy as np

from curtate_core import Floats, NotApplicable, Portfolio
from curtate_methods.shared.bounded import OUTSIDE, window_of
from curtate_methods.shared.messages import message
from curtate_methods.shared.scores import ScoreCurve, normal_cdf, normal_density, normal_score

# On each side of the mean.
_SLOPES = 120


class SaddlepointCurve(ScoreCurve):
    def warnings_at(self, level: float) -> tuple[str, ...]:
        if self._scores[0] <= normal_score(level) <= self._scores[-1]:
            return ()
        low, high = 100 * normal_cdf(self._scores[[0, -1]])
        return (message("saddlepoint_range", low=low, high=high),)


def _side(portfolio: Portfolio, furthest: float) -> tuple[Floats, Floats]:
    """Scores and standardised totals from the mean outwards, for as long as they make a distribution."""
    std, sign = portfolio.std(), np.sign(furthest)
    s = furthest * std * (np.arange(_SLOPES) + 0.5) / _SLOPES
    # One step off the real line gives both derivatives without subtracting neighbours.
    step = 1e-4 * np.maximum(np.abs(s), abs(s[-1]) / 8)
    # What a series leaves out is as smooth as K itself, so the derivatives need no tighter tolerance.
    on_line, beside = portfolio.log_mgf(np.stack((s + 0j, s + 1j * step)) / std, tolerance=1e-6)
    x, curvature = beside.imag / step, 2 * (on_line - beside).real / step**2
    with np.errstate(all="ignore"):
        w, u = np.sqrt(2 * (s * x - on_line.real)), np.abs(s) * np.sqrt(curvature)
        scores = -normal_score(normal_cdf(-w) + normal_density(w) * (1 / u - 1 / w))
        rises = (np.diff(scores, prepend=-np.inf) > 0) & (np.diff(sign * x, prepend=0) > 0)
    kept = np.logical_and.accumulate(np.isfinite(scores) & rises)
    return sign * scores[kept], x[kept]


@attrs.frozen
class Saddlepoint:
    name = "saddlepoint"
    summary = "Lugannani and Rice's formula, from the whole moment generating function."
    is_thread_safe = True

    def fit(self, portfolio: Portfolio) -> SaddlepointCurve:
        window = window_of(portfolio)
        upper = window.upper.best_slope(OUTSIDE)
        lower = _side(portfolio, max(window.lower.best_slope(OUTSIDE), -4 * upper))
        higher = _side(portfolio, upper)
        scores, totals = (np.append(left[::-1], right) for left, right in zip(lower, higher, strict=True))
        if len(higher[0]) < 2 or (np.diff(scores) <= 0).any():
            raise NotApplicable("the total is too lumpy: the formula does not give a valid distribution")
        return SaddlepointCurve(portfolio, scores, totals)
