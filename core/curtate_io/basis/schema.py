"""The keys of a basis file, version 1, and the kind of value that each takes."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import attrs

from curtate_core import CensusFormat, InputError
from curtate_core.support.errors import suggestion

VERSION = 1

# The types of TOML that a key takes, and an example for the message that refuses any other.
Keys = Mapping[str, tuple[tuple[type, ...], str]]

_TABLE = ((str,), '"gam-1971"')
_INTEREST = ((int, float, str, dict), '0.04, "4%" or "curve.csv"')
_RATE = ((int, float, str), '0.005 or "0.5%"')
_BY_POLICY_YEAR = ((int, float, str, list), '"5%", ["10%", "5%"] or "rates.csv"')
_MULTIPLIER = ((int, float), "0.9")

BASIS: Keys = {
    "schema": ((int,), "1"),
    "table": _TABLE,
    "male_table": _TABLE,
    "female_table": _TABLE,
    "interest": _INTEREST,
    "improvement": ((str, int, float), '"mp-2020" or "1.5%"'),
    "base_year": ((int,), "2012"),
    "valuation_date": ((date, str), "2027-01-31"),
    "age_rule": ((str,), '"last"'),
    "within_year": ((str,), '"constant-force"'),
    "mortality_multiplier": _MULTIPLIER,
    "age_shift": ((int,), "-2"),
    "scenarios": ((str, list), '"scenarios.csv", or as [[scenarios]] tables'),
    "mortality_std": ((int, float, str), "0.05"),
    "trend": ((str,), '"random-walk:volatility=2%"'),
    "spread": _RATE,
    "deferred_table": _TABLE,
    "spouse_start": ((str,), '"at-death"'),
    "lapse": _BY_POLICY_YEAR,
    "surrender_value": _BY_POLICY_YEAR,
    "commission": _BY_POLICY_YEAR,
    "expense_inflation": _RATE,
    "claim_timing": ((str,), '"middle"'),
    "census": ((dict,), "a [census] table"),
}
SCENARIO: Keys = {
    "weight": ((int, float), "0.25"),
    "mortality_multiplier": _MULTIPLIER,
    "interest": _INTEREST,
    "lapse_multiplier": _MULTIPLIER,
}
CURVE: Keys = {"terms": ((list,), "[1, 5, 10]"), "rates": ((list,), "[0.03, 0.035, 0.04]")}


def require_type(key: str, value: Any, types: tuple[type, ...], example: str) -> None:
    # By the exact type, since Python counts true as a number and a time of day as a date.
    if type(value) not in types:
        raise InputError(f"{key} is {str(value)[:60]!r}, the wrong kind of value. Write it like {example}.")


def require_keys(
    given: Mapping[str, Any], keys: Keys, within: str = "", needed: tuple[str, ...] = ()
) -> None:
    for key, value in given.items():
        if key not in keys:
            # "multiplier" is spelt more like a later key that ends in it than like the one that is meant.
            near = suggestion(next((known for known in keys if known.endswith(f"_{key}")), key), keys)
            if within and key in BASIS:
                near = " Move it above the first [heading]."
            elif not within and key in attrs.fields_dict(CensusFormat):
                near = " Move it below a [census] heading."
            raise InputError(f"There is no key '{within}{key}'.{near} The keys there are {', '.join(keys)}.")
        require_type(within + key, value, *keys[key])
    for key in needed:
        if key not in given:
            raise InputError(f"{within}{key} is missing. Write it like {key} = {keys[key][1]}.")


def require_version(given: Mapping[str, Any]) -> None:
    version = given.get("schema", VERSION)
    if type(version) is int and version > VERSION:
        raise InputError(
            f"It has schema = {version}, and this Curtate reads only schema {VERSION}. Upgrade Curtate."
        )
    if version != VERSION:
        raise InputError(f"schema is {version!r}. Write schema = {VERSION}.")
