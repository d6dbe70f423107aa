"""An uncertain level of mortality, as scenarios.

The multiplier is lognormal with mean 1, and is integrated by the trapezoid rule in its normal score. Gauss's few
nodes would do for the moments, but in a large book each would be a hump of its own and the reserve would sit on
one. So the nodes stand 1.5 of the book's own standard deviations apart, where the ripple that they leave in
the density is 2 exp(-2 pi^2 / 1.5^2) = 0.03%.
"""

import math
from collections.abc import Callable

import attrs
import numpy as np

from curtate_core.errors import InputError
from curtate_core.portfolio.independent import Independent
from curtate_core.scenarios import MOST_SCENARIOS, Scenario

_REACH, _WIDEST, _APART = 5.5, 0.5, 1.5
_MOST_NODES = 801


def with_uncertain_level(
    scenarios: tuple[Scenario, ...], std: float, build: Callable[[Scenario], Independent]
) -> tuple[tuple[Scenario, ...], tuple[str, ...]]:
    """Each scenario at each node, and a warning if the nodes could not be close enough."""
    spread = math.sqrt(math.log1p(std**2))

    def at(scenario: Scenario, score: float, weight: float = 1.0) -> Scenario:
        multiplier = scenario.mortality_multiplier * math.exp(spread * score - spread**2 / 2)
        return attrs.evolve(scenario, weight=scenario.weight * weight, mortality_multiplier=multiplier)

    likeliest = max(scenarios, key=lambda scenario: scenario.weight)
    (low, first), (high, second) = (build(at(likeliest, score)).cumulants(2) for score in (-1, 1))
    own = math.sqrt(min(first, second))
    wanted = min(_WIDEST, _APART * own / (abs(high - low) / 2)) if own and high != low else _WIDEST
    most = (min(_MOST_NODES, MOST_SCENARIOS // len(scenarios)) - 1) // 2
    if most < _REACH / _WIDEST:
        raise InputError(
            f"{len(scenarios):,} scenarios are too many to combine with mortality_std. Use fewer."
        )
    scores = np.linspace(-_REACH, _REACH, 2 * min(most, math.ceil(_REACH / wanted)) + 1)
    weights = np.exp(-(scores**2) / 2)
    nodes = tuple(
        at(s, z, w) for s in scenarios for z, w in zip(scores, weights / weights.sum(), strict=True)
    )
    if (step := scores[1] - scores[0]) <= wanted * 1.001:
        return nodes, ()
    return nodes, (
        f"The uncertain mortality level has only {len(scores)} nodes, too few for a book this large. "
        f"That can move a reserve by up to {step / 2:.2g} standard deviations beyond its stated error.",
    )
