"""The sheets that the options ask for, and the sections that read each. Without sections, one reads all."""

from collections.abc import Collection, Mapping
from typing import Any, TypeVar

import attrs

from curtate_core.assumptions.census_format import CensusFormat, options_of, sheets_of
from curtate_core.support.errors import InputError, suggestion
from curtate_io.census.columns import COLUMNS
from curtate_io.census.messages import message
from curtate_io.headings.words import key

Value = TypeVar("Value")


@attrs.frozen
class Section:
    """One way to read rows: the census's options with the section's on top, by the columns' own names.

    `where` is the section's alone, since it chooses among the rows that the census keeps.
    """

    name: str | None
    columns: Mapping[str, str]
    defaults: Mapping[str, Any]
    ignore: tuple[str, ...]
    where: Mapping[str, tuple[Any, ...]]
    map: Mapping[str, Mapping[Any, Any]]
    scale: Mapping[str, float]
    # The columns whose default is the section's own, and not the census's.
    own_defaults: frozenset[str]

    @property
    def stated(self) -> set[str]:
        """The columns whose meaning the user has stated."""
        return {*self.columns, *self.map, *self.scale}


def _by_column(given: Mapping[str, Value], own_columns: Collection[str], option: str) -> dict[str, Value]:
    known = {key(column): column for column in (*own_columns, *COLUMNS)}
    for name in (name for name in given if key(name) not in known):
        raise InputError(
            message(
                "unknown_column",
                option=option,
                name=name,
                near=suggestion(name, known.values()),
                columns=", ".join(dict.fromkeys((*COLUMNS, *own_columns))),
            )
        )
    return {known[key(name)]: value for name, value in given.items()}


def _section(
    name: str | None, census: CensusFormat, own: CensusFormat, own_columns: Collection[str]
) -> Section:
    def both(field: str, option: str) -> list[dict[str, Any]]:
        return [_by_column(getattr(options, field), own_columns, option) for options in (census, own)]

    columns, defaults, maps = both("columns", "--column"), both("defaults", "--default"), both("map", "--map")
    scales, ignored = both("scale", "--scale"), {key(str(heading)) for heading in own.ignore}
    inherited = {name: heading for name, heading in columns[0].items() if key(str(heading)) not in ignored}
    return Section(
        name,
        {column: str(heading) for column, heading in (inherited | columns[1]).items()},
        defaults[0] | defaults[1],
        tuple(map(str, (*census.ignore, *own.ignore))),
        own.where,
        {column: {**maps[0].get(column, {}), **maps[1].get(column, {})} for column in maps[0] | maps[1]},
        scales[0] | scales[1],
        frozenset(defaults[1]),
    )


def sections_by_sheet(census: CensusFormat, own_columns: Collection[str]) -> dict[str | None, list[Section]]:
    """For each sheet to read its sections. The sheet is None where none is named.

    A section that names no sheet reads those of the census, or else all that other sections name.
    """
    given = [(one["name"], options_of(one)) for one in census.sections or [{"name": None}]]
    spelt: dict[str, str] = {}
    for sheet in (sheet for options in (census, *(own for _, own in given)) for sheet in sheets_of(options)):
        spelt.setdefault(sheet.strip().lower(), sheet)
    found: dict[str | None, list[Section]] = {sheet: [] for sheet in spelt.values()} or {None: []}
    for name, own in given:
        named = dict.fromkeys(spelt[sheet.strip().lower()] for sheet in sheets_of(own) or sheets_of(census))
        for chosen in named or found:
            found[chosen].append(_section(name, census, own, own_columns))
    for unread in (sheet for sheet, sections in found.items() if not sections):
        raise InputError(
            f"No section reads the sheet '{unread}'. Name it in one, or take it out of [census]."
        )
    return found


def is_strict(census: CensusFormat) -> bool:
    return census.strict or any(section.get("strict") for section in census.sections)
