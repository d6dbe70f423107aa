"""Lee and Carter's (1992) model, on the logit scale.

logit q(x, t) = a(x) + b(x) k(t), with sum b = 1 and sum k = 0

Given k, each age is a logistic regression, and given a and b so is each year. The fit takes Newton's steps in the
two by turns. It fails where an age has too few deaths to fix its a and b, or where the b sum to nothing.
"""

from typing import ClassVar

import attrs
import numpy as np

from curtate_core import Experience, Floats, Ints, Trend
from curtate_trends._binomial import CONVERGED, Binomial, Index, rates_of

_MOST_ITERATIONS = 3000
# Above the fitted ages, logit q rises along the line through this many of the oldest, in the last fitted year.
_AGES_FOR_SLOPE = 10
# The least |sum b| / sum |b| that can be scaled to sum b = 1.
_LEAST_SUM = 1e-6


def _fit(data: Binomial) -> tuple[Floats, Floats, Floats]:
    """a, b and k."""
    a = data.crude_logits(axis=1)
    b, k = np.ones(len(a)), np.zeros(data.deaths.shape[1])
    logits = moves = a[:, None] + np.outer(b, k)
    for _ in range(_MOST_ITERATIONS):
        k = k + data.newton_step(logits, b[:, None], by_year=True)[:, 0]
        design = np.stack((np.ones(len(k)), k), axis=1)
        a, b = np.stack((a, b)) + data.newton_step(a[:, None] + np.outer(b, k), design, by_year=False).T
        moves, logits = logits - (a[:, None] + np.outer(b, k)), a[:, None] + np.outer(b, k)
        if np.abs(moves).max() <= CONVERGED:
            break
    else:
        raise data.not_converged(moves)
    if abs(b.sum()) < _LEAST_SUM * np.abs(b).sum():
        raise data.failure("mortality rose at some ages as much as it fell at others")
    return a + b * k.mean(), b / b.sum(), (k - k.mean()) * b.sum()


@attrs.frozen(eq=False)
class _Fitted:
    ages: Ints
    a: Floats
    b: Floats
    index: Index
    slope: float

    def _nearest(self, ages: Ints) -> Ints:
        return np.asarray(np.clip(ages, self.ages[0], self.ages[-1]) - self.ages[0])

    def departures(self, shocks: Floats, ages: Ints) -> Floats:
        return np.outer(self.b[self._nearest(ages)], self.index.departures(shocks))

    def central_rates(self, ages: Ints, years: Ints) -> Floats:
        nearest, beyond = self._nearest(ages), np.maximum(ages - self.ages[-1], 0)
        return rates_of(
            self.a[nearest] + self.slope * beyond + self.b[nearest] * self.index.central(years)[:, 0]
        )


@attrs.frozen
class LeeCarter:
    name: ClassVar[str] = "lee-carter"
    summary: ClassVar[str] = (
        "Lee and Carter's model, fitted to deaths and exposures: one index, felt more at some ages."
    )
    needs_experience: ClassVar[bool] = True

    def fit(self, experience: Experience | None) -> Trend:
        assert experience is not None
        data, ages = Binomial(self.name, experience), experience.ages
        a, b, k = _fit(data)
        index = Index(k[:, None], experience.years)
        slope = float(np.polyfit(ages[-_AGES_FOR_SLOPE:], (a + b * k[-1])[-_AGES_FOR_SLOPE:], 1)[0])
        fitted = _Fitted(ages, a, b, index, slope)
        parameters = data.record(a[:, None] + np.outer(b, k), 2 * len(a) + len(k) - 2)
        parameters |= {"drift": float(index.drift[0]), "std": float(np.sqrt(index.covariance[0, 0]))}
        outside = (
            f"Other ages improve as the nearest fitted one does, and above {ages[-1]} logit q rises by {slope:.3g} a "
            "year of age."
        )
        return Trend(
            self.name,
            fitted.departures,
            central_rates=fitted.central_rates,
            parameters=parameters | {"a": a.tolist(), "b": b.tolist(), "k": k.tolist()},
            notes=(data.note(outside),),
        )
