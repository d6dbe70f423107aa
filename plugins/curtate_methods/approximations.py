"""Approximations that match the total's first few moments.

They state no error, and all fail for a total that is lumpy or very skewed.
"""

from typing import Any

import attrs
import numpy as np

from curtate_core import Floats, Outcomes, Portfolio
from curtate_methods.shared import scores
from curtate_methods.shared.options import OfMoments
from curtate_methods.shared.scores import SCORES, Moments, PolynomialCurve, ScoreCurve, shape_of


class NormalCurve(Moments):
    def cdf(self, x: Floats) -> Any:
        return scores.normal_cdf((x - self._mean) / self._std)

    def sf(self, x: Floats) -> Any:
        return scores.normal_cdf((self._mean - x) / self._std)

    def pdf(self, x: Floats) -> Any:
        return scores.normal_density((x - self._mean) / self._std) / self._std

    def ppf(self, level: Floats) -> Any:
        return self._mean + self._std * scores.normal_score(level)

    def stop_loss(self, retention: Floats) -> Any:
        return self._std * scores.normal_excess((retention - self._mean) / self._std)


@attrs.frozen
class Normal(OfMoments):
    """The normal approximation: reserve = mean + z std.

    It ignores skewness, so it is too low for claims and too high for annuities, the more so the fewer the lives.
    """

    name = "normal"
    summary = "Normal curve with the same mean and variance."

    def fit(self, portfolio: Portfolio) -> NormalCurve:
        return NormalCurve(portfolio)


@attrs.frozen
class NormalPower(OfMoments):
    """The normal power approximation: reserve = mean + std (z + g (z^2 - 1) / 6), with g the skewness.

    These are the first two terms of Bowers's (1967) equation (1), which he credits to Kauppi and Ojantakanen (1966).
    The formula turns back at z = -3 / g, so it suits a skewness below about 1.
    """

    name = "normal-power"
    summary = "Normal curve with one correction for skewness."

    def fit(self, portfolio: Portfolio) -> PolynomialCurve:
        (skew,) = shape_of(portfolio, 1)
        return PolynomialCurve(portfolio, SCORES + skew / 6 * (SCORES**2 - 1))


# Below this the incomplete gamma function loses digits, and normal power is the same curve to a millionth of a std.
_LEAST_SKEW = 2e-3


class GammaCurve(Moments):
    def __init__(self, portfolio: Portfolio, skew: float) -> None:
        super().__init__(portfolio)
        self._shape, self._scale = 4 / skew**2, self._std * skew / 2

    def _gamma(self, x: Floats) -> Floats:
        return np.maximum(self._shape + (x - self._mean) / self._scale, 0)

    def _tail(self, shape: float, x: Floats, *, upper: bool) -> Any:
        from scipy.special import gammainc, gammaincc

        return (gammaincc if upper == (self._scale > 0) else gammainc)(shape, self._gamma(x))

    def cdf(self, x: Floats) -> Any:
        return self._tail(self._shape, x, upper=False)

    def sf(self, x: Floats) -> Any:
        return self._tail(self._shape, x, upper=True)

    def pdf(self, x: Floats) -> Any:
        from scipy.stats import gamma

        # At its bounded end a very skewed curve's density is infinite, so that one point counts as outside.
        at = self._gamma(x)
        density = gamma.pdf(np.clip(at, 1e-300, 1e300), self._shape) / abs(self._scale)
        return np.where((at > 0) & (at < np.inf), density, 0)

    def ppf(self, level: Floats) -> Any:
        from scipy.special import gammainccinv, gammaincinv

        gamma = (gammaincinv if self._scale > 0 else gammainccinv)(self._shape, level)
        return self._mean + self._scale * (gamma - self._shape)

    def stop_loss(self, retention: Floats) -> Any:
        above = self.sf(retention)
        spread = self._scale * self._shape * (self._tail(self._shape + 1, retention, upper=True) - above)
        return np.maximum(spread + (self._mean - retention) * above, 0)


@attrs.frozen
class Pearson3(OfMoments):
    """Pearson's type III: a gamma curve, shifted and scaled to the mean, the variance and the skewness g.

    Its shape is 4 / g^2, and it is mirrored for a negative g. Bowers (1967) credits its use for annuities to Taylor
    (1952). It has one hump and one bounded side, so it fails for lumpy totals.
    """

    name = "pearson3"
    summary = "Shifted gamma curve with the same mean, variance and skewness."

    def fit(self, portfolio: Portfolio) -> GammaCurve | ScoreCurve:
        (skew,) = shape_of(portfolio, 1)
        return GammaCurve(portfolio, skew) if abs(skew) >= _LEAST_SKEW else NormalPower().fit(portfolio)


@attrs.frozen
class CornishFisher(OfMoments):
    """The Cornish-Fisher expansion to five cumulants: equation (1) of Bowers (1967).

    It corrects the normal score y by a polynomial of degree 4. For a very skewed total the polynomial is not
    increasing, and is then no quantile function.
    """

    name = "cornish-fisher"
    summary = "Bowers's expansion of the quantile in five cumulants."

    def fit(self, portfolio: Portfolio) -> PolynomialCurve:
        g1, g2, g3 = shape_of(portfolio, 3)
        y, y2 = SCORES, SCORES**2
        y3, y4 = y * y2, y2 * y2
        first = g1 / 6 * (y2 - 1)
        second = g2 / 24 * (y3 - 3 * y) - g1**2 / 36 * (2 * y3 - 5 * y)
        third = (
            g3 / 120 * (y4 - 6 * y2 + 3)
            - g1 * g2 / 24 * (y4 - 5 * y2 + 2)
            + g1**3 / 324 * (12 * y4 - 53 * y2 + 17)
        )
        return PolynomialCurve(portfolio, y + first + second + third)


@attrs.frozen
class Systematic:
    """Each scenario's total is put at its mean, as by tools that simulate only the shared risks.

    It leaves out the chance in each life. So it is right for an infinitely large book, and too low for a small one.
    """

    name = "systematic"
    summary = "Shared risks alone: each scenario's total is put at its mean."
    is_thread_safe = True
    is_systematic = True

    def fit(self, portfolio: Portfolio) -> Outcomes:
        return Outcomes([portfolio.mean()], [1])
