"""The checks on the models of shared risks: of a trend in mortality, and of interest and inflation.

Each turns shocks of shape (paths, steps + 1, factors) into departures. Those are checked with the shape (paths,
series, steps), where the series are a trend's ages, or an economy's interest and any inflation.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from typing import Any

import attrs
import numpy as np

from curtate._registry.offers import KINDS
from curtate._registry.registry import registry
from curtate.testing._findings import about, require, require_none, running
from curtate.testing._offers import require_offerable, require_options, require_portable, require_sentences
from curtate_core import Economy, EconomyModel, Experience, RatePaths, Trend, TrendModel
from curtate_core.assumptions import random_models
from curtate_core.assumptions.random_models import EVERY_INDEX, LAST_AGE
from curtate_core.support.arrays import Floats, Ints, floats
from curtate_io.basis.trends import Fit, needs_file
from curtate_io.field_options import options_of, plain, with_options
from curtate_io.options import split_options

_STEPS, _PATHS = 30, 20
_AGES = np.arange(LAST_AGE + 1)
# In 30 years no population's odds of death wander by a factor of e^10, even at ages far from the fitted ones; and
# no force of interest or inflation wanders by 50 points.
_WIDEST_TREND, _WIDEST_ECONOMY = 10.0, 0.5
# A forecast from this horizon is held against so many continuations, and may differ by so many standard errors.
_HORIZON, _CONTINUATIONS, _STANDARD_ERRORS = 3, 20_000, 5


@contextmanager
def _checking(kind: str, model: Any) -> Iterator[Any]:
    """Gives the model itself, which may have been asked for by its name with any options."""
    if isinstance(model, str):
        name, options = split_options(model)
        model = with_options(registry().find(kind, name).item, options)
    with about(f"The {KINDS[kind]} '{getattr(model, 'name', type(model).__name__)}'"):
        require_offerable(kind, model)
        yield model


def _fit(kind: type[Fit], model: Any, data: object) -> Fit:
    """Workers must be able to copy it, and a result to hold what it says of itself."""
    with running("fit_fails", kind=kind.__name__):
        found: Fit = model.fit(data)
    require(isinstance(found, kind), "fit_returns_other", found=type(found).__name__, kind=kind.__name__)
    require_portable(found, f"its {kind.__name__}")
    with running("parameters_not_plain"):
        random_models.plain_parameters(found)
    require_sentences(found, "notes", "warnings")
    return found


def _shocks(fit: Trend | Economy, paths: int = _PATHS) -> Floats:
    return np.random.default_rng(1).standard_normal((paths, _STEPS + 1, int(fit.factors)))


def _agree(found: Floats, right: Floats) -> bool:
    return found.shape == right.shape and np.allclose(found, right, 1e-9, 1e-12)


def _require_causal(departures: Callable[..., Floats], fit: Fit, again: Fit, shocks: Floats) -> None:
    """`departures(fit, shocks)` must depend on the shocks so far, and on nothing else. `again` is a second fit."""
    first = departures(fit, shocks)
    require(all(_agree(departures(one, shocks), first) for one in (fit, again)), "not_repeatable")
    for steps in (1, _STEPS // 2):
        require(_agree(departures(fit, shocks[:, : steps + 1]), first[..., :steps]), "looks_ahead")


def _require_within(widest: float, departures: Floats, added_to: str) -> None:
    std = departures.std(axis=0).max()
    require(std < widest, "too_wide", std=std, added_to=added_to)


def synthetic_experience() -> Experience:
    """Ages 55 to 89 in 30 years, with two cohorts clipped. Logit q is a line in age whose level and slope wander."""
    rng, ages, years = np.random.default_rng(1), np.arange(55, 90), np.arange(1991, 2021)
    level, slope = np.cumsum(rng.normal([-0.02, 0.0003], [0.025, 0.001], (len(years), 2)), axis=0).T
    rates = 1 / (1 + np.exp(3 - level - (0.1 + slope) * (ages[:, None] - 72)))
    deaths, cohorts = floats(rng.binomial(100_000, rates)), years - ages[:, None]
    included = (cohorts >= cohorts.min() + 2) & (cohorts <= cohorts.max() - 2)
    return Experience("synthetic experience", ages, years, deaths, 100_000 - deaths / 2, included)


def _fit_trend(model: TrendModel, experience: Experience | None) -> Trend:
    """On a copy of the experience, to see that it is left as it was."""
    copy = deepcopy(experience)
    trend = _fit(Trend, model, copy)
    arrays = zip(attrs.astuple(copy), attrs.astuple(experience), strict=True) if copy and experience else ()
    require(all(np.array_equal(*pair) for pair in arrays), "experience_altered")
    return trend


def _logits(trend: Trend, shocks: Floats, ages: Ints = _AGES) -> Floats:
    with running("trend_fails", ages=len(ages), steps=shocks.shape[1] - 1, last_age=LAST_AGE):
        return floats([random_models.departures_of(trend, own, ages) for own in shocks])


def _require_central_rates(trend: Trend, experience: Experience) -> None:
    assert trend.central_rates is not None
    ages = np.arange(experience.ages[0], LAST_AGE + 1)
    for first_year in (experience.years[0], experience.years[-1] + 20):
        with running("central_rates_fail", first_year=first_year):
            rates = floats(trend.central_rates(ages.copy(), first_year + ages - ages[0]))
        are_probabilities = rates.shape == ages.shape and ((rates >= 0) & (rates <= 1)).all()
        require(are_probabilities, "bad_central_rates", last_age=LAST_AGE)


def check_trend(model: TrendModel | str, *, experience: Experience | None = None) -> None:
    """Raise an AssertionError unless the trend model keeps to what Curtate relies on.

    Parameters:
        model: An object, or the name of an installed one with any options.
        experience: Your own to fit it to, if it needs one and the synthetic one does not suit.
    """
    with _checking("trends", model) as item:
        # Less than `require_options` asks, which would fail some trends that an earlier release passed.
        with running("trend_options_not_set"):
            with_options(item, {key: str(plain(value)) for key, value in options_of(item).items()})
        experience = (experience or synthetic_experience()) if needs_file(item, Trend) else None
        trend = _fit_trend(item, experience)
        departures, one_path = _logits(trend, _shocks(trend)), _shocks(trend, 1)
        _require_causal(_logits, trend, _fit_trend(item, experience), one_path)
        require(_agree(_logits(trend, one_path, _AGES[60:70]), departures[:1, 60:70]), "ages_interact")
        require(np.abs(_logits(trend, 0 * one_path)).max() < 1e-9, "has_drift")
        _require_within(_WIDEST_TREND, departures, "logit q, so 2% is 0.02")
        if trend.central_rates is not None and experience is not None:
            _require_central_rates(trend, experience)


def _synthetic_paths() -> RatePaths:
    """Interest that wanders about 4%, and inflation about 2.5%."""
    walks = 0.003 * np.random.default_rng(1).standard_normal((2, 200, _STEPS)).cumsum(axis=2)
    return RatePaths("synthetic paths", 0.04 + walks[0], {EVERY_INDEX: 0.025 + walks[1]})


def _forces(economy: Economy, shocks: Floats, forecast_to: int = 0) -> Floats:
    years = forecast_to or shocks.shape[1] - 1
    with running("economy_fails", years=years, shape=shocks.shape):
        parts = random_models.economy_departures(economy, shocks, years)
        return np.stack([part for part in parts if part is not None], axis=1)


def _factors(forces: Floats) -> Floats:
    """What the departures multiply D(t) by, and D(t) I(t) if they move inflation, in the shape of `forces`."""
    return np.exp(np.cumsum(np.hstack((-forces[:, :1], forces[:, 1:] - forces[:, :1])), axis=2))


def _require_forecast(economy: Economy) -> None:
    """Against the mean over many paths that share their first years."""
    shocks = _shocks(economy, _CONTINUATIONS)
    shocks[:, : _HORIZON + 1] = shocks[0, : _HORIZON + 1]
    forecast, forces = _forces(economy, shocks[:1, : _HORIZON + 1], _STEPS), _forces(economy, shocks)
    require(_agree(forecast[..., :_HORIZON], forces[:1, :, :_HORIZON]), "forecast_changes_past")
    expected, factors = _factors(forecast)[0], _factors(forces)
    means, errors = factors.mean(axis=0), factors.std(axis=0) / _CONTINUATIONS**0.5
    wrong = np.abs(expected - means) > _STANDARD_ERRORS * errors + 1e-9 * means
    places = {"factor": [["D(t)"], ["D(t) I(t)"]][: len(wrong)], "year": np.arange(_STEPS) + 1}
    require_none(wrong, "forecast_is_off", horizon=_HORIZON, expected=expected, mean=means, **places)


def check_economy(model: EconomyModel | str, *, paths: RatePaths | None = None) -> None:
    """Raise an AssertionError unless the model of interest and inflation keeps to what Curtate relies on.

    Parameters:
        model: An object, or the name of an installed one with any options.
        paths: Your own to fit it to, if it needs some and the synthetic ones do not suit.
    """
    with _checking("economies", model) as item:
        require_options(item)
        paths = (paths or _synthetic_paths()) if needs_file(item, Economy) else None
        economy = _fit(Economy, item, paths)
        if economy.departures is None:
            return
        shocks = _shocks(economy)
        _require_causal(_forces, economy, _fit(Economy, item, paths), shocks)
        departures = _forces(economy, shocks)
        require(_agree(_forces(economy, shocks[3:4]), departures[3:4]), "paths_interact")
        _require_within(_WIDEST_ECONOMY, departures, "a force, so 1% is 0.01")
        if economy.forecast:
            _require_forecast(economy)
