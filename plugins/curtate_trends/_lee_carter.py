"""Lee and Carter's (1992) model, on the logit scale.

logit q(x, t) = a(x) + b(x) k(t), with sum b = 1 and sum k = 0

Given k, each age is a logistic regression, and given a and b so is each year. The fit takes Newton's steps in the
two by turns. It fails where an age has too few deaths to fix its a and b, or where the b sum to nothing.
"""

from collections.abc import Iterator
from functools import partial

import attrs
import numpy as np

from curtate_core import Experience, Floats, Ints, Trend
from curtate_trends._binomial import Binomial, Drift, PeriodModel

# Above the fitted ages, logit q rises along the line through this many of the oldest, in the last fitted year.
_AGES_FOR_SLOPE = 10
# The least |sum b| / sum |b| that can be scaled to sum b = 1.
_LEAST_SUM = 1e-6


def _iterations(data: Binomial) -> Iterator[tuple[Floats, tuple[Floats, Floats, Floats]]]:
    """The logits, and a, b and k before they are scaled."""
    a = data.crude_logits(axis=1)
    b, k = np.ones(len(a)), np.zeros(data.deaths.shape[1])
    while True:
        yield (logits := a[:, None] + np.outer(b, k)), (a, b, k)
        k = k + data.newton_step(logits, b[:, None], by_year=True)[:, 0]
        design = np.stack((np.ones(len(k)), k), axis=1)
        a, b = np.stack((a, b)) + data.newton_step(a[:, None] + np.outer(b, k), design, by_year=False).T


def _by_age(fitted_ages: Ints, a: Floats, b: Floats, slope: float, ages: Ints) -> tuple[Floats, Floats]:
    nearest = np.clip(ages, fitted_ages[0], fitted_ages[-1]) - fitted_ages[0]
    return a[nearest] + slope * np.maximum(ages - fitted_ages[-1], 0), b[nearest, None]


@attrs.frozen
class LeeCarter:
    name = "lee-carter"
    summary = "Lee and Carter's model, fitted to deaths and exposures: one index, felt more at some ages."
    needs_experience = True

    drift: Drift = "known"

    def fit(self, experience: Experience | None) -> Trend:
        assert experience is not None
        data, ages = Binomial(self.name, experience), experience.ages
        logits, (a, b, k) = data.converged(_iterations(data))
        if abs(b.sum()) < _LEAST_SUM * np.abs(b).sum():
            raise data.failure("mortality rose at some ages as much as it fell at others")
        a, b, k = a + b * k.mean(), b / b.sum(), (k - k.mean()) * b.sum()
        slope = float(np.polyfit(ages[-_AGES_FOR_SLOPE:], (a + b * k[-1])[-_AGES_FOR_SLOPE:], 1)[0])
        fitted = PeriodModel(partial(_by_age, ages, a, b, slope), k[:, None], experience.years, self.drift)
        parameters = data.record(logits, 2 * len(a) + len(k) - 2)
        parameters |= {"drift": float(fitted.drift[0]), "std": float(np.sqrt(fitted.covariance[0, 0]))}
        outside = (
            f"Other ages improve as the nearest fitted one does, and above {ages[-1]} logit q rises by {slope:.3g} a "
            "year of age."
        )
        return Trend(
            self.name,
            fitted.departures,
            central_rates=fitted.central_rates,
            parameters=parameters | {"a": a.tolist(), "b": b.tolist(), "k": k.tolist()},
            notes=(data.note(self.drift, outside),),
        )
