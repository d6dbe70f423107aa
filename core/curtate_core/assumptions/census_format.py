"""The options that settle how a census is read."""

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import attrs

from curtate_core.support.errors import InputError, require_choice, suggestion

SECTION_KEYS = ("name", "columns", "defaults", "ignore", "where", "map", "scale", "sheet", "strict")


def _mapping(name: str, given: Any, example: str) -> Mapping[Any, Any]:
    if not isinstance(given, Mapping):
        raise InputError(f"{name} is {given!r}. Give a mapping, such as {example}.")
    return given


def _several(given: Any) -> tuple[Any, ...]:
    return tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)


def _where(given: Mapping[str, Any]) -> Mapping[str, tuple[Any, ...]]:
    pairs = _mapping("where", given, "{'Status': ['Pensioner', 'Dependant']}").items()
    return {str(heading): _several(values) for heading, values in pairs}


def _map(given: Mapping[str, Mapping[Any, Any]]) -> Mapping[str, Mapping[Any, Any]]:
    pairs = _mapping("map", given, "{'sex': {1: 'M', 2: 'F'}}").items()
    return {name: dict(_mapping(f"The map for {name}", codes, "{1: 'M', 2: 'F'}")) for name, codes in pairs}


def _factor(name: str, given: Any) -> float:
    try:
        factor = float(Fraction(given) if isinstance(given, str) else given)
    except (ValueError, TypeError, ArithmeticError):
        factor = math.nan
    if isinstance(given, bool) or not 0 < abs(factor) < math.inf:
        raise InputError(
            f"The scale for {name} is {given!r}. Give a number other than 0, such as 1000 or 1/12."
        )
    return factor


def _scale(given: Mapping[str, float | str]) -> Mapping[str, float]:
    return {
        name: _factor(name, factor) for name, factor in _mapping("scale", given, "{'amount': 1000}").items()
    }


def _sheet(given: str | int | Sequence[str | int] | None) -> str | tuple[str, ...] | None:
    names = tuple(map(str, () if given is None else _several(given)))
    return names if len(names) > 1 else next(iter(names), None)


def _sections(given: Iterable[Mapping[str, Any]]) -> tuple[Mapping[str, Any], ...]:
    sections = tuple(
        dict(_mapping("A section", one, "{'name': 'GMP', 'columns': {}}")) for one in _several(given)
    )
    names = [section.get("name") for section in sections]
    for name, section in zip(names, sections, strict=True):
        if not isinstance(name, str) or not name or names.count(name) > 1:
            raise InputError(f"A section has the name {name!r}. Give each section a name of its own.")
        for key in (key for key in section if key not in SECTION_KEYS):
            raise InputError(
                f"The section '{name}' has the key '{key}'.{suggestion(str(key), SECTION_KEYS)} "
                f"Its keys are {', '.join(SECTION_KEYS)}."
            )
        options_of(section)
    return sections


@attrs.frozen(kw_only=True)
class CensusFormat:
    """Says what a census file means. Whatever is not given is detected.

    Parameters:
        columns: For a census column, the file's own heading.
        defaults: For a census column, the value of a missing column or an empty cell.
        ignore: Headings to leave unread, without a warning.
        sheet: A workbook's sheet by name or number, or a list of sheets that make one census.
        encoding: That of a text file, such as "utf-8" or "cp1252".
        delimiter: The character between a text file's cells.
        decimal: "." or ",".
        dates: "day-first" or "month-first".
        where: For a heading, the value or values that a row must have there to be kept.
        map: For a census column, what each of its codes stands for, as in {"sex": {1: "M", 2: "F"}}.
        scale: For a census column, a factor that replaces any unit in its heading.
        strict: Whether a warning about the input is an error.
        sections: Mappings, each with a "name" and any of `columns`, `defaults`, `ignore`, `sheet`, `where`,
            `map`, `scale` and `strict`, on top of those above. Each reads the rows that its `where` and `sheet`
            choose. A row that several read is one person with several benefits.
    """

    columns: Mapping[str, str] = attrs.field(factory=dict)
    defaults: Mapping[str, Any] = attrs.field(factory=dict)
    ignore: tuple[str, ...] | list[str] = ()
    sheet: str | tuple[str, ...] | None = attrs.field(default=None, converter=_sheet)
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    dates: str | None = None
    where: Mapping[str, tuple[Any, ...]] = attrs.field(factory=dict, converter=_where)
    map: Mapping[str, Mapping[Any, Any]] = attrs.field(factory=dict, converter=_map)
    scale: Mapping[str, float] = attrs.field(factory=dict, converter=_scale)
    strict: bool = False
    sections: tuple[Mapping[str, Any], ...] = attrs.field(default=(), converter=_sections)

    def __attrs_post_init__(self) -> None:
        if isinstance(self.ignore, str):
            raise InputError(
                f"ignore is {self.ignore!r}. Give a list of headings, such as [{self.ignore!r}]."
            )
        _mapping("columns", self.columns, "{'amount': 'Pension'}")
        _mapping("defaults", self.defaults, "{'frequency': 12}")
        require_choice("decimal", self.decimal, (".", ","))
        require_choice("dates", self.dates, ("day-first", "month-first"))


def options_of(section: Mapping[str, Any]) -> CensusFormat:
    """A section's own options, without those of the census."""
    return CensusFormat(**{key: value for key, value in section.items() if key != "name"})


def sheets_of(options: CensusFormat) -> tuple[str, ...]:
    """The names of the sheets that were asked for, if any."""
    return () if options.sheet is None else _several(options.sheet)
