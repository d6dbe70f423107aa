"""True reserves under a random trend, and those that Curtate finds from its sample of paths.

Both sides take the total on one path to be normal. So the only error is that of the paths, and no slack in a method's
own bound can hide a miss. The truth takes only the table's rates from Curtate, and values a million Sobol points.
"""

import math
from typing import NamedTuple

import attrs
import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri
from scipy.stats import qmc

import curtate

LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95, 0.99, 0.995)
TABLE, INTEREST = curtate.load_table("gam-1971-male"), 0.04
_YOUNGEST, _POINTS_A_BATCH = 60, 2**13
_STEPS = TABLE.last_age + 1 - _YOUNGEST


def _walk(volatility: float, drift_std: float):
    return lambda shocks, ages: np.cumsum(
        volatility * shocks[..., 1:, 0] + drift_std * shocks[..., :1, 0], -1
    )[..., None, :]


def _level_and_slope(shocks: np.ndarray, ages: np.ndarray) -> np.ndarray:
    level, slope = (np.cumsum(shocks[..., 1:, factor], -1)[..., None, :] for factor in (0, 1))
    return 0.027 * level + (0.0007 * level + 0.0012 * slope) * (ages[:, None] - 72)


WALK = curtate.Trend("walk", _walk(0.02, 0.005))
WILD = curtate.Trend("wild walk", _walk(0.06, 0.015))
TWO_FACTORS = curtate.Trend("level and slope", _level_and_slope, factors=2)
# Rows of an age, a yearly annuity in advance, and a sum on death. Each row is so many `lives`.
ANNUITIES = ((60, 1.0, 0.0), (70, 1.5, 0.0), (82, 1.0, 0.0))
HEDGED = ((75, 1.0, 0.0), (60, 0.0, 20.0))


def _scenarios(count: int) -> tuple[curtate.Scenario, ...]:
    rng = np.random.default_rng(count)
    drawn = zip(
        rng.dirichlet([4] * count),
        rng.lognormal(0, 0.07, count),
        rng.uniform(0.037, 0.043, count),
        strict=True,
    )
    return tuple(curtate.Scenario(w, mortality_multiplier=m, interest=i) for w, m, i in drawn)


class Case(NamedTuple):
    rows: tuple[tuple[int, float, float], ...]
    lives: int
    trend: curtate.Trend = WALK
    mortality_std: float = 0.0
    scenarios: tuple[curtate.Scenario, ...] = (curtate.Scenario(1, interest=INTEREST),)


CASES = {
    "small": Case(ANNUITIES, 30),
    "medium": Case(ANNUITIES, 1000),
    "large": Case(ANNUITIES, 10_000),
    "huge": Case(ANNUITIES, 100_000),
    "wild": Case(ANNUITIES, 1000, WILD),
    "two-factors": Case(ANNUITIES, 3000, TWO_FACTORS),
    "hedged": Case(HEDGED, 30_000),
    "level": Case(ANNUITIES, 1000, mortality_std=0.1),
    "3-scenarios": Case(ANNUITIES, 3000, scenarios=_scenarios(3)),
    "50-scenarios": Case(ANNUITIES, 3000, scenarios=_scenarios(50)),
}


