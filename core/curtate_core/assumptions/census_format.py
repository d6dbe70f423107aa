"""The options that settle how a census is read, and how their flags add to those of a basis file."""

import csv
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from fractions import Fraction
from functools import partial
from typing import Any

import attrs

from curtate_core.support.errors import InputError, suggestion
from curtate_core.support.messages import refusal
from curtate_core.terms.options import Number, ValueType, option, value_type, with_options

SECTION_KEYS = ("name", "columns", "defaults", "ignore", "where", "map", "scale", "sheet", "strict")
# What a basis file may hold in place of a cell.
_Cell = str | Number | date | bool


def _with_pairs(flag: str, example: str, on_file: Mapping[str, Any], given: list[str]) -> dict[str, Any]:
    """With each NAME=VALUE that the flag was given."""
    pairs: dict[str, str] = {}
    for pair in given:
        name, equals, value = (part.strip() for part in pair.partition("="))
        if not (name and equals and value):
            raise InputError(f"{flag} {pair} is not a name and a value. Write it like {flag} {example}.")
        if pairs.setdefault(name, value) != value:
            raise InputError(f"{flag} gives {name} twice. Keep one.")
    return {**on_file, **pairs}


def _items(listed: str) -> list[str]:
    """What stands between commas. An item that holds one goes in quotation marks."""
    items = next(csv.reader([listed.replace("\n", " ")], skipinitialspace=True))
    return [item.strip() for item in items] or [""]


def _with_conditions(on_file: Mapping[str, Any], given: list[str]) -> dict[str, Any]:
    """With each HEADING=A,B, or a bound such as HEADING>=0."""
    found: dict[str, list[str]] = {}
    for condition in given:
        parts = re.fullmatch(r"([^=]+?)\s*([<>]=?\s*[-+.]?\d[-\d.%]*)", condition.strip())
        heading, equals, values = (part.strip() for part in condition.partition("="))
        if not parts and (not (heading and equals) or heading.endswith(("!", "<", ">"))):
            raise refusal("census_format.where", condition=condition)
        found.setdefault(parts[1] if parts else heading, []).extend([parts[2]] if parts else _items(values))
    return {**on_file, **found}


def _with_codes(on_file: Mapping[str, Mapping[Any, Any]], given: list[str]) -> dict[str, dict[Any, Any]]:
    """With each NAME:CODE=VALUE,... A column keeps the basis file's other codes."""
    found: dict[str, dict[str, str]] = {}
    for codes in given:
        name, colon, listed = (part.strip() for part in codes.partition(":"))
        pairs: list[str] = []
        for item in _items(listed):
            # A table's options have commas too, as in N=rates.csv:smoker=N,column=q.
            goes_on = pairs and "=" in pairs[-1].partition(":")[2] and ":" not in item
            pairs.append(f"{pairs.pop()},{item}" if goes_on else item)
        for code, equals, value in (pair.partition("=") for pair in pairs):
            if not (name and colon and equals):
                raise refusal("census_format.map", codes=codes)
            if found.setdefault(name, {}).setdefault(code.strip(), value.strip()) != value.strip():
                raise InputError(f"--map gives the code {code} of {name} twice. Keep one.")
    return {name: {**on_file.get(name, {}), **found.get(name, {})} for name in (*on_file, *found)}


def _mapping(name: str, given: Any, example: str) -> Mapping[Any, Any]:
    if not isinstance(given, Mapping):
        raise InputError(f"{name} is {given!r}. Give a mapping, such as {example}.")
    return given


def _several(given: Any) -> tuple[Any, ...]:
    return tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)


def _as_mapping(given: Mapping[str, Any], name: str = "") -> Mapping[str, Any]:
    return _mapping(name, given, "{'amount': ...}")


def _headings(given: tuple[str, ...] | list[str], name: str = "") -> tuple[str, ...] | list[str]:
    if isinstance(given, str):
        raise InputError(f"{name} is {given!r}. Give a list of headings, such as [{given!r}].")
    return given


def _where(given: Mapping[str, Any], name: str = "") -> Mapping[str, tuple[Any, ...]]:
    pairs = _mapping(name, given, "{'Status': ['Pensioner', 'Dependant']}").items()
    return {str(heading): _several(values) for heading, values in pairs}


def _map(given: Mapping[str, Mapping[Any, Any]], name: str = "") -> Mapping[str, Mapping[Any, Any]]:
    pairs = _mapping(name, given, "{'sex': {1: 'M', 2: 'F'}}").items()
    return {key: dict(_mapping(f"The map for {key}", codes, "{1: 'M', 2: 'F'}")) for key, codes in pairs}


def _factor(name: str, given: Any) -> float:
    try:
        factor = float(Fraction(given) if isinstance(given, str) else given)
    except (ValueError, TypeError, ArithmeticError):
        factor = math.nan
    if isinstance(given, bool) or not 0 < abs(factor) < math.inf:
        raise refusal("census_format.scale", name=name, given=given)
    return factor


def _scale(given: Mapping[str, float | str], name: str = "") -> Mapping[str, float]:
    return {key: _factor(key, factor) for key, factor in _mapping(name, given, "{'amount': 1000}").items()}


def _sheet(given: str | int | Sequence[str | int] | None, name: str = "") -> str | tuple[str, ...] | None:
    names = tuple(map(str, () if given is None else _several(given)))
    return names if len(names) > 1 else next(iter(names), None)


