"""From the cells of the rows that one section reads to their values and defaults."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import attrs
import numpy as np

from curtate_core.support.errors import InputError
from curtate_io.census.benefit_names import benefit_class
from curtate_io.census.columns.table import COLUMNS
from curtate_io.census.extract import Extract
from curtate_io.census.headings.layout import Layout, later_places
from curtate_io.census.parsing.ages import Calendar
from curtate_io.census.parsing.faults import Faults, Numbering
from curtate_io.census.parsing.mapped_codes import translated
from curtate_io.census.parsing.values import ValueReader
from curtate_io.census.plugin_columns import split_column
from curtate_io.census.sections import Section
from curtate_io.census.sheet_request import SheetRequest
from curtate_io.sheets.columns import Column
from curtate_io.sheets.dates import DAY_ZERO
from curtate_io.sheets.packed_text import PackedText

_NO_DEFAULT = {"id": "goes by its number", "life_id": "is a person of its own"}


def reader_for(
    request: SheetRequest, faults: Faults, delimiter: str | None, day_zero: date = DAY_ZERO
) -> ValueReader:
    calendar = Calendar(request.day, request.age_rule, request.options.dates, day_zero)
    return ValueReader(
        calendar, request.valuation_date is not None, request.options.decimal, delimiter, faults
    )


def _no_date(name: str, column: str) -> InputError:
    why = (
        "ages need a date to be taken at"
        if column.endswith("birth_date")
        else "a date is needed to count from"
    )
    return InputError(
        f"{name} gives {column}, so {why}. Give --valuation-date, such as 2027-01-01 (valuation_date in a Basis).",
        column=column,
    )


def defaults_of(request: SheetRequest, section: Section) -> dict[str, Any]:
    """Each default, read as a cell of its column would be."""
    found: dict[str, Any] = {}
    for column, value in section.defaults.items():
        if column in request.own_columns and column in COLUMNS:
            continue
        if column in _NO_DEFAULT:
            raise InputError(f"{column} takes no default: a row without one {_NO_DEFAULT[column]}.")
        faults = Faults("--default", Layout(0, [], {}), Numbering(1, 1))
        values = reader_for(request, faults, "comma").read({column: PackedText.of([value])})
        for fault in faults.found:
            raise InputError(f"The default for {column} cannot be used: {fault.problem}")
        if values.dated and request.valuation_date is None and not request.checking:
            raise _no_date("The default", column)
        if column == "benefit":
            try:
                benefit_class(request.benefits, str(value))
            except InputError as error:
                raise InputError(f"The default for benefit cannot be used: {error}") from None
        found |= {name: keyed.values[0] for name, keyed in values.keyed.items()}
        found |= {name: coded.cell(0) for name, coded in values.coded.items()}
        found |= {name: float(own[0]) for name, own in values.figures.items() if not np.isnan(own[0])}
    return {name: value for name, value in found.items() if value is not None}


def read_extract(
    request: SheetRequest,
    section: Section,
    defaults: dict[str, Any],
    cells: Mapping[str, Column],
    reader: ValueReader,
) -> Extract:
    """`cells` has the section's rows by column. The `reader` reports to the faults of those rows."""
    columns, faults, warnings = dict(cells), reader.faults, []
    for column in (name for name in section.map if name in columns):
        columns[column], said = translated(request.name, column, columns[column], section.map[column])
        warnings += said
    for field in (
        name for name in request.own_columns if name in COLUMNS and name in (*columns, *section.defaults)
    ):
        columns |= split_column(field, columns, section.defaults, request.benefits, faults.numbering.size)
    ids, life_ids = columns.pop("id", None), columns.pop("life_id", None)
    values = attrs.evolve(reader, scales=section.scale).read(columns)
    values.warnings += warnings
    for column in values.dated if request.valuation_date is None else ():
        if not request.checking:
            raise _no_date(request.name, column)
        meaning = "gives the ages of today" if column.endswith("birth_date") else "is counted from today"
        values.notes.append(f"Without a valuation date, {column} {meaning}.")
    return Extract(request.day, ids, life_ids, values, defaults, faults, later_places(faults.layout, section))
