"""Each shared risk apart from the others: a basis in which only it is random, and the spread of its paths.

A risk that is switched off is held at its mean: the weighted mean of the scenarios, the basis's curves in place of a
model's paths, and the mean discount factors and indices of a file's paths.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np

from curtate_core.assumptions.inflation import IndexRule
from curtate_core.assumptions.interest import YieldCurve
from curtate_core.assumptions.random_models import Economy, RatePaths
from curtate_core.assumptions.scenarios import Scenario
from curtate_core.contracts.book import Book
from curtate_core.results import Fan
from curtate_core.shared_risks.risks import Scenarios, SharedBasis, SharedRisks
from curtate_core.support.arrays import Floats, chunks, floats

# The terms, in years, at which a mean of yield curves is taken.
_TERMS = np.arange(1.0, 151)
_FAN_LEVELS, _FAN_YEARS = (0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995), 40
# A fan is drawn from this many paths, made in batches so that a trend's arrays for every age stay small.
_FAN_PATHS, _BATCH = 4000, 200
# The age at which the fan of a trend is taken.
_FAN_AGE = 75


def _mean_scenario(scenarios: Sequence[Scenario], interest: YieldCurve | None) -> tuple[Scenario, ...]:
    """Interest is averaged as discount factors, which keeps the expected value of a certain payment."""
    if len(scenarios) < 2:
        return tuple(scenarios)
    weights, curves = [own.weight for own in scenarios], [own.interest or interest for own in scenarios]
    names = attrs.fields_dict(Scenario).keys() - {"weight", "interest"}
    means: dict[str, Any] = {
        name: float(np.average([getattr(own, name) for own in scenarios], weights=weights)) for name in names
    }
    curve = scenarios[0].interest
    if len(set(curves)) > 1 and None not in curves:
        factors = np.average([own.discount(_TERMS) for own in curves if own], axis=0, weights=weights)
        curve = YieldCurve(_TERMS.tolist(), (factors ** (-1 / _TERMS) - 1).tolist())
    return (Scenario(1, interest=curve, **means),)


def _mean_rates(rates: Floats, step: float, sign: int) -> Floats:
    """The one path, with shape (1, steps), that has the mean index (`sign` 1) or discount factor (-1) of them all."""
    factors = np.exp(sign * step * np.log1p(rates).cumsum(axis=1)).mean(axis=0, keepdims=True)
    return floats(np.expm1(np.diff(np.log(factors), prepend=0) / (sign * step)))


def _one_departure(kept: str, departures: Callable[..., Any], *arguments: Any) -> Any:
    found = departures(*arguments)
    interest, inflation = found if isinstance(found, tuple | list) else (found, None)
    return interest if kept == "interest" else (np.zeros_like(interest), inflation)


def _economy_with(economy: Economy | None, kept: str | None) -> Economy | None:
    """With only its "interest" or its "inflation" left random, or neither."""
    if economy and (paths := economy.given):

        def held(name: str, rates: Floats, sign: int) -> Floats:
            mean = _mean_rates(rates, paths.step, sign)
            return rates if name == kept else np.broadcast_to(mean, rates.shape) if kept else mean

        indices = {name: held("inflation", rates, 1) for name, rates in paths.inflation.items()}
        given = RatePaths(paths.name, held("interest", paths.interest, -1), indices, paths.step)
        return attrs.evolve(economy, given=given)
    if not (economy and economy.departures and kept):
        return None
    forecast = economy.forecast and partial(_one_departure, kept, economy.forecast)
    departures = partial(_one_departure, kept, economy.departures)
    return attrs.evolve(economy, departures=departures, forecast=forecast)


def without_shared_risks(basis: SharedBasis) -> SharedBasis:
    scenarios, economy = _mean_scenario(basis.scenarios, basis.interest), _economy_with(basis.economy, None)
    return attrs.evolve(basis, scenarios=scenarios, mortality_std=0.0, trend=None, economy=economy)


def each_alone(risks: SharedRisks, book: Book) -> dict[str, SharedBasis]:
    """By the name that `curtate.risks` gives each shared risk of the basis."""
    basis, changes = risks.basis, dict[str, dict[str, Any]]()
    if risks.counts[0] > 1:
        changes["scenarios"] = {"scenarios": basis.scenarios}
    if basis.mortality_std:
        changes["mortality-level"] = {"mortality_std": basis.mortality_std}
    if basis.trend:
        changes["mortality-trend"] = {"trend": basis.trend}
    changes |= {name: {"economy": _economy_with(basis.economy, name)} for name in economic_risks(risks, book)}
    certain = without_shared_risks(basis)
    return {name: attrs.evolve(certain, **change) for name, change in changes.items()}


def _drawn(risks: SharedRisks, count: int) -> Scenarios:
    """Equally likely scenarios, the same at every run. They are only looked at, and never valued."""
    alternatives = np.searchsorted(risks.weights.cumsum(), (np.arange(count) + 0.5) / count)
    return Scenarios.at(alternatives, np.random.default_rng(0).standard_normal((count, risks.size)))


def _indices(book: Book) -> list[str]:
    return sorted(name for name in book.policies.indices if name) if book.policies else []


def economic_risks(risks: SharedRisks, book: Book) -> tuple[str, ...]:
    """Those of "interest" and "inflation" that the economy makes random, and that the book is exposed to."""
    if not (risks.basis.economy and book.policies):
        return ()
    if paths := risks.basis.given_paths:
        interest, inflation = paths.interest, list(paths.inflation.values())
    else:
        effects = risks.effects(_drawn(risks, 2), only_rates=True)
        assert effects.forces is not None
        interest, inflation = effects.forces, [] if effects.inflation is None else [effects.inflation]
    exposed = {"interest": [interest], "inflation": inflation if _indices(book) else []}
    return tuple(name for name, arrays in exposed.items() if any(np.ptp(own, axis=0).any() for own in arrays))


def _yearly_rates(risks: SharedRisks, book: Book, scenarios: Scenarios) -> Iterator[tuple[str, Floats]]:
    """Each random rate by name, with shape (scenarios, years)."""
    effects, random = risks.effects(scenarios), economic_risks(risks, book)
    if effects.forces is not None:
        years = min(_FAN_YEARS, max(1, round(effects.forces.shape[1] * effects.step)))
        times = np.arange(years + 1.0)
        if "interest" in random:
            yield "interest", np.expm1(-np.diff(np.log(risks.discounts(effects, times))))
        for name in _indices(book) * ("inflation" in random):
            logs = risks.inflation(effects, 0).log_level(IndexRule(name), times)
            yield (
                f"inflation {name.upper()}",
                np.broadcast_to(np.expm1(np.diff(logs)), (len(scenarios), years)),
            )
    if effects.departures is not None:
        # A trend that is the same at every age has one row.
        row = min(_FAN_AGE, effects.departures.shape[1] - 1)
        yield f"mortality at {_FAN_AGE}", np.expm1(effects.departures[:, row, :_FAN_YEARS])


def fans(risks: SharedRisks, book: Book) -> tuple[Fan, ...]:
    """The quantiles, year by year, of interest, of each index and of the trend, where they are random."""
    if not risks.models:
        return ()
    scenarios = _drawn(risks, _FAN_PATHS)
    batches = [dict(_yearly_rates(risks, book, scenarios[some])) for some in chunks(_FAN_PATHS, _BATCH)]
    paths = {name: np.vstack([own[name] for own in batches]) for name in batches[0]}
    quantiles = {name: np.quantile(rates, _FAN_LEVELS, axis=0) for name, rates in paths.items()}
    return tuple(
        Fan(name=name, levels=_FAN_LEVELS, quantiles=tuple(map(tuple, rates.tolist())))
        for name, rates in quantiles.items()
        if np.ptp(rates, axis=0).any()
    )