def _sections(given: Iterable[Mapping[str, Any]], name: str = "") -> tuple[Mapping[str, Any], ...]:
    example = "{'name': 'GMP', 'columns': {}}"
    sections = tuple(dict(_mapping("A section", one, example)) for one in _several(given))
    names = [section.get("name") for section in sections]
    for own, section in zip(names, sections, strict=True):
        if not isinstance(own, str) or not own or names.count(own) > 1:
            raise InputError(f"A section has the name {own!r}. Give each section a name of its own.")
        for key in (key for key in section if key not in SECTION_KEYS):
            nearest, keys = suggestion(str(key), SECTION_KEYS), ", ".join(SECTION_KEYS)
            raise refusal("census_format.section_key", own=own, key=key, suggestion=nearest, keys=keys)
        options_of(section)
    return sections


def _by_column(flag: str, metavar: str, item: Any, column: str, example: str) -> dict[str, Any]:
    """The metadata of an option that gives something for each census column, by a flag that takes NAME=VALUE."""
    merge = partial(_with_pairs, f"--{flag}", f"{column}={example}")
    takes = ValueType(metavar, dict[str, item], f'{{ {column} = "{example}" }}', merge=merge)
    return option(flag_name=flag, takes=takes)


_Codes, _Conditions = dict[str, dict[str, _Cell]], dict[str, _Cell | list[_Cell]]
value_type(_headings, "HEADING", list[str], '["Name", "Town"]', merge=lambda held, given: (*held, *given))
value_type(_sheet, "NAME", str | int | list[str | int], '"Members" or [1, 2]', merge=lambda _, given: given)
value_type(_where, "HEADING=A,B", _Conditions, '{ Status = ["Retired", "Widow"] }', merge=_with_conditions)
value_type(_map, "NAME:CODE=VALUE,...", _Codes, '{ sex = { 1 = "M", 2 = "F" } }', merge=_with_codes)
value_type(_sections, "", list[dict], "[[census.sections]] tables")  # type: ignore[type-arg]


@attrs.frozen(kw_only=True, field_transformer=with_options)
class CensusFormat:
    """Says what a census file means. Whatever is not given is detected.

    Parameters:
        columns: Reads that heading as a census column.
        defaults: The value of a missing column or an empty cell. It applies to the rows whose benefit has that
            column.
        ignore: Leaves a column unread, without a warning.
        sheet: A sheet's name or number. Several make one census.
        encoding: That of a text file, such as `cp1250`.
        delimiter: What separates the cells, such as `;` or `tab`.
        decimal: The decimal mark: `.` or `,`.
        dates: `day-first` or `month-first`.
        where: Keeps only the rows with one of these values, or within a bound such as `'Duration>=0'`. In a file, write
            `Age = [">=60", "<70"]`. With several headings, all must match.
        map: Translates a column's codes. Other cells are read as they stand. Any `scale` applies afterwards.
        scale: Multiplies a column, in place of any unit in its heading. `1/12` is allowed. Defaults, and cells with a
            % sign, are not scaled.
        strict: Makes a warning about the input an error.
        sections: [Sections](census.md#sections), each with a `name` and options of its own. Each reads the rows that
            its `where` and `sheet` choose. A row that several read is one person with several benefits.
    """

    columns: Mapping[str, str] = attrs.field(
        factory=dict,
        converter=_as_mapping,
        metadata=_by_column("column", "NAME=HEADING", str, "amount", "Pension"),
    )
    defaults: Mapping[str, Any] = attrs.field(
        factory=dict,
        converter=_as_mapping,
        metadata=_by_column("default", "NAME=VALUE", _Cell, "frequency", "12"),
    )
    ignore: tuple[str, ...] | list[str] = attrs.field(default=(), converter=_headings)
    sheet: str | tuple[str, ...] | None = attrs.field(default=None, converter=_sheet)
    encoding: str | None = None
    delimiter: str | None = attrs.field(default=None, metadata=option(metavar="MARK"))
    decimal: str | None = attrs.field(default=None, metadata=option(metavar="MARK", choices=(".", ",")))
    dates: str | None = attrs.field(
        default=None, metadata=option(metavar="ORDER", choices=("day-first", "month-first"))
    )
    where: Mapping[str, tuple[Any, ...]] = attrs.field(factory=dict, converter=_where)
    map: Mapping[str, Mapping[Any, Any]] = attrs.field(factory=dict, converter=_map)
    scale: Mapping[str, float] = attrs.field(
        factory=dict,
        converter=_scale,
        metadata=_by_column("scale", "NAME=FACTOR", Number | str, "amount", "1000"),
    )
    strict: bool = False
    sections: tuple[Mapping[str, Any], ...] = attrs.field(default=(), converter=_sections)


def options_of(section: Mapping[str, Any]) -> CensusFormat:
    """A section's own options, without those of the census."""
    return CensusFormat(**{key: value for key, value in section.items() if key != "name"})


def sheets_of(options: CensusFormat) -> tuple[str, ...]:
    """The names of the sheets that were asked for, if any."""
    return () if options.sheet is None else _several(options.sheet)


def checked_format(value: CensusFormat, name: str = "") -> CensusFormat:
    """The same, or an error if it is no CensusFormat."""
    if not isinstance(value, CensusFormat):
        raise InputError(f"{name} is {value!r}. Give a CensusFormat, such as CensusFormat(sheet='A').")
    return value


value_type(checked_format, "", CensusFormat, "a [census] table")
