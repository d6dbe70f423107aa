"""True reserves under sampled shared risks, and those that Curtate finds from its paths.

For a large book both sides take the total on one path to be normal. So the only error is that of the paths and the
short cut, and no slack in a method's own bound can hide a miss. For a lumpy book the truth draws every life, and
Curtate uses `exact`. The truth takes only the table's rates from Curtate, and values a million Sobol points.
"""

import math
from functools import cache
from typing import NamedTuple

import attrs
import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri
from scipy.stats import qmc

import curtate

LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95, 0.99, 0.995)
TABLE, INTEREST = curtate.load_table("gam-1971-male"), 0.04
_YOUNGEST, _POINTS_A_BATCH, _DRAWS_A_PATH = 60, 2**13, 16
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
# Hull and White's model: the volatility and the reversion of interest and of inflation, and their correlation.
RATES, RATES_AND_PRICES = (0.01, 0.1, 0.0, 0.25, 0.0), (0.01, 0.1, 0.008, 0.25, 0.3)
INFLATION = 0.03


class Row(NamedTuple):
    """A yearly annuity in advance, which may rise with prices within `limits`, or a sum on death."""

    age: int
    annuity: float
    on_death: float = 0.0
    limits: tuple[float, float] | None = None
    multiplier: float = 1.0


ANNUITIES = (Row(60, 1.0), Row(70, 1.5), Row(82, 1.0))
HEDGED = (Row(75, 1.0), Row(60, 0.0, 20.0))
CAPPED = (Row(60, 1.0, limits=(0, 0.025)), Row(70, 1.5, limits=(0, 0.05)), Row(82, 1.0))
# Money comes in for long and goes out soon, so that a parallel shift in interest nearly cancels.
MATCHED = (Row(88, 6.0), Row(60, 0.0, -10.0))
ONE_GIANT = (Row(65, 12.0, limits=(0, 0.05)), *(Row(62 + 4 * i, 1 + i / 3) for i in range(7)))


def _varied(count: int) -> tuple[Row, ...]:
    """More rows than Curtate takes as model points."""
    rng = np.random.default_rng(count)
    ages, amounts, ratings = (
        rng.integers(60, 95, count),
        rng.lognormal(0, 1, count),
        rng.lognormal(0, 0.2, count),
    )
    limits = [None, (0, 0.025), (0, 0.05)]
    return tuple(Row(int(ages[i]), amounts[i], 0.0, limits[i % 3], ratings[i]) for i in range(count))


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
    """Each row is so many `lives`."""

    rows: tuple[Row, ...]
    lives: int
    trend: curtate.Trend | None = WALK
    mortality_std: float = 0.0
    scenarios: tuple[curtate.Scenario, ...] = (curtate.Scenario(1, interest=INTEREST),)
    economy: tuple[float, ...] | None = None
    horizon: int | None = None

    @property
    def is_lumpy(self) -> bool:
        return self.lives * len(self.rows) < 20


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
    "interest": Case(ANNUITIES, 1000, None, economy=RATES),
    "matched": Case(MATCHED, 3000, None, economy=RATES),
    "capped": Case(CAPPED, 3000, None, economy=RATES_AND_PRICES),
    "everything": Case(CAPPED, 3000, WALK, 0.1, _scenarios(3), RATES_AND_PRICES),
    "varied": Case(_varied(300), 30, economy=RATES_AND_PRICES),
    "lumpy": Case(ONE_GIANT, 1, economy=RATES_AND_PRICES),
    "one-year-trend": Case(ANNUITIES, 10_000, horizon=1),
    "five-years": Case(CAPPED, 3000, economy=RATES_AND_PRICES, horizon=5),
    "one-year-lumpy": Case(ONE_GIANT, 1, economy=RATES_AND_PRICES, horizon=1),
}


