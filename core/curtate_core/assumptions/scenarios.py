"""Risks that all lives share."""

from collections.abc import Iterable
from typing import Any

import attrs

from curtate_core.assumptions.interest import Interest, YieldCurve, as_curve, curve_record
from curtate_core.support.errors import InputError
from curtate_core.support.numbers import require

MOST_SCENARIOS = 10_000
_LARGEST_MULTIPLIER = 100


def _curve(interest: Interest | None) -> YieldCurve | None:
    return None if interest is None else as_curve(interest)


@attrs.frozen
class Scenario:
    """One state of the world. Lives are independent within it.

    Parameters:
        weight: Its probability. The weights of all the scenarios sum to 1.
        mortality_multiplier: A factor on every yearly death rate, on top of each member's own.
        interest: A rate or a curve that replaces that of the basis.
        lapse_multiplier: A factor on every yearly rate of lapse, which is then capped at 1.
    """

    weight: float
    mortality_multiplier: float = attrs.field(default=1.0, kw_only=True)
    interest: YieldCurve | None = attrs.field(default=None, kw_only=True, converter=_curve)
    lapse_multiplier: float = attrs.field(default=1.0, kw_only=True)

    def __attrs_post_init__(self) -> None:
        require("weight", self.weight, 0, 1)
        require("mortality_multiplier", self.mortality_multiplier, 0, _LARGEST_MULTIPLIER)
        require("lapse_multiplier", self.lapse_multiplier, 0, _LARGEST_MULTIPLIER)


def scaled(scenario: Scenario, multiplier: float, weight: float = 1.0) -> Scenario:
    """The scenario with a further multiplier on its mortality, and its weight multiplied by `weight`."""
    if (both := scenario.mortality_multiplier * multiplier) > _LARGEST_MULTIPLIER:
        raise InputError(
            f"A scenario's multiplier of {scenario.mortality_multiplier:g} reaches {both:.0f} under mortality_std "
            f"or a further multiplier, and the limit is {_LARGEST_MULTIPLIER}. Lower one of them."
        )
    return attrs.evolve(scenario, weight=scenario.weight * weight, mortality_multiplier=both)


def scenario_record(scenario: Scenario) -> dict[str, Any]:
    """The scenario as a basis file gives it."""
    record: dict[str, Any] = {
        "weight": float(scenario.weight),
        "mortality_multiplier": float(scenario.mortality_multiplier),
    }
    if scenario.interest is not None:
        record["interest"] = curve_record(scenario.interest)
    if scenario.lapse_multiplier != 1:
        record["lapse_multiplier"] = float(scenario.lapse_multiplier)
    return record


def checked_scenarios(scenarios: Iterable[Scenario]) -> tuple[Scenario, ...]:
    """As a tuple, or an error if they cannot be valued together."""
    found = tuple(scenarios)
    if not all(isinstance(scenario, Scenario) for scenario in found):
        raise InputError(
            "scenarios must be Scenario objects, such as Scenario(0.2, mortality_multiplier=0.9)."
        )
    if len(found) > MOST_SCENARIOS:
        raise InputError(
            f"There are {len(found):,} scenarios, and the limit is {MOST_SCENARIOS:,}. Merge some."
        )
    total = sum(scenario.weight for scenario in found)
    if found and abs(total - 1) > 1e-9:
        raise InputError(f"The scenarios' weights sum to {total:.12g}. Make them sum to 1.", column="weight")
    return found
