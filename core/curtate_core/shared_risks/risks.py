"""All the shared risks of a basis together, and their scenarios.

Different risks are independent. So a scenario is one alternative of each risk and one vector of shocks, whatever the
risks are, and the rules of integration need to know nothing else about them. `sources.py` has the risks themselves.
"""

import hashlib
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from curtate_core.assumptions.inflation import NO_INDICES, Inflation, accumulated
from curtate_core.assumptions.interest import SegmentRates, YieldCurve, as_curve, curve_record
from curtate_core.assumptions.random_models import (
    EVERY_INDEX,
    Economy,
    RatePaths,
    Trend,
    require_forecast,
    trend_record,
)
from curtate_core.assumptions.scenarios import Scenario, scaled, scenario_record
from curtate_core.contracts.book import Book
from curtate_core.engine.projection.conditions import Conditions
from curtate_core.shared_risks.sources import (
    EconomicModel,
    Effects,
    GivenPaths,
    GivenScenarios,
    MortalityLevel,
    MortalityTrend,
    SharedRisk,
)
from curtate_core.support.arrays import Floats, Ints, floats, starts_of
from curtate_core.support.errors import InputError
from curtate_core.terms.term import OLDEST

# In years: a discount factor that jumps does so within this time, and a path's curve runs this far.
_INSTANT, _FOR_EVER = 1e-8, 500.0
_NO_INTEREST = as_curve(0)
# The options of a scenario that the engine reads as they are, under the same name.
_PASSED_ON = attrs.fields_dict(Scenario).keys() & Conditions._field_defaults.keys()


