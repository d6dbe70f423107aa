"""The `[census]` keys of a basis file."""

from datetime import date
from pathlib import Path
from typing import Any

from curtate_core import CensusFormat
from curtate_io.basis import schema
from curtate_io.tables.catalogue import Catalogue
from curtate_io.tables.names import from_folder

CENSUS: schema.Keys = {
    "columns": ((dict,), "a [census.columns] table"),
    "defaults": ((dict,), "a [census.defaults] table"),
    "ignore": ((list,), '["Name", "Address"]'),
    "sheet": ((str, int), '"Members"'),
    "encoding": ((str,), '"cp1252"'),
    "delimiter": ((str,), '";"'),
    "decimal": ((str,), '","'),
    "dates": ((str,), '"day-first"'),
}


def census_format(given: dict[str, Any], folder: Path, catalogue: Catalogue) -> CensusFormat:
    schema.require_keys(given, CENSUS, "census.")
    for key, heading in given.get("columns", {}).items():
        schema.require_type(f"census.columns.{key}", heading, (str,), '"Annual Pension"')
    for heading in given.get("ignore", ()):
        schema.require_type("A heading in census.ignore", heading, (str,), '"Address"')
    defaults = given.get("defaults", {})
    for key, value in defaults.items():
        schema.require_type(f"census.defaults.{key}", value, (str, int, float, date, bool), '12 or "arrears"')
        if key in ("table", "spouse_table"):
            # In full, since a census resolves its own paths from its own folder.
            defaults[key] = from_folder(str(value), folder.absolute(), catalogue)
    if "sheet" in given:
        given["sheet"] = str(given["sheet"])
    given["ignore"] = tuple(given.get("ignore", ()))
    return CensusFormat(**given)
