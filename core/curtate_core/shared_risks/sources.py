"""The sources of shared risk, behind one protocol.

A shared risk is a choice among weighted alternatives, or a function of independent standard normal *shocks*. At a
horizon only the shocks until then are drawn, and the rest of a path is its conditional mean.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from curtate_core.assumptions.random_models import (
    Economy,
    RatePaths,
    Trend,
    departures_of,
    economy_departures,
)
from curtate_core.assumptions.scenarios import Scenario
from curtate_core.contracts.book import Book, Policies
from curtate_core.contracts.legs import Kind
from curtate_core.support.arrays import Floats, Ints, floats
from curtate_core.support.errors import InputError

# A larger departure changes no rate that matters, and its exponential could overflow.
_LARGEST_DEPARTURE = 30.0
# One-year risks have no ages, so they are checked against the trend at all ages up to this.
_OLDEST_AGE = 120
# Departures that differ by less than this are the same but for rounding.
_ROUNDING = 1e-10
# A combination of shocks is not seen if the variance that it gives the departures is below this share of the largest.
_LEAST_SIZE = 1e-13
# The mean effect of a trend's later steps, where it is not linear in them, is taken from this many Sobol points.
_POINTS_FOR_A_MEAN = 2048


class Effects(NamedTuple):
    """What the risks do in each of some scenarios. A field keeps its default if no risk sets it.

    Parameters:
        given: The user's scenario.
        level: A further multiplier on every death rate, with shape (scenarios).
        departures: What is added to logit q, with shape (scenarios, ages, years).
        forces: The force of interest in each `step` years, with shape (scenarios, steps). A model's is added to the
            curve's. That of a file replaces it, and its last step holds for ever.
        inflation: What a model adds to the force of every index, with shape (scenarios, years).
        index_paths: A file's yearly rates for each index, with the shape of `forces`.
    """

    given: Sequence[Scenario] = ()
    level: Floats | None = None
    departures: Floats | None = None
    forces: Floats | None = None
    step: float = 1.0
    inflation: Floats | None = None
    index_paths: Mapping[str, Floats] = {}


class SharedRisk(Protocol):
    """`name` is its field in a result's `VarianceSplit`.

    `weights` are the probabilities of its alternatives, of which there may be only one. `shape` is that of its
    shocks: a row for what is drawn once and then one for each year, and a column for each factor.
    """

    name: str
    weights: Floats
    shape: tuple[int, int]

    def apply(self, effects: Effects, alternatives: Ints, shocks: Floats) -> Effects:
        """With its own effects added. `shocks` has the shape (scenarios, *shape)."""

    def learnt(self, slopes: Floats) -> Floats:
        """For a figure with these `slopes` in its shocks, of that `shape`: the variance that is learnt in each year."""
        by_row = (slopes**2).sum(axis=1)
        return floats(np.append(by_row[:2].sum(), by_row[2:]))


class GivenScenarios(SharedRisk):
    name, shape = "given_scenarios", (0, 0)

    def __init__(self, scenarios: Sequence[Scenario]) -> None:
        self._scenarios = [scenario for scenario in scenarios if scenario.weight] or [Scenario(1)]
        self.weights = floats([scenario.weight for scenario in self._scenarios])

    def apply(self, effects: Effects, alternatives: Ints, shocks: Floats) -> Effects:
        return effects._replace(given=[self._scenarios[place] for place in alternatives])


class MortalityLevel(SharedRisk):
    """A lognormal multiplier with a mean of 1."""

    name, shape, weights = "mortality_level", (1, 1), np.ones(1)

    def __init__(self, std: float) -> None:
        self._log_std = math.sqrt(math.log1p(std**2))

    def apply(self, effects: Effects, alternatives: Ints, shocks: Floats) -> Effects:
        return effects._replace(level=np.exp(self._log_std * shocks[:, 0, 0] - self._log_std**2 / 2))


def _lifetime(policies: Policies) -> tuple[int, int]:
    """The oldest age that anyone can reach, and the most years of age that anyone has left."""
    covers = policies.covers
    in_statuses = [life.age for status in policies.statuses for life in status.lives]
    youngest = min([covers.age.min(), *covers.spouse_age[covers.has_spouse], *in_statuses])
    last_age = max(table.last_age for table in policies.mortalities)
    return last_age, last_age - int(youngest) + 1


class MortalityTrend(SharedRisk):
    """A trend over the years and ages that the book's lives can reach."""

    name, weights = "trend", np.ones(1)

    def __init__(self, trend: Trend, book: Book, horizon: int | None) -> None:
        self._trend, self._has_one_year_risks = trend, book.risks is not None
        oldest, self._years = _lifetime(book.policies) if book.policies else (0, 1)
        self._ages = np.arange(max(oldest, _OLDEST_AGE) + 1)
        self.shape = min(self._years, horizon or self._years) + 1, int(trend.factors)
        # At a horizon: what turns the shocks into their means given the departures so far, and what later steps add.
        self._inference: Floats | None = None
        self._expected: Floats | float = 0.0
        if self.shape[0] <= self._years:
            self._look_ahead()

    def _path(self, shocks: Floats) -> Floats:
        """Any later shocks are 0."""
        padded = np.zeros((self._years + 1, self.shape[1]))
        padded[: len(shocks)] = shocks
        return departures_of(self._trend, padded, self._ages)

    def _inferences(self) -> Floats:
        """For each horizon, the matrix that takes the shocks to their conditional mean.

        The departures until then are L x shocks, so that is the projection on the rows of L.
        """
        central, units = self._path(np.zeros(self.shape)), np.eye(math.prod(self.shape))
        effects = floats([self._path(unit.reshape(self.shape)) - central for unit in units])
        by_year = effects.transpose(2, 0, 1)[: self.shape[0] - 1]
        sizes, vectors = np.linalg.eigh(np.cumsum(by_year @ by_year.swapaxes(1, 2), axis=0))
        vectors *= (sizes > _LEAST_SIZE * sizes[:, -1:])[:, None]
        return floats(vectors @ vectors.swapaxes(1, 2))

    def learnt(self, slopes: Floats) -> Floats:
        return floats(np.diff(self._inferences() @ slopes.ravel() @ slopes.ravel(), prepend=0).clip(0))

    def _look_ahead(self) -> None:
        """Find the conditional mean of the later departures. The trend's form is tested at arbitrary shocks."""
        known, central = self.shape[0], self._path(np.zeros(self.shape))

        def effect(shocks: Floats) -> Floats:
            return self._path(shocks) - central

        def is_additive(first: Floats, second: Floats) -> bool:
            return bool(np.abs(effect(first + second) - effect(first) - effect(second)).max() <= _ROUNDING)

        # They are large, so as to meet any rare jump.
        one, other = 4 * np.random.default_rng(0).standard_normal((2, self._years + 1, self.shape[1]))
        if is_additive(one, other) and is_additive(one, -one):
            self._inference = self._inferences()[known - 2]
            return
        is_later, is_first = (np.arange(len(one))[:, None] >= known), np.arange(len(one))[:, None] == 0
        if (
            not is_additive(one * is_later, other * ~is_later)
            or np.abs(effect(one) - effect(one * ~is_first)).any()
        ):
            raise InputError(
                f"Curtate cannot tell what the trend {self._trend.name} expects after the horizon, since its later "
                "steps do not simply add to the earlier ones. Leave out --horizon, or choose another trend."
            )
        from scipy.stats import qmc

        draws = qmc.MultivariateNormalQMC(np.zeros(one.size), seed=0).random(_POINTS_FOR_A_MEAN)
        self._expected = sum(effect(own.reshape(one.shape) * is_later) for own in draws) / len(draws)

    def apply(self, effects: Effects, alternatives: Ints, shocks: Floats) -> Effects:
        if self._inference is not None:
            shocks = (shocks.reshape(len(shocks), -1) @ self._inference).reshape(shocks.shape)
        paths = [self._path(own) for own in shocks]
        if self._has_one_year_risks and any(np.ptp(own[:, 0]) for own in paths):
            raise InputError(
                f"The trend {self._trend.name} differs by age, and a one-year risk is valued without an age. "
                "Write those rows as insurances with a term of 1, or choose a trend that is the same at every age, "
                "such as random-walk."
            )
        # One row serves all ages if the trend gave only one, which spares work on many paths.
        is_by_age = any(own.strides[0] for own in paths) or np.ndim(self._expected) > 0
        departures = np.stack([own if is_by_age else own[:1] for own in paths]) + self._expected
        return effects._replace(departures=np.clip(departures, -_LARGEST_DEPARTURE, _LARGEST_DEPARTURE))


