"""An uncertain level of mortality, as scenarios.

The multiplier is lognormal with mean 1, and is integrated by the trapezoid rule in its normal score. Gauss's few
nodes would do for the moments, but in a large book each would be a hump of its own and the reserve would sit on
one. So the nodes stand at most 1.5 of the book's own standard deviations apart, where the ripple that they leave
in the density is 2 exp(-2 pi^2 / 1.5^2) = 0.03%.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from curtate_core.assumptions.scenarios import MOST_SCENARIOS, Scenario, scaled
from curtate_core.support.arrays import Floats, floats
from curtate_core.support.errors import InputError

_REACH, _APART = 5.5, 1.5
_FEWEST_NODES, _MOST_NODES = 23, 801
# What lies past the last node is 2e-8, which starts to matter in a tail this small.
LEAST_TAIL = 1e-6


class LevelNodes(NamedTuple):
    """Each scenario at each node, and a warning if the nodes could not be close enough."""

    scenarios: tuple[Scenario, ...]
    warnings: tuple[str, ...]


def _at(std: float, scenario: Scenario, score: float, weight: float = 1.0) -> Scenario:
    spread = math.sqrt(math.log1p(std**2))
    return scaled(scenario, math.exp(spread * score - spread**2 / 2), weight)


def _gaps(moments: list[Floats]) -> tuple[Floats, Floats]:
    """From each node's mean to the next, in money and in the nodes' own standard deviations."""
    means, variances = floats(moments).T
    gaps, own = np.abs(np.diff(means)), np.sqrt((variances[:-1] + variances[1:]) / 2)
    return gaps, np.divide(gaps, own, out=np.zeros(len(gaps)), where=own > 0)


def with_uncertain_level(
    scenarios: tuple[Scenario, ...], std: float, moments: Callable[[Scenario], Floats]
) -> LevelNodes:
    """`moments` gives the mean and the variance of the total in a scenario."""
    most = min(_MOST_NODES, MOST_SCENARIOS // len(scenarios))
    if most < _FEWEST_NODES:
        raise InputError(
            f"{len(scenarios):,} scenarios are too many to combine with mortality_std. Use fewer."
        )
    nodes: list[Scenario] = []
    widest = 0.0
    for scenario in scenarios:
        at = partial(_at, std, scenario)
        # All along the range: where annuities and insurances hedge each other, the mean is steep only far out.
        gaps, in_stds = _gaps([moments(at(score)) for score in np.linspace(-_REACH, _REACH, _FEWEST_NODES)])
        wanted = math.ceil((_FEWEST_NODES - 1) * max(in_stds.max() / _APART, 1)) + 1
        scores = np.linspace(-_REACH, _REACH, min(wanted, most))
        weights = np.exp(-(scores**2) / 2)
        nodes += map(at, scores, weights / weights.sum())
        if wanted > most:
            widest = max(widest, float(gaps.max()) * (_FEWEST_NODES - 1) / (most - 1))
    warning = (
        f"The uncertain mortality level has only {most} nodes, too few for a book this large. "
        f"That can move a reserve by up to {widest / 2:,.2f} beyond its stated error."
    )
    return LevelNodes(tuple(nodes), (warning,) if widest else ())