@cache
def _loadings(economy: tuple[float, ...], horizon: int | None) -> np.ndarray:
    """The integrals of the two departures up to each year, as sums of standard normals. Shape (2, years, normals).

    A shock at time s has added (1 - exp(-reversion (t - s))) / reversion by time t. None is known past the horizon.
    """
    volatility, reversion, its_volatility, its_reversion, correlation = economy
    step = 1 / 48
    lags = np.maximum(np.arange(1, _STEPS + 1)[:, None] - np.arange(step / 2, horizon or _STEPS, step), 0)
    interest = volatility * -np.expm1(-reversion * lags) / reversion
    prices = its_volatility * -np.expm1(-its_reversion * lags) / its_reversion
    weights = np.block([[interest, 0 * lags], [correlation * prices, math.sqrt(1 - correlation**2) * prices]])
    sizes, vectors = np.linalg.eigh(step * weights @ weights.T)
    return (vectors * np.sqrt(np.maximum(sizes, 0))).reshape(2, _STEPS, -1)


def _sizes(case: Case) -> tuple[int, int]:
    """The normals of the trend and of the economy. One more is the level's."""
    return (_STEPS + 1) * case.trend.factors if case.trend else 0, 2 * _STEPS * bool(case.economy)


def _departures(case: Case, normals: np.ndarray) -> np.ndarray:
    ages, found = np.arange(TABLE.last_age + 1), np.zeros(1)
    if case.trend:
        found = case.trend.departures(normals.reshape(len(normals), _STEPS + 1, -1), ages)
    if case.trend and (known := case.horizon):
        assert case.trend is WALK
        # Bayes's rule for a normal mean gives the drift that is expected from the steps so far.
        last = found[..., known - 1 : known]
        drift = last * 0.005**2 / (0.02**2 + known * 0.005**2)
        found[..., known:] = last + drift * np.arange(1, _STEPS - known + 1)
    return np.broadcast_to(found, (len(normals), len(ages), _STEPS))


def _outcomes(case: Case, normals: np.ndarray, scenario: np.ndarray):
    """For each row: the chance of death in each year and the value then, on each row of `normals` in its scenario."""
    of_trend, of_economy, of_level = np.split(normals, np.cumsum(_sizes(case)), axis=1)
    spread = math.sqrt(math.log1p(case.mortality_std**2))
    multipliers = np.array([s.mortality_multiplier for s in case.scenarios])[scenario, None]
    multipliers = multipliers * np.exp(spread * of_level - spread**2 / 2)
    rates, dates = (
        np.array([s.interest.rates[0] for s in case.scenarios])[scenario, None],
        np.arange(1, _STEPS + 1),
    )
    discount, prices = (1 + rates) ** -dates, (1 + INFLATION) ** dates + 0 * rates
    if case.economy:
        # Both D and D x I are lognormal, with their means on the curves.
        interest, inflation = _loadings(case.economy, case.horizon)
        nominal, real = (
            np.exp(of_economy @ own.T - (own**2).sum(axis=1) / 2) for own in (-interest, inflation - interest)
        )
        discount, prices = discount * nominal, prices * real / nominal
    discount, prices = (np.hstack((np.ones((len(normals), 1)), own)) for own in (discount, prices))
    departures, annuities = _departures(case, of_trend), {}
    for limits in {row.limits for row in case.rows}:
        rises = np.clip(prices[:, 1:] / prices[:, :-1] - 1, *(limits or (0, 0)))
        annuities[limits] = np.cumsum(
            discount * np.cumprod(np.hstack((prices[:, :1], 1 + rises)), axis=1), axis=1
        )
    for row in case.rows:
        years = np.arange(TABLE.last_age + 1 - row.age)
        q = np.minimum(TABLE.rates[row.age - TABLE.first_age + years] * row.multiplier * multipliers, 1)
        odds = np.exp(departures[:, row.age + years, years])
        q = q * odds / (1 - q + q * odds)
        q[:, -1] = 1
        dies = q * np.cumprod(np.hstack((np.ones((len(q), 1)), 1 - q[:, :-1])), axis=1)
        values = row.annuity * annuities[row.limits][:, years] + row.on_death * discount[:, years + 1]
        if known := case.horizon:
            values[:, known:] = np.average(values[:, known:], axis=1, weights=dies[:, known:], keepdims=True)
        yield dies, values


