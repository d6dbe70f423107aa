"""Warnings of a basis that can be valued, but is probably not the one that was meant."""

import re
from collections.abc import Iterable, Mapping

from curtate_core import Basis, ImprovementScale, Scenario
from curtate_core.assumptions.basis import OPTIONS
from curtate_core.results import TableUsed
from curtate_core.terms.term import ANY_NUMBER
from curtate_io.phrases import message
from curtate_io.tables.catalogue import FoundTable

# No whole group dies at ten times its table's rates, but 90 is often written for 90%.
_LIKELY_PER_CENT = 10
_PEOPLE = {"M": "men", "F": "women"}
_AGE_BASES = {
    "last": re.compile(r"\bALB\b|(?i:last birthday)"),
    "nearest": re.compile(r"\bANB\b|(?i:nearest birthday)"),
}
_HIGHEST_USUAL_RATE = 0.2


def multipliers_in_per_cent(owner: str, multipliers: Iterable[float]) -> list[str]:
    largest = max(multipliers, default=0)
    if largest < _LIKELY_PER_CENT:
        return []
    return [message("multiplier_in_per_cent", owner=owner, largest=largest, fraction=largest / 100)]


def used_for_the_other_sex(found: FoundTable, sex: str | None) -> list[str]:
    """A table with an age shift of its own passes, since that is how one sex's table is made the other's."""
    if sex is None or found.sex in (None, sex) or found.shift:
        return []
    each = "" if isinstance(found.table, ImprovementScale) else ", or give --male-table and --female-table"
    own, used_for = _PEOPLE[str(found.sex)], _PEOPLE[sex]
    return [message("table_of_other_sex", name=found.table.name, own=own, used_for=used_for, each=each)]


def on_another_age_rule(tables: Iterable[TableUsed], rule: str) -> list[str]:
    return [
        message("other_age_rule", name=table.name, basis=basis, rule=rule)
        for table in tables
        for basis, words in _AGE_BASES.items()
        if rule in _AGE_BASES and rule != basis and words.search(table.source)
    ]


def in_per_cent(basis: Basis, scenarios: Iterable[Scenario]) -> list[str]:
    """A bare 0.5 is 50%, where half a per cent is far likelier to be meant."""
    # An option with a stated range may well be so large, and so may interest.
    names = (name for name, one in OPTIONS.items() if one.takes.is_rate and one.limits is ANY_NUMBER)
    rates = {name: getattr(basis, name) for name in names if name != "interest"}
    for name, by_index in [*rates.items()]:
        if isinstance(by_index, Mapping):
            rates |= {f"{name} of {index}": rate for index, rate in by_index.items()}
    warnings = [
        message("rate_in_per_cent", name=name, per_cent=100 * rate, rate=rate)
        for name, rate in rates.items()
        if isinstance(rate, float) and abs(rate) >= _HIGHEST_USUAL_RATE
    ]
    warnings += multipliers_in_per_cent("The basis", [basis.mortality_multiplier])
    return warnings + multipliers_in_per_cent("A scenario", (one.mortality_multiplier for one in scenarios))