def _moments(case: Case, normals: np.ndarray, scenario: np.ndarray) -> np.ndarray:
    """The total's mean and variance for each row of `normals`, whose last is the level's, in its scenario."""
    spread = math.sqrt(math.log1p(case.mortality_std**2))
    multipliers = np.array([s.mortality_multiplier for s in case.scenarios])[scenario]
    multipliers = multipliers * np.exp(spread * normals[:, -1] - spread**2 / 2)
    discount = 1 / (1 + np.array([s.interest.rates[0] for s in case.scenarios])[scenario, None])
    ages, shocks = np.arange(TABLE.last_age + 1), normals[:, :-1].reshape(len(normals), _STEPS + 1, -1)
    departures = np.broadcast_to(case.trend.departures(shocks, ages), (len(normals), len(ages), _STEPS))
    found = np.zeros((2, len(normals)))
    for age, annuity, on_death in case.rows:
        years = np.arange(TABLE.last_age + 1 - age)
        q = np.minimum(TABLE.rates[age - TABLE.first_age + years] * multipliers[:, None], 1)
        odds = np.exp(departures[:, age + years, years])
        q = q * odds / (1 - q + q * odds)
        q[:, -1] = 1
        dies = q * np.cumprod(np.hstack((np.ones((len(q), 1)), 1 - q[:, :-1])), axis=1)
        values = annuity * np.cumsum(discount**years, axis=1) + on_death * discount ** (years + 1)
        mean = (dies * values).sum(axis=1)
        found += case.lives * np.stack((mean, (dies * (values - mean[:, None]) ** 2).sum(axis=1)))
    return found


def true_reserves(case: Case, points: int = 2**20) -> tuple[np.ndarray, float]:
    """Also the total's standard deviation."""
    size = (_STEPS + 1) * case.trend.factors + 1
    # Sobol's first coordinates are his best, so they are turned to the directions in which the mean varies most.
    around = np.random.default_rng(0).standard_normal((20, 1, size)) + np.eye(size + 1, size) / 100
    means = _moments(case, around.reshape(-1, size), np.zeros(20 * (size + 1), int))[0].reshape(20, -1)
    axes = np.linalg.svd(means[:, :-1] - means[:, -1:])[2]
    sobol, bounds = qmc.Sobol(size + 1, seed=0), np.cumsum([s.weight for s in case.scenarios])[:-1]
    batches = (sobol.random(_POINTS_A_BATCH) + 2.0**-31 for _ in range(points // _POINTS_A_BATCH))
    means, variances = np.hstack(
        [
            _moments(case, ndtri(np.delete(u, 1, axis=1)) @ axes, np.searchsorted(bounds, u[:, 1]))
            for u in batches
        ]
    )
    stds, std = np.sqrt(variances), math.sqrt(variances.mean() + means.var())

    def reserve(level: float) -> float:
        ends = means.mean() - 20 * std, means.mean() + 20 * std
        return brentq(lambda x: ndtr((x - means) / stds).mean() - level, *ends, xtol=1e-6 * std)

    return np.array([reserve(level) for level in LEVELS]), std


class _Normal(NamedTuple):
    centre: float
    spread: float

    def cdf(self, x):
        return ndtr((x - self.centre) / self.spread)

    def sf(self, x):
        return ndtr((self.centre - x) / self.spread)

    def ppf(self, level):
        return self.centre + self.spread * ndtri(level)

    def mean(self):
        return self.centre

    def std(self):
        return self.spread

    def cdf_bounds(self, x):
        return self.cdf(x), self.cdf(x)


class _TrulyNormal:
    name, summary = "truly-normal", "The normal approximation, which claims to have no error."

    def fit(self, portfolio):
        return _Normal(portfolio.mean(), portfolio.std())


def sampled_reserves(case: Case, seed: int) -> tuple[np.ndarray, np.ndarray, int]:
    """Curtate's reserves, their stated errors and the number of paths."""
    policies = [
        curtate.Policy(benefit, curtate.Life(age, TABLE), amount, count=case.lives)
        for age, annuity, on_death in case.rows
        for benefit, amount in ((curtate.Annuity(), annuity), (curtate.Insurance(), on_death))
        if amount
    ]
    trend = attrs.evolve(case.trend, seed=seed)
    portfolio = curtate.Portfolio(
        policies, scenarios=case.scenarios, mortality_std=case.mortality_std, trend=trend
    )
    found = curtate.distribution(portfolio, _TrulyNormal())
    return found.ppf(LEVELS), found.error(LEVELS), len(portfolio._model.scenarios)