def _moments(case: Case, normals: np.ndarray, scenario: np.ndarray) -> np.ndarray:
    """The total's mean and variance on each path."""
    found = np.zeros((2, len(normals)))
    for dies, values in _outcomes(case, normals, scenario):
        mean = (dies * values).sum(axis=1)
        found += case.lives * np.stack((mean, (dies * (values - mean[:, None]) ** 2).sum(axis=1)))
    return found


def _draws(case: Case, normals: np.ndarray, scenario: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Several totals on each path, with one life in each row."""
    totals = np.zeros((len(normals), _DRAWS_A_PATH))
    for dies, values in _outcomes(case, normals, scenario):
        years = (dies.cumsum(axis=1)[:, None, :-1] < rng.random((*totals.shape, 1))).sum(axis=2)
        totals += np.take_along_axis(values, years, axis=1)
    return totals.ravel()


def true_reserves(case: Case, points: int = 2**20) -> tuple[np.ndarray, float]:
    """Also the total's standard deviation."""
    size, rng = sum(_sizes(case)) + 1, np.random.default_rng(0)
    # Sobol's first coordinates are his best, so they are turned to the directions in which the mean varies most.
    around = rng.standard_normal((20, 1, size)) + np.eye(size + 1, size) / 100
    means = _moments(case, around.reshape(-1, size), np.zeros(20 * (size + 1), int))[0].reshape(20, -1)
    axes = np.linalg.svd(means[:, :-1] - means[:, -1:])[2]
    sobol, bounds = qmc.Sobol(size + 1, seed=0), np.cumsum([s.weight for s in case.scenarios])[:-1]
    batches = (sobol.random(_POINTS_A_BATCH) + 2.0**-31 for _ in range(points // _POINTS_A_BATCH))
    paths = ((ndtri(np.delete(u, 1, axis=1)) @ axes, np.searchsorted(bounds, u[:, 1])) for u in batches)
    if case.is_lumpy:
        totals = np.concatenate([_draws(case, *own, rng) for own in paths])
        return np.quantile(totals, LEVELS), float(totals.std())
    means, variances = np.hstack([_moments(case, *own) for own in paths])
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


class _Negative:
    """A sum that comes in on death."""

    name, summary = "negative", "Receives 1 on death."

    def legs(self):
        return [curtate.Leg("death", -1.0)]


def _policy(row: Row, lives: int) -> curtate.Policy:
    benefit = curtate.Insurance() if row.on_death > 0 else _Negative()
    if row.annuity:
        benefit = curtate.Annuity(escalation="CPI:floor={},cap={}".format(*row.limits) if row.limits else 0)
    life = curtate.Life(row.age, TABLE, multiplier=row.multiplier)
    return curtate.Policy(benefit, life, row.annuity or abs(row.on_death), count=lives)


def portfolio_of(case: Case, seed: int = 0) -> curtate.Portfolio:
    options = "volatility={},reversion={},inflation_volatility={},inflation_reversion={},correlation={}"
    if case.economy and not case.economy[2]:
        options = "volatility={},reversion={}"
    return curtate.Portfolio(
        [_policy(row, case.lives) for row in case.rows],
        scenarios=case.scenarios,
        mortality_std=case.mortality_std,
        trend=case.trend and attrs.evolve(case.trend, seed=seed),
        economy=case.economy
        and curtate.load_economy(f"hull-white:{options.format(*case.economy)},seed={seed}"),
        inflation={"CPI": INFLATION} if any(row.limits for row in case.rows) else None,
        horizon=case.horizon,
    )


def sampled_reserves(case: Case, seed: int) -> tuple[np.ndarray, np.ndarray, int]:
    """Curtate's reserves, their stated errors and the number of paths."""
    portfolio = portfolio_of(case, seed)
    found = curtate.distribution(portfolio, "exact" if case.is_lumpy else _TrulyNormal())
    return found.ppf(LEVELS), found.error(LEVELS), len(portfolio._model.scenarios)
