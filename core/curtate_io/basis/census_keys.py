"""The `[census]` keys of a basis file."""

import re
from datetime import date
from pathlib import Path
from typing import Any

from curtate_core import CensusFormat
from curtate_core.assumptions.census_format import SECTION_KEYS
from curtate_io.basis import schema
from curtate_io.tables.catalogue import Catalogue
from curtate_io.tables.names import from_folder

CENSUS: schema.Keys = {
    "columns": ((dict,), "a [census.columns] table"),
    "defaults": ((dict,), "a [census.defaults] table"),
    "ignore": ((list,), '["Name", "Address"]'),
    "sheet": ((str, int, list), '"Members" or ["Men", "Women"]'),
    "encoding": ((str,), '"cp1252"'),
    "delimiter": ((str,), '";"'),
    "decimal": ((str,), '","'),
    "dates": ((str,), '"day-first"'),
    "where": ((dict,), '{ Status = ["Pensioner", "Dependant"] }'),
    "map": ((dict,), '{ sex = { 1 = "M", 2 = "F" } }'),
    "scale": ((dict,), "{ amount = 1000 }"),
    "strict": ((bool,), "true"),
    "sections": ((list,), "[[census.sections]] tables"),
}
_SECTION: schema.Keys = {key: CENSUS.get(key, ((str,), '"deferred members"')) for key in SECTION_KEYS}
_CELL = (str, int, float, date, bool)
# The columns whose cells may name a file.
_PATHS = ("table", "spouse_table", "lapse", "surrender_value", "commission")


def _cell(place: str, column: str, value: Any, folder: Path, catalogue: Catalogue) -> Any:
    """A value that stands for a cell. A path is given in full, since a census's own start from its own folder."""
    schema.require_type(place, value, _CELL, '12 or "arrears"')
    if column in _PATHS and isinstance(value, str) and re.search(r"[^\W\d]", value):
        return from_folder(value, folder.absolute(), catalogue)
    return value


def _checked(given: dict[str, Any], within: str, folder: Path, catalogue: Catalogue) -> dict[str, Any]:
    """The keys that the census and its sections share."""
    for key, heading in given.get("columns", {}).items():
        schema.require_type(f"{within}columns.{key}", heading, (str,), '"Annual Pension"')
    for heading in given.get("ignore", ()):
        schema.require_type(f"A heading in {within}ignore", heading, (str,), '"Address"')
    for sheet in given["sheet"] if isinstance(given.get("sheet"), list) else ():
        schema.require_type(f"A sheet in {within}sheet", sheet, (str, int), '"Members"')
    for heading, values in given.get("where", {}).items():
        for value in values if isinstance(values, list) else [values]:
            schema.require_type(f"A value in {within}where.{heading}", value, _CELL, '"Pensioner"')
    defaults = given.get("defaults", {})
    for column, value in defaults.items():
        defaults[column] = _cell(f"{within}defaults.{column}", column, value, folder, catalogue)
    for column, codes in given.get("map", {}).items():
        schema.require_type(f"{within}map.{column}", codes, (dict,), '{ 1 = "M", 2 = "F" }')
        for code, value in codes.items():
            codes[code] = _cell(f"{within}map.{column}.{code}", column, value, folder, catalogue)
    return given


def census_format(given: dict[str, Any], folder: Path, catalogue: Catalogue) -> CensusFormat:
    schema.require_keys(given, CENSUS, "census.")
    for section in given.get("sections", ()):
        schema.require_type("A section", section, (dict,), "a [[census.sections]] table")
        schema.require_keys(section, _SECTION, "census.sections.", ("name",))
        _checked(section, "census.sections.", folder, catalogue)
    given["ignore"] = tuple(given.get("ignore", ()))
    return CensusFormat(**_checked(given, "census.", folder, catalogue))
