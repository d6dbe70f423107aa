"""Scenarios that the user gives: weighted states of the world that all lives share."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

import attrs

from curtate_core.assumptions.interest import INTEREST_IN_FILE, Interest, YieldCurve, as_curve, curve_record
from curtate_core.support.errors import InputError
from curtate_core.support.messages import refusal
from curtate_core.terms.options import Number, ValueType, option, rate, value_type, with_options

MOST_SCENARIOS = 10_000
LARGEST_SCENARIO_MULTIPLIER = 100
_A_CHANCE = ValueType("", Number, "0.25", is_rate=True)
_A_MULTIPLIER = option(within=(0, LARGEST_SCENARIO_MULTIPLIER), largest_fraction=10)
_A_SHIFT = option(largest_fraction=0.1)


def _curve(interest: Interest | None, name: str = "") -> YieldCurve | None:
    return None if interest is None else as_curve(interest)


value_type(_curve, "", INTEREST_IN_FILE, '"4%" or { terms = [1, 10], rates = [0.03, 0.04] }', is_rate=True)


@attrs.frozen(field_transformer=with_options)
class Scenario:
    """One state of the world. Lives are independent within it.

    Parameters:
        weight: Its probability. The weights must sum to 1.
        mortality_multiplier: Scales every death rate, on top of the basis's and the member's own multiplier. In a
            one-year risk it scales `q_death` only, and never past 1 - `q_disability`.
        interest: A rate, segment rates or a curve. By default it is the basis's.
        lapse_multiplier: Scales every yearly [lapse rate](in-force.md#lapses), which is then capped at 1.
        inflation_shift: Added to the spot rates of every [index](inflation.md).
        expense_multiplier: Scales the yearly and initial expenses, but not commission.
        improvement_shift: Further yearly improvement, such as `0.5%`. The odds of death t years on are scaled by
            (1 - shift)^t, as under a trend.
        salary_shift: Added to each yearly rise in an active member's pay.
        withdrawal_multiplier: Scales each chance that an active member withdraws.
    """

    weight: float = attrs.field(
        metadata=option(
            takes=_A_CHANCE, within=(0, 1), is_positional=True, headings={"en": "probability, prob"}
        )
    )
    mortality_multiplier: float = attrs.field(
        default=1.0, metadata=_A_MULTIPLIER | {"headings": {"en": "multiplier, mortality_factor"}}
    )
    interest: YieldCurve | None = attrs.field(
        default=None,
        converter=_curve,
        metadata=option(headings={"en": "interest_rate, discount_rate"}, largest_fraction=0.1),
    )
    lapse_multiplier: float = attrs.field(default=1.0, metadata=_A_MULTIPLIER | {"needs": "lapses"})
    inflation_shift: float = attrs.field(default=0.0, converter=rate, metadata=_A_SHIFT | {"needs": "index"})
    expense_multiplier: float = attrs.field(default=1.0, metadata=_A_MULTIPLIER | {"needs": "expenses"})
    improvement_shift: float = attrs.field(default=0.0, converter=rate, metadata=_A_SHIFT)
    salary_shift: float = attrs.field(default=0.0, converter=rate, metadata=_A_SHIFT)
    withdrawal_multiplier: float = attrs.field(default=1.0, metadata=_A_MULTIPLIER)


def scaled(scenario: Scenario, multiplier: float, weight: float = 1.0) -> Scenario:
    """The scenario with a further multiplier on its mortality, and its weight multiplied by `weight`."""
    if (both := scenario.mortality_multiplier * multiplier) > LARGEST_SCENARIO_MULTIPLIER:
        raise refusal("scenarios.multiplier", scenario=scenario, both=both, limit=LARGEST_SCENARIO_MULTIPLIER)
    return attrs.evolve(scenario, weight=scenario.weight * weight, mortality_multiplier=both)


def scenario_record(scenario: Scenario) -> dict[str, Any]:
    """The scenario as a basis file gives it. Results have always had its mortality multiplier, even where it is 1."""
    record: dict[str, Any] = {}
    for field in attrs.fields(Scenario):
        value = getattr(scenario, field.name)
        if value != field.default or field.name == "mortality_multiplier":
            record[field.name] = curve_record(value) if isinstance(value, YieldCurve) else float(value)
    return record


def checked_scenarios(scenarios: Iterable[Scenario]) -> tuple[Scenario, ...]:
    """As a tuple, or an error if they cannot be valued together."""
    found = tuple(scenarios)
    if not all(isinstance(scenario, Scenario) for scenario in found):
        raise refusal("scenarios.not_scenarios")
    if len(found) > MOST_SCENARIOS:
        raise refusal("scenarios.too_many", count=len(found), limit=MOST_SCENARIOS)
    total = sum(scenario.weight for scenario in found)
    if found and abs(total - 1) > 1e-9:
        raise InputError(f"The scenarios' weights sum to {total:.12g}. Make them sum to 1.", column="weight")
    return found


def scenarios_or_file(
    value: str | PathLike[str] | Iterable[Scenario] | None, name: str = ""
) -> Path | tuple[Scenario, ...]:
    """Scenarios, or the path of a file of them."""
    if isinstance(value, str | PathLike):
        return Path(value)
    if value is not None and not isinstance(value, Iterable):
        raise InputError(f"{name} is {value!r}. Give a list of Scenario objects, or a file's path.")
    return checked_scenarios(() if value is None else value)


_EXAMPLE = '"scenarios.csv", or as [[scenarios]] tables'
value_type(scenarios_or_file, "FILE", str | list[Scenario], _EXAMPLE, names_files=True)
