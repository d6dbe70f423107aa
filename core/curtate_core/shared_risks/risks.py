"""Every risk that all lives share, behind one protocol.

A shared risk is a choice among weighted alternatives, or a function of independent standard normal *shocks*. Different
risks are independent. So a scenario is one alternative of each risk and one vector of shocks, whatever the risks are,
and the rules of integration need to know nothing else about them.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol

import attrs
import numpy as np

from curtate_core.assumptions.inflation import NO_INDICES, Inflation
from curtate_core.assumptions.interest import YieldCurve, as_curve, curve_record
from curtate_core.assumptions.scenarios import Scenario, scaled, scenario_record
from curtate_core.assumptions.trend import Trend, departures_of, trend_record
from curtate_core.contracts.book import Book
from curtate_core.engine.projection.conditions import Conditions
from curtate_core.support.arrays import Floats, Ints, floats, starts_of
from curtate_core.support.errors import InputError
from curtate_core.terms.term import OLDEST

# A larger departure changes no rate that matters, and its exponential could overflow.
_LARGEST_DEPARTURE = 30.0
# One-year risks have no ages, so they are checked against the trend at all ages up to this.
_OLDEST_AGE = 120


@attrs.frozen(eq=False)
class SharedBasis:
    """The part of a basis that is the same for every row of a book, with all its files read."""

    interest: YieldCurve | None = None
    scenarios: tuple[Scenario, ...] = ()
    mortality_std: float = 0.0
    trend: Trend | None = None
    inflation: Inflation = NO_INDICES
    horizon: int | None = None

    def record(self) -> dict[str, Any]:
        """What is set, under the keys of a basis file."""
        record = {
            "scenarios": [scenario_record(scenario) for scenario in self.scenarios],
            "mortality_std": self.mortality_std,
            "trend": self.trend and trend_record(self.trend),
            "inflation": {name.upper(): curve_record(curve) for name, curve in self.inflation.curves.items()},
            "horizon": self.horizon,
        }
        interest = {"interest": curve_record(self.interest)} if self.interest else {}
        return interest | {key: value for key, value in record.items() if value}


@attrs.frozen(eq=False)
class Scenarios:
    """Scenarios as arrays. Indexing gives some of them.

    Parameters:
        weights: Their probabilities, with shape (scenarios).
        alternatives: For each, its position in `SharedRisks.weights`.
        shocks: The standard normals of each risk in turn, with shape (scenarios, `SharedRisks.size`).
    """

    weights: Floats
    alternatives: Ints
    shocks: Floats

    def __len__(self) -> int:
        return len(self.weights)

    def __getitem__(self, chosen: int | slice | Ints) -> "Scenarios":
        rows = np.atleast_1d(np.arange(len(self))[chosen] if isinstance(chosen, slice) else chosen)
        return Scenarios(self.weights[rows], self.alternatives[rows], self.shocks[rows])

    @classmethod
    def at(cls, alternatives: Ints | int, shocks: Floats) -> "Scenarios":
        """Points to look at, which have no weight. A single alternative or row of shocks serves for all."""
        count = max(np.size(alternatives), len(shocks))
        rows = np.broadcast_to(shocks, (count, shocks.shape[1]))
        return cls(np.zeros(count), np.broadcast_to(alternatives, count), rows)

    @classmethod
    def joined(cls, parts: Sequence["Scenarios"]) -> "Scenarios":
        return cls(
            *map(np.concatenate, zip(*(attrs.astuple(own, recurse=False) for own in parts), strict=True))
        )


# The mean and the variance of the total in each scenario, with shape (scenarios, 2).
Moments = Callable[[Scenarios], Floats]


class Effects(NamedTuple):
    """What the risks do in each of some scenarios. A field is None if no risk sets it.

    `given` is the user's scenario, and `level` a further multiplier on every death rate. `departures` are added to
    logit q, with shape (scenarios, ages, steps).
    """

    given: Sequence[Scenario] = ()
    level: Floats | None = None
    departures: Floats | None = None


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


class _GivenScenarios:
    name, shape = "given_scenarios", (0, 0)

    def __init__(self, scenarios: Sequence[Scenario]) -> None:
        self._scenarios = [scenario for scenario in scenarios if scenario.weight] or [Scenario(1)]
        self.weights = floats([scenario.weight for scenario in self._scenarios])

    def apply(self, effects: Effects, alternatives: Ints, shocks: Floats) -> Effects:
        return effects._replace(given=[self._scenarios[place] for place in alternatives])


class _MortalityLevel:
    """A lognormal multiplier with a mean of 1."""

    name, shape, weights = "mortality_level", (1, 1), np.ones(1)

    def __init__(self, std: float) -> None:
        self._log_std = math.sqrt(math.log1p(std**2))

    def apply(self, effects: Effects, alternatives: Ints, shocks: Floats) -> Effects:
        return effects._replace(level=np.exp(self._log_std * shocks[:, 0, 0] - self._log_std**2 / 2))


class _MortalityTrend:
    """A trend over the years and ages that the book's lives can reach."""

    name, weights = "trend", np.ones(1)

    def __init__(self, trend: Trend, book: Book) -> None:
        self._trend, self._has_one_year_risks = trend, book.risks is not None
        oldest, steps = _OLDEST_AGE, 1
        if policies := book.policies:
            covers = policies.covers
            in_statuses = [life.age for status in policies.statuses for life in status.lives]
            youngest = min([covers.age.min(), *covers.spouse_age[covers.has_spouse], *in_statuses])
            last_age = max(table.last_age for table in policies.mortalities)
            oldest, steps = max(oldest, last_age), last_age - int(youngest) + 1
        self._ages, self.shape = np.arange(oldest + 1), (steps + 1, int(trend.factors))

    def apply(self, effects: Effects, alternatives: Ints, shocks: Floats) -> Effects:
        departures = np.stack([departures_of(self._trend, own, self._ages) for own in shocks])
        if self._has_one_year_risks and np.ptp(departures[:, :, 0], axis=1).any():
            raise InputError(
                f"The trend {self._trend.name} differs by age, and a one-year risk is valued without an age. "
                "Write those rows as insurances with a term of 1, or choose a trend that is the same at every age, "
                "such as random-walk."
            )
        return effects._replace(departures=np.clip(departures, -_LARGEST_DEPARTURE, _LARGEST_DEPARTURE))


