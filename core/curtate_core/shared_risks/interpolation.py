"""Carries what is known in some scenarios to thousands of others, in arrays.

What `means.py` does not give exactly is smooth in a scenario's *coordinates*, which are the logarithms of its yearly
discount factors, prices and factors on death rates.
It is interpolated by kernel ridge regression with a Gaussian kernel, whose width and ridge are those that best predict
each known scenario from the others (leave-one-out cross-validation). It fails for scenarios that are unlike any that
are known, and `short_cut.py` checks for that.
"""

from itertools import product

import attrs
import numpy as np

from curtate_core.assumptions.inflation import accumulated
from curtate_core.assumptions.scenarios import Scenario
from curtate_core.shared_risks.means import ExactMeans
from curtate_core.shared_risks.risks import Scenarios, SharedRisks
from curtate_core.support.arrays import Floats, Ints, chunks, floats

# These only choose the coordinates: their dates and ages, and the years over which a date's importance falls by e.
_YEARS = floats(range(1, 81))
_AGES, _YEARS_TO_FADE, _DAMPING = [35, 55, 70, 85, 100], 15, 0.7
# The spread that is given to the rates, to mortality, to the user's own numbers and to the size of the mean.
_SPREADS = (0.25, 1.0, 1.0, 0.3)
# The kernel's widths that are tried, in root mean square distances from the centre; and the ridges.
_WIDTHS, _RIDGES = (2.5, 6.0, 20.0), 10.0 ** np.arange(-13, -1)
_SCENARIOS_A_CHUNK = 256
_SCENARIO_NUMBERS = [name for name in attrs.fields_dict(Scenario) if name not in ("weight", "interest")]


def _blocks(risks: SharedRisks, scenarios: Scenarios, payments: Floats) -> list[Floats]:
    """The coordinates of three kinds, each with a row for each scenario: rates, mortality and the user's own.

    `payments` are about the sizes of those in each of `_YEARS`.
    """
    effects = risks.effects(scenarios)
    forces = map(np.log1p, effects.index_paths.values()) if effects.inflation is None else [effects.inflation]
    discounts = risks.discounts(effects, _YEARS)
    prices = [accumulated(own, effects.step, _YEARS) for own in forces]
    rates = np.hstack([own * np.exp(-_YEARS / _YEARS_TO_FADE) for own in (np.log(discounts), *prices)])
    mortality = np.log(np.ones(len(scenarios)) if effects.level is None else effects.level)[:, None, None]
    if (departures := effects.departures) is not None:
        # A year's deaths matter as the value of the payments that are left then, of which about half may be linked.
        values = payments * discounts * np.exp(sum(prices) / (2 * len(prices) or 1))
        left = np.cumsum(values[:, ::-1], axis=1)[:, ::-1] / values.sum(axis=1, keepdims=True)
        years = min(len(_YEARS), departures.shape[2])
        by_age = departures[:, _AGES if departures.shape[1] > 1 else [0], :years]
        mortality = np.cumsum((mortality + by_age) * left[:, None, :years] ** _DAMPING, axis=2)[:, :, ::2]
    given = floats([[getattr(own, name) for name in _SCENARIO_NUMBERS] for own in effects.given])
    return [rates, mortality.reshape(len(scenarios), -1), given]


def _with_unit_spread(coordinates: Floats) -> Floats:
    return floats(coordinates / (np.sqrt((coordinates**2).sum(axis=1).mean()) or 1))


