"""A basis, or a method's options, in words. A saved result may hold any values under any keys."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from curtate_core import Basis, Scenario
from curtate_reports._formatting import percent

_FIELDS = (*attrs.fields(Basis), *attrs.fields(Scenario))
_RATES = {field.name for field in _FIELDS if field.metadata and field.metadata["option"].takes.is_rate}
_LONGEST_LIST = 6


def heading(key: str) -> str:
    return key[:1].upper() + key[1:].replace("_", " ")


def settings(basis: Mapping[str, Any]) -> list[tuple[str, str]]:
    """A line for each option of a basis, each option and section of its census, and each of its first scenarios."""
    facts = []
    for key, value in basis.items():
        match key, value:
            case "census", Mapping():
                for name, item in value.items():
                    is_list = isinstance(item, list | tuple) and all(isinstance(it, Mapping) for it in item)
                    whole = [(heading(f"census {name}"), described("", item))]
                    facts += _sections(item) if name == "sections" and is_list else whole
            case "scenarios", [*scenarios]:
                first = enumerate(scenarios[:_LONGEST_LIST], 1)
                facts += [(f"Scenario {number}", _scenario(scenario)) for number, scenario in first]
                if more := len(scenarios[_LONGEST_LIST:]):
                    facts.append(("Other scenarios", f"{more:,}, which the JSON result lists"))
            case _:
                facts.append((heading(key), described(key, value)))
    return [(name, text) for name, text in facts if text]


def _sections(sections: Sequence[Mapping[str, Any]]) -> list[tuple[str, str]]:
    rules = ({key: item for key, item in section.items() if key != "name"} for section in sections)
    names = (section.get("name") or number for number, section in enumerate(sections, 1))
    return [(f"Section {name}", described("", own)) for name, own in zip(names, rules, strict=True)]


def _scenario(scenario: Any) -> str:
    if not isinstance(scenario, Mapping):
        return described("", scenario)
    return ", ".join(
        f"{'mortality x' if key == 'mortality_multiplier' else key} {described(key, value)}"
        for key, value in scenario.items()
    )


def _point_on_curve(key: str, rate: Any, term: Any) -> str:
    rounded = round(rate, 6) if isinstance(rate, float) else rate
    return f"{described(key, rounded)} at term {described('', term)}"


def described(key: str, value: Any) -> str:
    match value:
        case {"terms": [first, *_, last], "rates": [low, *_, high]} if key in _RATES:
            start, end = _point_on_curve(key, low, first), _point_on_curve(key, high, last)
            return f"from {start} to {end}, on a curve"
        case Mapping():
            texts = {name: described(key if key in _RATES else name, item) for name, item in value.items()}
            return ", ".join(
                f"{name} ({text})" if isinstance(value[name], Mapping | list | tuple) else f"{name} = {text}"
                for name, text in texts.items()
                if text
            )
        case [*items]:
            more = [f"and {len(items) - _LONGEST_LIST:,} more"] if items[_LONGEST_LIST:] else []
            return ", ".join([*(described(key, item) for item in items[:_LONGEST_LIST]), *more])
        case float():
            return percent(float(f"{value:.10g}")) if key in _RATES else f"{value:,.10g}"
    return "" if value is None else str(value)