def _odds(departures: Floats | None, improvement: float) -> Floats | None:
    """What multiplies the odds of death by age and year, from one scenario's trend and its further improvement."""
    if departures is None and not improvement:
        return None
    logs = np.zeros((1, OLDEST)) if departures is None else departures[0]
    return np.exp(logs + math.log1p(-improvement) * np.arange(logs.shape[1]))


class SharedRisks:
    """All the risks of a basis together.

    `weights` has an entry for each combination of their alternatives, in the order of a flattened array of
    shape `counts`. A scenario has `size` shocks, of which each risk takes its entry of `columns`.
    """

    def __init__(self, basis: SharedBasis, book: Book) -> None:
        if book.policies and not (
            basis.interest or all(own.interest for own in basis.scenarios or [Scenario(1)])
        ):
            raise InputError(
                "Annuities and insurances need a rate of interest. Give one, such as --interest 4%."
            )
        self.basis = basis
        self.each: list[SharedRisk] = [_GivenScenarios(basis.scenarios)]
        if basis.mortality_std:
            self.each.append(_MortalityLevel(basis.mortality_std))
        if basis.trend:
            self.each.append(_MortalityTrend(basis.trend, book))
        self.counts = [len(risk.weights) for risk in self.each]
        self.weights = np.ones(1)
        for risk in self.each:
            self.weights = np.outer(self.weights, risk.weights / risk.weights.sum()).ravel()
        starts = starts_of(np.array([math.prod(risk.shape) for risk in self.each])).tolist()
        self.size: int = starts[-1]
        self.columns = list(map(slice, starts, starts[1:]))

    def effects(self, scenarios: Scenarios) -> Effects:
        effects, alternatives = Effects(), np.unravel_index(scenarios.alternatives, self.counts)
        for risk, own, columns in zip(self.each, alternatives, self.columns, strict=True):
            shocks = scenarios.shocks[:, columns].reshape(len(scenarios), *risk.shape)
            effects = risk.apply(effects, own, shocks)
        return effects

    def conditions(self, scenario: Scenarios) -> Conditions:
        """One scenario, as the engine reads it."""
        (given,), level, departures = self.effects(scenario)
        return Conditions.of(
            given.interest or self.basis.interest or as_curve(0),
            (given if level is None else scaled(given, float(level[0]))).mortality_multiplier,
            _odds(departures, given.improvement_shift),
            lapse_multiplier=given.lapse_multiplier,
            expense_multiplier=given.expense_multiplier,
            inflation=attrs.evolve(self.basis.inflation, shift=given.inflation_shift),
            horizon=self.basis.horizon or math.inf,
        )

    def variance_between(self, means: Floats) -> dict[str, float]:
        """The variance of `means`, which has an entry for each of `weights`, split among the risks.

        Each risk's part is in proportion to the variance of the mean given its alternative alone.
        """
        alternatives = np.unravel_index(np.arange(len(means)), self.counts)
        alone = [
            variance_of(np.bincount(own, self.weights * (means - means[0])) / risk.weights, risk.weights)
            for risk, own in zip(self.each, alternatives, strict=True)
        ]
        scale = variance_of(means, self.weights) / (sum(alone) or 1)
        return {risk.name: own * scale for risk, own in zip(self.each, alone, strict=True)}


def variance_of(values: Floats, weights: Floats) -> float:
    """The weights need not sum to 1."""
    # Measured from the first value, so that equal values give exactly 0.
    moves = values - values[0]
    return float(np.average((moves - np.average(moves, weights=weights)) ** 2, weights=weights))
