"""Reads a basis file, and records a basis as plain data under the same keys.

It is TOML, and its keys are the options of `Basis`, with the types that those declare.
"""

import os
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from os import PathLike
from pathlib import Path
from types import UnionType
from typing import Any, get_args, get_origin

import attrs

from curtate_core import Basis, CensusFormat, InputError, Makeham, Scenario, YieldCurve
from curtate_core.assumptions.basis import OPTIONS
from curtate_core.assumptions.census_format import SECTION_KEYS
from curtate_core.assumptions.interest import curve_record
from curtate_core.assumptions.scenarios import scenario_record
from curtate_core.results import InputFile
from curtate_core.support.errors import suggestion
from curtate_core.terms.options import Option, names_a_file, options_in
from curtate_io.field_options import plain
from curtate_io.options import split_options
from curtate_io.phrases import errors_at, refusal
from curtate_io.tables.catalogue import Catalogue, from_folder, is_name
from curtate_io.tables.load import load_table

SCHEMA = 1
LARGEST_FILE = 20_000_000
# A section has some of the census's options, and a name, which is text as an encoding's is.
_CENSUS = options_in(CensusFormat)
_NAME = attrs.evolve(_CENSUS["encoding"], name="name", is_required=True)
_SECTION = {key: _CENSUS.get(key, _NAME) for key in SECTION_KEYS}


def _parsed(path: Path) -> tuple[dict[str, Any], InputFile]:
    from curtate_io.sheets.dialect import detect, opened
    from curtate_io.sheets.source import source_of

    source = source_of(path)
    try:
        encoding = detect(source, None, ",").encoding
    except InputError:
        raise refusal("not_a_basis_file", path=path) from None
    with opened(source, encoding) as file:
        text = file.read(LARGEST_FILE + 1)
    if len(text) > LARGEST_FILE:
        raise InputError(f"{path} is over the limit of {LARGEST_FILE:,} characters. Put scenarios in a file.")
    try:
        given = tomllib.loads(text.lstrip("\ufeff").rstrip("\x1a\0"))
    except (ValueError, RecursionError) as error:
        raise refusal("not_toml", path=path, error=error) from None
    if not given:
        raise InputError(f"{path} has no options. Give a basis file with lines like interest = 0.04.")
    return given, InputFile(role="basis", name=str(path), sha256=source.sha256())


def _require_schema(version: object) -> None:
    if type(version) is int and version > SCHEMA:
        raise refusal("later_basis_schema", version=version, known=SCHEMA)
    if type(version) is not int or version != SCHEMA:
        raise InputError(f"schema is {version!r}, the wrong kind of value. Write schema = {SCHEMA}.")


def _unknown_key(key: str, options: Mapping[str, Option], within: str) -> InputError:
    # "multiplier" is spelt more like a later key that ends in it than like the one that is meant.
    advice = suggestion(next((known for known in options if known.endswith(f"_{key}")), key), options)
    if within and key in (*OPTIONS, "schema"):
        advice = " Move it above the first [heading]."
    elif not within and key in _CENSUS:
        advice = " Move it below a [census] heading."
    return InputError(f"There is no key '{within}{key}'.{advice} The keys there are {', '.join(options)}.")


@attrs.frozen
class _Reader:
    """Checks TOML against the declared options, and makes its paths start at `folder`."""

    folder: Path
    catalogue: Catalogue

    def table(self, given: Mapping[str, Any], options: Mapping[str, Option], within: str) -> dict[str, Any]:
        """The arguments that a table of TOML gives. `within` is its key in messages, such as "census."."""
        for key in (key for key in given if key not in options):
            raise _unknown_key(key, options, within)
        for key in (key for key, option in options.items() if option.is_required and key not in given):
            raise InputError(f"{within}{key} is missing. Write it like {key} = {options[key].example}.")
        return {
            key: self._value(value, options[key].takes.in_file, options[key], within + key)
            for key, value in given.items()
        }

    def _value(self, value: Any, allowed: Any, option: Option, place: str) -> Any:
        for wanted in get_args(allowed) if isinstance(allowed, UnionType) else (allowed,):
            # By the exact type, since Python counts true as a number and a time of day as a date.
            if type(value) is not (dict if attrs.has(wanted) else get_origin(wanted) or wanted):
                continue
            if attrs.has(wanted):
                return self._built(wanted, value, f"{place}.")
            match value, get_args(wanted):
                case list(), (inner,):
                    return [self._value(item, inner, option, place) for item in value]
                case dict(), (_, inner):
                    return {
                        key: self._value(it, inner, option, f"{place}.{key}") for key, it in value.items()
                    }
                case str(), _ if option.takes.names_files:
                    if not value.strip():
                        raise refusal("empty_option", place=place, option=option)
                    return from_folder(value, self.folder, self.catalogue)
            return value
        raise refusal("wrong_kind_of_value", place=place, value=str(value)[:60], option=option)

    def _built(self, holder: type, given: Mapping[str, Any], within: str) -> Any:
        fields = self.table(given, options_in(holder), within)
        if holder is Scenario and isinstance(curve := fields.get("interest"), str) and names_a_file(curve):
            raise refusal("curve_file_in_scenario", curve=curve)
        if holder is CensusFormat:
            sections = [self.table(one, _SECTION, f"{within}sections.") for one in fields.get("sections", ())]
            fields |= {"sections": sections, "ignore": tuple(fields.get("ignore", ()))}
            for part in (fields, *sections):
                self._place_cells(part)
        return holder(**fields)

    def _place_cells(self, census: dict[str, Any]) -> None:
        """Gives in full the paths among defaults and codes, since a census's own start from its own folder."""
        defaults = census.get("defaults", {})
        cells = [(defaults, column, column) for column in defaults]
        cells += [(codes, code, column) for column, codes in census.get("map", {}).items() for code in codes]
        for holder, key, column in cells:
            # A column may name a file if the option of its name may.
            option, value = OPTIONS.get(column.removeprefix("spouse_")), holder[key]
            has_letters = isinstance(value, str) and re.search(r"[^\W\d]", value)
            if option and option.takes.names_files and has_letters:
                holder[key] = from_folder(value, self.folder.absolute(), self.catalogue)


def read_basis_file(path: str | PathLike[str], catalogue: Catalogue) -> Basis:
    """The Basis in a TOML file whose keys are its fields. Paths in the file start at the file's folder."""
    given, file = _parsed(Path(path))
    with errors_at(str(path)):
        _require_schema(given.pop("schema", SCHEMA))
        return Basis(**_Reader(Path(path).parent, catalogue).table(given, OPTIONS, ""), _file=file)


def _object_name(given: Any, catalogue: Catalogue) -> str:
    """The text that gives this table or model again, or else its name with a remark that it will not."""
    with suppress(InputError):
        head = split_options(given.name)[0]
        if is_name(head, catalogue) and load_table(given.name, None, catalogue) is given:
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
