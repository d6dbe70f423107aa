"""Cairns, Blake and Dowd's (2006) model.

logit q(x, t) = k1(t) + k2(t) (x - the mean of the fitted ages)

Each year is a logistic regression of its own, fitted by Newton's method. It fails where a year has too few deaths to
fix a line.
"""

from typing import ClassVar

import attrs
import numpy as np

from curtate_core import Experience, Floats, Ints, Trend
from curtate_trends._binomial import CONVERGED, Binomial, Index, rates_of

_MOST_ITERATIONS = 100
# Below this age logit q is far from a line.
_YOUNGEST_SUITED = 40


def _design(ages: Ints, fitted_ages: Ints) -> Floats:
    """What k1 and k2 are multiplied by, with shape (ages, 2). Younger ages count as the youngest that was fitted."""
    return np.stack((np.ones(len(ages)), np.maximum(ages, fitted_ages[0]) - fitted_ages.mean()), axis=1)


def _fit(data: Binomial, design: Floats) -> Floats:
    """k1 and k2, with shape (years, 2)."""
    k = step = np.outer(data.crude_logits(axis=0), [1, 0])
    for _ in range(_MOST_ITERATIONS):
        step = data.newton_step(design @ k.T, design, by_year=True)
        k = k + step
        if np.abs(design @ step.T).max() <= CONVERGED:
            return k
    raise data.not_converged(design @ step.T)


@attrs.frozen(eq=False)
class _Fitted:
    ages: Ints
    index: Index

    def departures(self, shocks: Floats, ages: Ints) -> Floats:
        return _design(ages, self.ages) @ self.index.departures(shocks).T

    def central_rates(self, ages: Ints, years: Ints) -> Floats:
        return rates_of((_design(ages, self.ages) * self.index.central(years)).sum(axis=1))


@attrs.frozen
class CairnsBlakeDowd:
    name: ClassVar[str] = "cbd"
    summary: ClassVar[str] = (
        "Cairns, Blake and Dowd's model, fitted to deaths and exposures: a level and a slope by age."
    )
    needs_experience: ClassVar[bool] = True

    def fit(self, experience: Experience | None) -> Trend:
        assert experience is not None
        data, ages = Binomial(self.name, experience), experience.ages
        design = _design(ages, ages)
        k = _fit(data, design)
        index = Index(k, experience.years)
        fitted = _Fitted(ages, index)
        parameters = data.record(design @ k.T, k.size) | {
            "mean_age": float(ages.mean()),
            "drift": index.drift.tolist(),
            "covariance": index.covariance.tolist(),
            "k1": k[:, 0].tolist(),
            "k2": k[:, 1].tolist(),
        }
        outside = f"Its line goes on above age {ages[-1]}, and ages below {ages[0]} improve as that age does."
        too_young = (
            f"cbd is fitted from age {ages[0]}, but its straight line suits only older ages. Choose them, as in "
            "ages=55-89."
        )
        return Trend(
            self.name,
            fitted.departures,
            factors=2,
            central_rates=fitted.central_rates,
            parameters=parameters,
            notes=(data.note(outside),),
            warnings=(too_young,) if ages[0] < _YOUNGEST_SUITED else (),
        )
