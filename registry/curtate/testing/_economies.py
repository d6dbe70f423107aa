"""The checks on a model of interest and inflation."""

import numpy as np

from curtate.testing._findings import (
    about,
    model_named,
    require,
    require_offerable,
    require_options,
    require_recordable,
    running,
)
from curtate_core import Economy, EconomyModel, Floats, RatePaths
from curtate_core.assumptions.economy import EVERY_INDEX, departures_of
from curtate_io.basis.trends import needs_file

_YEARS, _PATHS = 30, 20
# No force of interest or inflation wanders by 50 points in 30 years.
_LARGEST_STD = 0.5
# A forecast from this horizon is held against so many continuations, and may differ by so many standard errors.
_HORIZON, _CONTINUATIONS, _STANDARD_ERRORS = 3, 20_000, 5


def _synthetic_paths() -> RatePaths:
    """Interest that wanders about 4%, and inflation about 2.5%."""
    walks = 0.003 * np.random.default_rng(1).standard_normal((2, 200, _YEARS)).cumsum(axis=2)
    return RatePaths("synthetic paths", 0.04 + walks[0], {EVERY_INDEX: 0.025 + walks[1]})


def _fit(model: EconomyModel, paths: RatePaths | None) -> Economy:
    with running("fit", "Make it return a curtate.Economy, or check it with options or paths that suit it."):
        economy: object = model.fit(paths)
    require(isinstance(economy, Economy), f"fit returned {type(economy).__name__}. Return a curtate.Economy.")
    assert isinstance(economy, Economy)
    return economy


def _forces(economy: Economy, shocks: Floats, years: int = _YEARS) -> Floats:
    """The departures of interest, and of any inflation, with shape (1 or 2, paths, years)."""
    remedy = "Take any number of paths and years. Row 0 of a path's shocks is not a year, and has no column."
    with running(f"asking for {years} years from shocks of shape {shocks.shape}", remedy):
        return np.array([part for part in departures_of(economy, shocks, years) if part is not None])


def _agree(found: Floats, right: Floats) -> bool:
    return found.shape == right.shape and np.allclose(found, right, 1e-9, 1e-12)


def _require_departures(economy: Economy, again: Economy, shocks: Floats) -> None:
    forces = _forces(economy, shocks)
    require(
        all(_agree(_forces(one, shocks), forces) for one in (economy, again)),
        "the same shocks gave other departures the second time. Draw no random numbers, and keep no state.",
    )
    require(
        _agree(_forces(economy, shocks[3:4]), forces[:, 3:4]),
        "a path changed with the other paths that were asked for. Make each row depend on its own shocks alone.",
    )
    require(
        all(_agree(_forces(economy, shocks, years), forces[..., :years]) for years in (1, _YEARS // 2)),
        "a departure depends on later shocks. Make that of year n depend on rows 0 to n alone.",
    )
    require(
        (std := forces.std(axis=1).max()) < _LARGEST_STD,
        f"its departures have a standard deviation of {std:.3g}. They are added to a force, so 1% is 0.01.",
    )


def _factors(forces: Floats) -> Floats:
    """What the departures multiply D(t) by, and D(t) I(t) if they move inflation, in the shape of `forces`."""
    return np.exp(np.cumsum(np.vstack((-forces[:1], forces[1:] - forces[:1])), axis=2))


def _require_forecast(economy: Economy, shocks: Floats) -> None:
    """Against the mean over many paths that share their first years."""
    known = shocks[:1, : _HORIZON + 1]
    continued = np.random.default_rng(2).standard_normal((_CONTINUATIONS, *shocks.shape[1:]))
    continued[:, : _HORIZON + 1] = known
    forecast, forces = _forces(economy, known), _forces(economy, continued)
    require(
        _agree(forecast[..., :_HORIZON], forces[:, :1, :_HORIZON]),
        "its forecast differs from its departures in the years that are known. Make those columns the same.",
    )
    expected, factors = _factors(forecast)[:, 0], _factors(forces)
    means, errors = factors.mean(axis=1), factors.std(axis=1) / _CONTINUATIONS**0.5
    wrong = np.abs(expected - means) > _STANDARD_ERRORS * errors + 1e-9 * means
    part, year = np.unravel_index(wrong.argmax(), wrong.shape)
    require(
        not wrong.any(),
        f"from year {_HORIZON}, its forecast multiplies {('D(t)', 'D(t) I(t)')[part]} in year {year + 1} by "
        f"{expected[part, year]:.6g}, and its paths by {means[part, year]:.6g} on average. Forecast the mean of "
        "that factor, and not the mean of the rate.",
    )


def check_economy(model: EconomyModel | str, *, paths: RatePaths | None = None) -> None:
    """Raise an AssertionError unless the model of interest and inflation keeps to what Curtate relies on.

    Parameters:
        model: An object, or the name of an installed one with any options.
        paths: Your own to fit it to, if it needs some and the synthetic ones do not suit.
    """
    item = model_named("economies", model)
    with about(f"The economy '{getattr(item, 'name', type(item).__name__)}'"):
        require_offerable("economies", item)
        require_options(item)
        paths = (paths or _synthetic_paths()) if needs_file(item, Economy) else None
        economy = _fit(item, paths)
        require_recordable(economy)
        if economy.departures:
            shocks = np.random.default_rng(1).standard_normal((_PATHS, _YEARS + 1, int(economy.factors)))
            _require_departures(economy, _fit(item, paths), shocks)
            if economy.forecast:
                _require_forecast(economy, shocks)
