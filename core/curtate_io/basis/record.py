"""A basis as plain data, under the keys of a basis file."""

import os
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from typing import Any

import attrs

from curtate_core import Basis, CensusFormat, InputError, Makeham, Scenario, YieldCurve
from curtate_core.assumptions.interest import curve_record
from curtate_core.assumptions.policy_years import YearlyRates
from curtate_core.assumptions.scenarios import scenario_record
from curtate_core.assumptions.trend import trend_record
from curtate_io.options import split_options
from curtate_io.tables.catalogue import Catalogue
from curtate_io.tables.load import load_table
from curtate_io.tables.names import is_name

TABLE_KEYS = ("table", "male_table", "female_table", "improvement", "deferred_table")


def _table(table: Any, catalogue: Catalogue) -> str:
    if isinstance(table, str | os.PathLike):
        return str(os.fspath(table))
    with suppress(InputError):
        if (
            is_name(split_options(table.name)[0], catalogue)
            and load_table(table.name, None, catalogue) is table
        ):
            return str(table.name)
    if isinstance(table, Makeham):
        return f"makeham:a={table.a},b={table.b},c={table.c}"
    # An adjusted table keeps its parent's name, and that name alone would repeat a different valuation.
    return f"{table.name} (a Python object)"


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, date):
        return value.isoformat()
    value = value.item() if hasattr(value, "item") else value
    return value if isinstance(value, str | int | float) else str(value)


def record_of(
    basis: Basis,
    interest: YieldCurve | None,
    scenarios: tuple[Scenario, ...],
    yearly_rates: Mapping[str, YearlyRates],
    catalogue: Catalogue,
) -> dict[str, Any]:
    """Curves, scenarios and rates by policy year are written out, so the record repeats a valuation without
    their files. `interest` and `scenarios` are as they were given, without the spread."""
    unset, record = Basis(), dict[str, Any]()
    for key in attrs.fields_dict(Basis):
        value = getattr(basis, key)
        if key.startswith("_") or value is None or value == getattr(unset, key):
            continue
        if key in yearly_rates:
            record[key] = [*yearly_rates[key]]
        elif key in TABLE_KEYS and not isinstance(value, float):
            record[key] = _table(value, catalogue)
        elif key == "interest" and interest is not None:
            record[key] = curve_record(interest)
        elif key == "trend":
            record[key] = trend_record(value)
        elif key == "scenarios":
            record[key] = [scenario_record(scenario) for scenario in scenarios]
        elif isinstance(value, CensusFormat):
            record[key] = _plain({name: item for name, item in attrs.asdict(value).items() if item})
        else:
            record[key] = _plain(value)
    return record
