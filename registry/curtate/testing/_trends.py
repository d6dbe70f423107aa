"""The checks on a trend model."""

from typing import Any

import attrs
import numpy as np

from curtate.testing._findings import (
    about,
    model_named,
    require,
    require_offerable,
    require_recordable,
    running,
)
from curtate_core import Experience, Trend, TrendModel
from curtate_core.assumptions.mortality.central_projection import LAST_AGE
from curtate_core.assumptions.trend import departures_of
from curtate_core.support.arrays import Floats, Ints, floats
from curtate_io.basis.trends import needs_file
from curtate_io.field_options import options_of, plain, with_options

_STEPS, _PATHS = 30, 20
# In 30 steps no population's odds of death wander by a factor of e^10, even at ages far from the fitted ones.
_LARGEST_TYPICAL = 10.0


def synthetic_experience() -> Experience:
    """Ages 55 to 89 in 30 years, with two cohorts clipped. Logit q is a line in age whose level and slope wander."""
    rng, ages, years = np.random.default_rng(1), np.arange(55, 90), np.arange(1991, 2021)
    level, slope = np.cumsum(rng.normal([-0.02, 0.0003], [0.025, 0.001], (len(years), 2)), axis=0).T
    rates = 1 / (1 + np.exp(3 - level - (0.1 + slope) * (ages[:, None] - 72)))
    deaths, cohorts = floats(rng.binomial(100_000, rates)), years - ages[:, None]
    included = (cohorts >= cohorts.min() + 2) & (cohorts <= cohorts.max() - 2)
    return Experience("synthetic experience", ages, years, deaths, 100_000 - deaths / 2, included)


def _fit(model: TrendModel, experience: Experience | None) -> Trend:
    arrays = (
        {} if experience is None else attrs.asdict(experience, filter=lambda field, _: field.name != "name")
    )
    given = experience and attrs.evolve(experience, **{key: array.copy() for key, array in arrays.items()})
    with running("fit", "Make it return a curtate.Trend, or check it on an experience that suits it."):
        trend: Any = model.fit(given)
    require(isinstance(trend, Trend), f"fit returned {type(trend).__name__}. Return a curtate.Trend.")
    require(
        all(np.array_equal(getattr(given, key), array) for key, array in arrays.items()),
        "fit altered the experience. Use a copy.",
    )
    checked: Trend = trend
    return checked


def _path(trend: Trend, shocks: Floats, ages: Ints) -> Floats:
    """With shape (ages, steps)."""
    remedy = (
        f"Take any ages from 0 to {LAST_AGE}, and any number of steps. Row 0 of the shocks is not a step: give a "
        "column for each later row, and a row for each age or one for all."
    )
    with running(f"asking for {len(ages)} ages and {len(shocks) - 1} steps", remedy):
        return departures_of(trend, shocks, ages)


def _require_departures(trend: Trend, again: Trend) -> None:
    ages = np.arange(LAST_AGE + 1)
    shocks = np.random.default_rng(1).standard_normal((_PATHS, _STEPS + 1, int(trend.factors)))
    paths = floats([_path(trend, own, ages) for own in shocks])
    require(
        all(np.array_equal(_path(one, shocks[0], ages), paths[0]) for one in (trend, again)),
        "the same shocks gave other departures the second time. Draw no random numbers, and keep no state.",
    )
    require(
        np.allclose(_path(trend, shocks[0], ages[60:70]), paths[0, 60:70], 1e-9, 1e-12),
        "an age's departures changed with the other ages that were asked for. Make each row depend on its own age.",
    )
    for steps in (1, _STEPS // 2):
        require(
            np.allclose(_path(trend, shocks[0, : steps + 1], ages), paths[0, :, :steps], 1e-9, 1e-12),
            "a departure depends on later shocks. Make that after n steps depend on rows 0 to n alone.",
        )
    require(
        np.abs(_path(trend, 0 * shocks[0], ages)).max() < 1e-9,
        "it departs from the table when every shock is 0. Leave out the drift, which is the table's to supply.",
    )
    require(
        (typical := paths.std(axis=0).max()) < _LARGEST_TYPICAL,
        f"its departures have a standard deviation of {typical:.3g}. They are added to logit q, so 2% is 0.02.",
    )


def _require_central_rates(trend: Trend, experience: Experience) -> None:
    assert trend.central_rates is not None
    ages = np.arange(experience.ages[0], LAST_AGE + 1)
    for first_year in (experience.years[0], experience.years[-1] + 20):
        with running(
            "central_rates", f"Give q for pairs of any fitted or older age, and any year from {first_year}."
        ):
            rates = floats(trend.central_rates(ages.copy(), first_year + ages - ages[0]))
        require(
            rates.shape == ages.shape and ((rates >= 0) & (rates <= 1)).all(),
            f"central_rates did not give one probability for each pair of an age and a year, up to age {LAST_AGE}. "
            "Return q, and not its logit.",
        )


def check_trend(model: TrendModel | str, *, experience: Experience | None = None) -> None:
    """Raise an AssertionError unless the trend model keeps to what Curtate relies on.

    Parameters:
        model: An object, or the name of an installed one with any options.
        experience: Your own to fit it to, if it needs one and the synthetic one does not suit.
    """
    item = model_named("trends", model)
    with about(f"The trend '{getattr(item, 'name', type(item).__name__)}'"):
        require_offerable("trends", item)
        with running("setting its options from text", "Give each a plain type or a converter."):
            with_options(item, {key: str(plain(value)) for key, value in options_of(item).items()})
        experience = (experience or synthetic_experience()) if needs_file(item, Trend) else None
        trend = _fit(item, experience)
        require_recordable(trend)
        _require_departures(trend, _fit(item, experience))
        if trend.central_rates is not None and experience is not None:
            _require_central_rates(trend, experience)