@attrs.frozen(eq=False)
class SharedBasis:
    """The part of a basis that is the same for every row of a book, with all its files read."""

    interest: YieldCurve | None = None
    scenarios: tuple[Scenario, ...] = ()
    mortality_std: float = 0.0
    trend: Trend | None = None
    economy: Economy | None = None
    inflation: Inflation = NO_INDICES
    horizon: int | None = None

    @property
    def given_paths(self) -> RatePaths | None:
        """Those of a scenario generator, which replace the curves."""
        return self.economy.given if self.economy else None

    def record(self) -> dict[str, Any]:
        """What is set, under the keys of a basis file."""
        record = {
            "scenarios": [scenario_record(scenario) for scenario in self.scenarios],
            "mortality_std": self.mortality_std,
            "trend": self.trend and trend_record(self.trend),
            "economy": self.economy and trend_record(self.economy),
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

    @cached_property
    def digests(self) -> list[bytes]:
        """For each, a short name that is the same whatever its weight or position."""
        rows = np.column_stack((self.alternatives, self.shocks))
        return [hashlib.blake2b(row.tobytes(), digest_size=16).digest() for row in rows]

    def remembered(self, work_out: Callable[[Ints], Iterable[Floats]], known: dict[bytes, Floats]) -> Floats:
        """A result for each, stacked. `work_out` gives those of the rows that are not yet `known`, which join it."""
        new = {key: row for row, key in enumerate(self.digests) if key not in known}
        known.update(zip(new, work_out(np.array([*new.values()], np.int64)), strict=True))
        return floats([known[key] for key in self.digests])

    @classmethod
    def at(cls, alternatives: Ints | int, shocks: Floats) -> "Scenarios":
        """Points to look at, which have no weight. A single alternative or row of shocks serves for all."""
        count = max(np.size(alternatives), len(shocks))
        rows = np.broadcast_to(shocks, (count, shocks.shape[1]))
        return cls(np.zeros(count), np.broadcast_to(alternatives, count), rows)

    @classmethod
    def joined(cls, parts: Sequence["Scenarios"]) -> "Scenarios":
        columns = zip(*(attrs.astuple(own, recurse=False) for own in parts), strict=True)
        return cls(*map(np.concatenate, columns))


# The mean and the variance of the total in each scenario, with shape (scenarios, 2).
Moments = Callable[[Scenarios], Floats]


def _require_interest(basis: SharedBasis, book: Book) -> None:
    with_own = [bool(own.interest) for own in basis.scenarios]
    if basis.given_paths and any(with_own):
        raise InputError(
            f"The scenarios have their own interest, and so do the paths in {basis.given_paths.name}. Leave out "
            "the scenarios' interest, or --economy."
        )
    if book.policies and not (basis.interest or basis.given_paths or (with_own and all(with_own))):
        raise InputError("Annuities and insurances need a rate of interest. Give one, such as --interest 4%.")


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
        _require_interest(basis, book)
        self.basis, self.rows, self.lives = basis, book.size, book.lives
        self.each: list[SharedRisk] = [GivenScenarios(basis.scenarios)]
        if basis.mortality_std:
            self.each.append(MortalityLevel(basis.mortality_std))
        if basis.trend:
            self.each.append(MortalityTrend(basis.trend, book, basis.horizon))
        if economy := basis.economy:
            if basis.horizon:
                require_forecast(economy)
            self.each.append(
                GivenPaths(economy.given) if economy.given else EconomicModel(economy, book, basis.horizon)
            )
        self.models = [model for model in (basis.trend, basis.economy) if model]
        self.counts = [len(risk.weights) for risk in self.each]
        self.weights = np.ones(1)
        for risk in self.each:
            self.weights = np.outer(self.weights, risk.weights / risk.weights.sum()).ravel()
        starts = starts_of(np.array([math.prod(risk.shape) for risk in self.each])).tolist()
        self.size: int = starts[-1]
        self.columns = list(map(slice, starts, starts[1:]))

    @property
    def central(self) -> Scenarios:
        """The likeliest alternative, with no shocks."""
        return Scenarios.at(int(self.weights.argmax()), np.zeros((1, self.size)))

    def economy_alone(self, scenarios: Scenarios) -> Scenarios:
        """These scenarios, with the shocks to mortality set to 0."""
        is_kept = np.zeros(self.size)
        # An economy is the last of the risks.
        is_kept[self.columns[-1]] = self.basis.economy is not None
        return attrs.evolve(scenarios, shocks=scenarios.shocks * is_kept)

    def unused(self, book: Book) -> Iterator[str]:
        """A warning for each part of the economy or of the curves that has no effect."""
        basis, indices = self.basis, book.policies.indices if book.policies else set()
        if basis.economy and not book.policies:
            yield "One-year risks are not discounted, so the economy changes nothing."
        elif paths := basis.given_paths:
            if basis.interest:
                yield f"The paths in {paths.name} give the interest, so --interest is not used. Leave it out."
            on_paths = {name.lower() for name in paths.inflation}
            given = basis.inflation.curves.keys()
            for name in sorted(given if EVERY_INDEX in on_paths else on_paths & given):
                yield f"The paths in {paths.name} give {name.upper()}, so its --inflation is not used. Leave it out."
            if on_paths and not indices - {None}:
                yield f"No payment follows an index, so the inflation in {paths.name} changes nothing."
        elif not indices - {None} and self.effects(self.central, only_rates=True).inflation is not None:
            yield "No payment follows an index, so the economy's inflation changes nothing."

    def _curve_of(self, given: Scenario) -> YieldCurve:
        return (None if self.basis.given_paths else given.interest or self.basis.interest) or _NO_INTEREST

    def _accumulated(self, effects: Effects, times: Floats) -> Floats:
        """The integral of each path's force of interest, where there are paths. Shape (scenarios, times)."""
        assert effects.forces is not None
        return accumulated(effects.forces, effects.step, times, last_holds=bool(self.basis.given_paths))

    def discounts(self, effects: Effects, times: Floats) -> Floats:
        """With shape (scenarios, times)."""
        curves = [self._curve_of(given) for given in effects.given]
        factors = {key: curve.discount(times) for key, curve in {id(own): own for own in curves}.items()}
        found = floats([factors[id(curve)] for curve in curves])
        if effects.forces is not None:
            found *= np.exp(-self._accumulated(effects, times))
        return found

    def inflation(self, effects: Effects, shift: float, row: int | slice = slice(None)) -> Inflation:
        """The indices on all these paths, or on one `row` of them."""
        paths = {name: rates[row] for name, rates in effects.index_paths.items()}
        departures = None if effects.inflation is None else effects.inflation[row]
        indices = attrs.evolve(self.basis.inflation, shift=shift)
        return attrs.evolve(indices, departures=departures, paths=paths, step=effects.step)

    def _curve_along(self, effects: Effects) -> YieldCurve:
        """One path's discount factors. A curve's forward rate is constant between its terms, as the path's is."""
        curve = self._curve_of(effects.given[0])
        if effects.forces is None:
            return curve
        own = floats(curve.terms)
        before_jumps = own - _INSTANT if isinstance(curve, SegmentRates) else own
        steps = effects.step * np.arange(1, effects.forces.shape[1] + 1)
        terms = np.unique(np.concatenate((own, before_jumps, steps, [_FOR_EVER])))
        logs = np.log(curve.discount(terms)) - self._accumulated(effects, terms)[0]
        try:
            return YieldCurve(terms, np.expm1(-logs / terms))
        except InputError:
            raise InputError(
                "A path of the economy has a spot rate below -50% or above 100%. Lower its volatility."
            ) from None

    def effects(self, scenarios: Scenarios, *, only_rates: bool = False) -> Effects:
        """With `only_rates`, the slow work of a trend is left out."""
        effects, alternatives = Effects(), np.unravel_index(scenarios.alternatives, self.counts)
        for risk, own, columns in zip(self.each, alternatives, self.columns, strict=True):
            shocks = scenarios.shocks[:, columns].reshape(len(scenarios), *risk.shape)
            if not (only_rates and risk.name == MortalityTrend.name):
                effects = risk.apply(effects, own, shocks)
        return effects

    def conditions(self, scenario: Scenarios) -> Conditions:
        """One scenario, as the engine reads it."""
        effects = self.effects(scenario)
        (given,), level, departures = effects[:3]
        return Conditions.of(
            self._curve_along(effects),
            (given if level is None else scaled(given, float(level[0]))).mortality_multiplier,
            _odds(departures, given.improvement_shift),
            inflation=self.inflation(effects, given.inflation_shift, 0),
            horizon=self.basis.horizon or math.inf,
            **{name: getattr(given, name) for name in _PASSED_ON},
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
