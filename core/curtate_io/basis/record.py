"""A basis as plain data, under the keys of a basis file."""

import os
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import attrs

from curtate_core import Basis, CensusFormat, InputError, Makeham, Scenario, YieldCurve
from curtate_core.assumptions.basis import OPTIONS
from curtate_core.assumptions.interest import curve_record
from curtate_core.assumptions.scenarios import scenario_record
from curtate_io.field_options import plain
from curtate_io.options import split_options
from curtate_io.tables.catalogue import Catalogue
from curtate_io.tables.load import load_table
from curtate_io.tables.names import is_name


def _object_name(given: Any, catalogue: Catalogue) -> str:
    """The text that gives this table or model again, or else its name with a remark that it will not."""
    with suppress(InputError):
        if (
            is_name(split_options(given.name)[0], catalogue)
            and load_table(given.name, None, catalogue) is given
        ):
            return str(given.name)
    if isinstance(given, Makeham):
        return f"makeham:a={given.a},b={given.b},c={given.c}"
    # An adjusted table keeps its parent's name, and that name alone would repeat a different valuation.
    return f"{given.name} (a Python object)"


def _plain(value: Any) -> Any:
    """As JSON and TOML hold it."""
    match value:
        case YieldCurve():
            return curve_record(value)
        case Scenario():
            return scenario_record(value)
        case CensusFormat():
            return _plain({name: item for name, item in attrs.asdict(value).items() if item})
        case Mapping():
            return {str(key): _plain(item) for key, item in value.items() if item is not None}
        case list() | tuple():
            return [_plain(item) for item in value]
    return plain(value)


def record_of(basis: Basis, contents: Mapping[str, Any], catalogue: Catalogue) -> dict[str, Any]:
    """The options that differ from their defaults.

    `contents` has what was read for some of them: curves, scenarios and rates. It is written out in place of the
    file's name, so that the record repeats a valuation without those files.
    """
    unset, record = Basis(), dict[str, Any]()
    for name in OPTIONS:
        if (given := getattr(basis, name)) is None or given == getattr(unset, name):
            continue
        value = contents.get(name, given)
        is_object = hasattr(value, "name") and not isinstance(value, os.PathLike)
        record[name] = _object_name(value, catalogue) if is_object else _plain(value)
    return record