def _years_of_payments(policies: Policies) -> int:
    legs, lifetime = policies.benefits.legs, _lifetime(policies)[1]
    after_death = np.where(legs["kind"] == Kind.DEAD, legs["end"], legs["start"] + legs["guarantee"])
    # A claim is paid up to a year after the death.
    return math.ceil(max(lifetime, after_death.max(initial=0))) + 1


class EconomicModel(SharedRisk):
    """Interest, and perhaps inflation, that departs at random from the basis's curves."""

    name, weights = "economy", np.ones(1)

    def __init__(self, economy: Economy, book: Book, horizon: int | None) -> None:
        self._economy, self._years = economy, _years_of_payments(book.policies) if book.policies else 1
        self.shape = min(self._years, horizon or self._years) + 1, int(economy.factors)

    def apply(self, effects: Effects, alternatives: Ints, shocks: Floats) -> Effects:
        forces, inflation = economy_departures(self._economy, shocks, self._years)
        return effects._replace(forces=forces, inflation=inflation)


class GivenPaths(SharedRisk):
    """The equally likely paths of a scenario generator."""

    name, shape = "economy", (0, 0)

    def __init__(self, paths: RatePaths) -> None:
        self._paths, self.weights = paths, np.full(len(paths.interest), 1 / len(paths.interest))

    def apply(self, effects: Effects, alternatives: Ints, shocks: Floats) -> Effects:
        paths = self._paths
        indices = {name.lower(): rates[alternatives] for name, rates in paths.inflation.items()}
        forces = np.log1p(paths.interest[alternatives])
        return effects._replace(forces=forces, step=paths.step, index_paths=indices)