class Space:
    """Some scenarios that differ by degrees, with their `coordinates`, of shape (scenarios, dimensions).

    `means` is the part of each one's mean that is found exactly, and it is the whole if `are_means_exact`. What is
    interpolated is best measured in units of its entry of `sizes`.
    """

    def __init__(self, risks: SharedRisks, scenarios: Scenarios, exact: ExactMeans | None) -> None:
        payments = np.exp(-_YEARS / _YEARS_TO_FADE)
        if exact:
            payments = exact.yearly(len(_YEARS)) + 1e-9 * payments
        some = chunks(len(scenarios), _SCENARIOS_A_CHUNK)
        found = [_blocks(risks, scenarios[rows], payments) for rows in some]
        blocks = [np.concatenate(own) for own in zip(*found, strict=True)]
        others_vary = [(own != own[0]).any() for own in blocks[1:]]
        means = exact(scenarios) if exact else None
        self.are_means_exact = exact is not None and not any(others_vary)
        self.means = np.zeros(len(scenarios)) if means is None else means
        self._importance = np.sqrt(scenarios.weights / (scenarios.weights.max() or 1) + 1e-12)
        # Rates scale the effect of the other risks about as they do the mean, unless that comes near 0.
        sizes = np.abs(self.means) if (self.means * self.means[0] > 0).all() else np.ones(len(scenarios))
        self.sizes = sizes / np.average(sizes, weights=self._importance**2)
        blocks.append(np.log(self.sizes)[:, None])
        centred = [own - own[0] - (own - own[0]).mean(axis=0) for own in blocks]
        # Rates matter as much as mortality if their effect is not all in the exact means.
        spreads = _SPREADS if exact else (1.0, *_SPREADS[1:])
        scaled = [spread * _with_unit_spread(own) for own, spread in zip(centred, spreads, strict=True)]
        self.coordinates = _with_unit_spread(np.hstack([own[:, own.any(axis=0)] for own in scaled]))

    def spread_out(self, known: Ints, count: int) -> Ints:
        """About `count` scenarios to learn from: those that are `known`, the furthest from the centre, and others."""
        if (lacking := count - len(known)) <= 0:
            return known
        furthest = np.argsort(-(self.coordinates**2).sum(axis=1), kind="stable")[: lacking // 6]
        evenly = np.linspace(0, len(self.means) - 1, lacking - len(furthest)).round().astype(np.int64)
        return np.unique(np.concatenate((known, furthest, evenly)))

    def _kernel(self, rows: Ints | slice, known: Ints, width: float) -> Floats:
        own, theirs = self.coordinates[rows], self.coordinates[known]
        squares = (own**2).sum(axis=1)[:, None] + (theirs**2).sum(axis=1) - 2 * own @ theirs.T
        return floats(np.exp(squares / (-2 * width**2)))

    def interpolated(self, known: Ints, values: Floats) -> tuple[Floats, Floats]:
        """In every scenario, from the `values` in those that are `known`, which have the shape (known, figures).

        It also returns each figure's root mean square error when one known scenario at a time is left out.
        """
        centre, shares = values.mean(axis=0), self._importance[known] / self._importance[known].sum()
        errors, found = np.full(len(centre), np.inf), np.zeros((len(self.means), len(centre)))
        widths, coefficients = np.zeros(len(centre)), np.zeros_like(values)
        spectra = {width: np.linalg.eigh(self._kernel(known, known, width)) for width in _WIDTHS}
        for (width, (sizes, vectors)), ridge in product(spectra.items(), _RIDGES):
            scaled = vectors / (np.abs(sizes) + ridge)
            solved = scaled @ (vectors.T @ (values - centre))
            left_out = np.sqrt(shares @ (solved / (scaled * vectors).sum(axis=1)[:, None]) ** 2)
            better = left_out < errors
            errors[better], widths[better] = left_out[better], width
            coefficients[:, better] = solved[:, better]
        for width, rows in product(np.unique(widths), chunks(len(found), 16 * _SCENARIOS_A_CHUNK)):
            found[rows, widths == width] = self._kernel(rows, known, width) @ coefficients[:, widths == width]
        found += centre
        found[known] = values
        return found, errors

    def smooth_functions(self, count: int) -> Floats:
        """The kernel's first eigenfunctions, which any smooth figure nearly combines. Shape (scenarios, functions)."""
        known = self.spread_out(np.zeros(0, np.int64), _SCENARIOS_A_CHUNK)
        sizes, vectors = np.linalg.eigh(self._kernel(known, known, _WIDTHS[0]))
        kept = np.flatnonzero(sizes > _RIDGES[2] * sizes[-1])[-count:]
        return floats(self._kernel(slice(None), known, _WIDTHS[0]) @ (vectors[:, kept] / sizes[kept]))
