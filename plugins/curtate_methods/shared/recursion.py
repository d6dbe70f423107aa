"""What the recursive methods share: claims in whole units, and Euler's recursion.

If the generating function is exp(sum of b_k t^k), then x f_x is the sum of k b_k f_(x-k): equation (16) of
Dufresne (1996). In a large fund f_0 underflows, so the recursion starts from 1 and is rescaled as it grows.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from curtate_core import NotApplicable, Outcomes, Portfolio
from curtate_methods.shared.arrays import EPSILON, Floats, Ints
from curtate_methods.shared.bounded import Bounded
from curtate_methods.shared.lattice import Unit
from curtate_methods.shared.series import Claims, add_logarithm
from curtate_methods.shared.tails import OUTSIDE

_MOST_STEPS = 1_000_000
# About two seconds.
_MOST_PRODUCTS = 8e9
_LARGE = 1e200
NEGLIGIBLE = 1e-17


def _claims_of(portfolio: Portfolio, least: float, most_sizes: float) -> tuple[list[Claims], float]:
    unit, found = Unit(least), []
    for batch in portfolio.outcomes():
        values, chances = batch.values, batch.probabilities
        paying = (values != 0) & (chances > 0)
        if (values[paying] < 0).any():
            raise NotApplicable("some outcomes are negative, and the method is for claims")
        chances = np.where(paying, chances, 0)
        if (likeliest := chances.sum(axis=1).max()) >= 0.5:
            raise NotApplicable(
                "it is for unlikely claims and needs every claim probability below 1/2, but one life "
                f"has a probability of {likeliest:.3g} that something is paid"
            )
        unit.add(values := np.where(paying, values, 0), float(values.max()))
        if (used := paying.any(axis=0)).sum() > most_sizes:
            merged = (
                Outcomes(np.append(0, v), np.append(1 - p.sum(), p))
                for v, p in zip(values, chances, strict=True)
            )
            for life, count in zip(merged, batch.counts, strict=True):
                if len(life.values) - 1 > most_sizes:
                    raise NotApplicable(
                        f"it allows two sizes of claim a life, and one has {len(life.values) - 1}"
                    )
                found.append((life.values[1:, None], life.probabilities[1:, None], np.array([count])))
        else:
            found.append((values[:, used].T, chances[:, used].T, batch.counts))
    claims = [Claims(np.rint(v / unit.value).astype(np.int64), p, n) for v, p, n in found if len(v)]
    return claims, unit.value


def _steps_needed(claims: list[Claims]) -> int:
    """A total that is passed with a probability of at most OUTSIDE, by Chernoff's bound.

    It is taken for Poisson numbers of claims, whose mgf is the larger, so it serves that approximation too.
    """
    sizes, which = np.unique(np.concatenate([group.steps.ravel() for group in claims]), return_inverse=True)
    rates = np.bincount(which, np.concatenate([(group.chances * group.counts).ravel() for group in claims]))
    slopes = 40 / sizes[-1] * 2.0 ** -np.arange(0, 18, 0.5)
    return math.ceil(min(float((rates @ np.expm1(s * sizes) - math.log(OUTSIDE)) / s) for s in slopes))


class _Truncated(Outcomes):
    """The cdf sums the masses from below, and so ends with whatever they lack of 1.

    That remainder is no claim on the greatest total, so the upper tail sums the masses from above.
    """

    def __init__(self, totals: Floats, cdf: Floats, masses: Floats) -> None:
        super().__init__(totals, np.diff(cdf, prepend=0))
        at_least = np.clip(np.maximum.accumulate(np.cumsum(masses[::-1])), 0, 1)[::-1]
        self._from_above = Outcomes(totals, -np.diff(at_least[1:], prepend=1, append=0))

    def stop_loss(self, retention: ArrayLike) -> Any:
        return self._from_above.stop_loss(retention)

    def far(self, sign: int) -> Outcomes | None:
        return self._from_above if sign > 0 else None


class Recursion:
    """Gathers the coefficients b_k for a portfolio of claims, and then runs the recursion."""

    def __init__(self, portfolio: Portfolio, most_sizes: float = 2) -> None:
        self._portfolio = portfolio
        self.claims, self._unit = _claims_of(portfolio, portfolio.mean() / _MOST_STEPS, most_sizes)
        steps = _steps_needed(self.claims)
        if steps > _MOST_STEPS:
            raise NotApplicable(
                f"it would take {steps:,} steps of {self._unit:g}; the limit is {_MOST_STEPS:,}"
            )
        self.rows = sum(len(claims.counts) for claims in self.claims)
        self._coefficients = np.zeros(steps + 1)

    def add(self, steps: Ints, terms: Floats) -> None:
        # Terms past the last total cannot reach back to it.
        inside = steps < len(self._coefficients)
        np.add.at(self._coefficients, steps[inside], terms[inside])

    def _masses(self, constant: float) -> Floats:
        size = len(self._coefficients)
        beyond = np.cumsum(np.abs(self._coefficients[::-1]))[::-1]
        reach = max(int(np.count_nonzero(beyond > NEGLIGIBLE)) - 1, 1)
        if reach * size > _MOST_PRODUCTS:
            raise NotApplicable(f"it would take {size:,} steps of {reach:,} terms each")
        weights = (np.arange(reach + 1) * self._coefficients[: reach + 1])[:0:-1].copy()
        f, log_scale = np.zeros(reach + size), constant + self._coefficients[0]
        f[reach] = 1
        for x in range(1, size):
            f[reach + x] = latest = weights.dot(f[x : reach + x]) / x
            if abs(latest) > _LARGE:
                f[: reach + x + 1] /= _LARGE
                log_scale += math.log(_LARGE)
        top = np.abs(f).max()
        return np.asarray(f[reach:] / top * math.exp(min(log_scale + math.log(top), 700)))

    def solve(self, constant: float, distance: float, details: Mapping[str, Any]) -> Bounded:
        """`constant` is log f_0, and `distance` bounds the error that the method itself makes in the cdf."""
        masses = self._masses(constant)
        # A truncated series gives signed masses that need not sum to 1. The nearest cdf is no further from the truth.
        cdf = np.clip(np.maximum.accumulate(np.cumsum(masses)), 0, 1)
        defect, cdf[-1] = 1 - float(masses.sum()), 1
        body = _Truncated(self._unit * np.arange(len(cdf), dtype=np.float64), cdf, masses)
        rounding = 8 * EPSILON * (len(cdf) ** 0.5 + abs(constant) + 8)
        slack = min(distance, 1) + NEGLIGIBLE + rounding + OUTSIDE
        # The sums from the two ends agree only if no mass is missing and none is negative.
        far = body.far if abs(defect) - masses[masses < 0].sum() < 1e-8 else None
        details = {**details, "step": self._unit}
        found = Bounded(self._portfolio, body, slack=slack, details=details, far=far)
        if abs(defect) > 1e-6:
            found.warnings = (
                f"Its probabilities sum to {1 - defect:.7g}, not 1, and have not been rescaled.",
            )
        return found


def by_logarithms(
    recursion: Recursion, order: float, negligible: float, details: Mapping[str, Any]
) -> Bounded:
    """From the series of each life's log generating function, with the bound (17) of Dufresne (1996)."""
    sums = [add_logarithm(recursion.add, claims, order, negligible) for claims in recursion.claims]
    constant, left_out = (math.fsum(column) for column in zip(*sums, strict=True))
    return recursion.solve(constant, math.expm1(min(left_out, 1)), details)
