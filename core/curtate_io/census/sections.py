"""The sheets that the options ask for, and the sections that read each. Without sections, one reads all."""

from collections.abc import Collection, Mapping
from typing import Any

import attrs

from curtate_core.assumptions.census_format import CensusFormat, options_of, sheets_of
from curtate_core.support.errors import suggestion
from curtate_io.census.columns import COLUMNS
from curtate_io.census.messages import refusal
from curtate_io.headings.words import key


@attrs.frozen
class Section:
    """One way to read rows: the census's options with the section's on top, by the columns' own names.

    `where` is the section's alone, since it chooses among the rows that the census keeps.
    """

    name: str | None = None
    columns: Mapping[str, str] = {}
    defaults: Mapping[str, Any] = {}
    ignore: tuple[str, ...] = ()
    where: Mapping[str, tuple[Any, ...]] = {}
    map: Mapping[str, Mapping[Any, Any]] = {}
    scale: Mapping[str, float] = {}
    # For each default the name of the section that gives it, or None if it is the census's.
    default_owners: Mapping[str, str | None] = {}

    @property
    def stated(self) -> set[str]:
        """The columns whose meaning the user has stated."""
        return {*self.columns, *self.map, *self.scale}


def _section(
    name: str | None, census: CensusFormat, own: CensusFormat, own_columns: Collection[str]
) -> Section:
    known = {key(column): column for column in (*COLUMNS, *own_columns)} | {key(one): one for one in COLUMNS}

    def both(field: str, option: str) -> list[dict[str, Any]]:
        """The census's entries and the section's, by the columns' own names."""
        given = [getattr(options, field) for options in (census, own)]
        for wrong in (one for entries in given for one in entries if key(one) not in known):
            near, columns = suggestion(wrong, known.values()), ", ".join(known.values())
            raise refusal("unknown_column", option=option, name=wrong, near=near, columns=columns)
        return [{known[key(one)]: value for one, value in entries.items()} for entries in given]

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
        dict.fromkeys(defaults[0]) | dict.fromkeys(defaults[1], name),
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
        raise refusal("sheet_without_section", sheet=unread)
    return found


def is_strict(census: CensusFormat) -> bool:
    return census.strict or any(section.get("strict") for section in census.sections)
