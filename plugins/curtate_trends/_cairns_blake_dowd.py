"""Cairns, Blake and Dowd's (2006) model.

logit q(x, t) = k1(t) + k2(t) (x - the mean of the fitted ages)

Each year is a logistic regression of its own, fitted by Newton's method. It fails where a year has too few deaths to
fix a line.
"""

from collections.abc import Iterator
from functools import partial

import attrs
import numpy as np

from curtate_core import Experience, Floats, Ints, Trend
from curtate_trends._binomial import Binomial, Drift, PeriodModel

# Below this age logit q is far from a line.
_YOUNGEST_SUITED = 40


def _by_age(fitted_ages: Ints, ages: Ints) -> tuple[float, Floats]:
    """There is no level. Younger ages count as the youngest that was fitted."""
    return 0, np.stack((np.ones(len(ages)), np.maximum(ages, fitted_ages[0]) - fitted_ages.mean()), axis=1)


def _iterations(data: Binomial, design: Floats) -> Iterator[tuple[Floats, Floats]]:
    """The logits, and k1 and k2 with shape (years, 2)."""
    k = np.outer(data.crude_logits(axis=0), [1, 0])
    while True:
        yield design @ k.T, k
        k = k + data.newton_step(design @ k.T, design, by_year=True)


@attrs.frozen
class CairnsBlakeDowd:
    name = "cbd"
    summary = "Cairns, Blake and Dowd's model, fitted to deaths and exposures: a level and a slope by age."
    needs_experience = True

    drift: Drift = "known"

    def fit(self, experience: Experience | None) -> Trend:
        assert experience is not None
        data, ages = Binomial(self.name, experience), experience.ages
        logits, k = data.converged(_iterations(data, _by_age(ages, ages)[1]))
        fitted = PeriodModel(partial(_by_age, ages), k, experience.years, self.drift)
        parameters = data.record(logits, k.size) | {
            "mean_age": float(ages.mean()),
            "drift": fitted.drift.tolist(),
            "covariance": fitted.covariance.tolist(),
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
            notes=(data.note(self.drift, outside),),
            warnings=(too_young,) if ages[0] < _YOUNGEST_SUITED else (),
        )
