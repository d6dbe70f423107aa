"""One sheet of one file or frame, with all that a worker needs to read it. All of it pickles."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import attrs

from curtate_core.assumptions.basis import Basis
from curtate_core.assumptions.census_format import CensusFormat
from curtate_core.support.errors import InputError
from curtate_io.census.benefit_names import BenefitCatalogue, all_own_fields
from curtate_io.census.columns import column_of, is_idle_group
from curtate_io.census.layout import (
    Layout,
    mapped_layout,
    place_to_choose_by,
    whole_layout,
    with_known_headings,
)
from curtate_io.census.messages import refusal
from curtate_io.census.parsing.ages import Calendar
from curtate_io.census.parsing.faults import Faults, Numbering
from curtate_io.census.parsing.values import ValueReader, Values
from curtate_io.census.sections import Section, sections_by_sheet
from curtate_io.headings.heading_row import HeadingRow, KnownHeadings, find_heading_row
from curtate_io.headings.words import key
from curtate_io.sheets.columns import Column, Sheet
from curtate_io.sheets.data_frame import FrameSheet, as_data_frame
from curtate_io.sheets.dates import DAY_ZERO
from curtate_io.sheets.opening import open_sheet
from curtate_io.sheets.source import Source, source_of
from curtate_io.sheets.workbook import Worksheet

if TYPE_CHECKING:
    import pandas as pd

# Frames of Polars and Arrow are taken too, though their types are not imported to say so.
OneSource: TypeAlias = "str | PathLike[str] | pd.DataFrame"
CensusSource: TypeAlias = "OneSource | Sequence[OneSource]"
NO_FLAGS = CensusFormat()


@attrs.frozen(eq=False)
class SheetRequest:
    """The `options` name at most one sheet. Only a check may count from today for want of a valuation date."""

    name: str
    source: Source | pd.DataFrame
    options: CensusFormat
    sections: tuple[Section, ...]
    valuation_date: date | None
    age_rule: str
    benefits: BenefitCatalogue
    checking: bool = False
    # Those of the options that were typed as flags, and are not from a basis file.
    flags: CensusFormat = NO_FLAGS
    # Whether the census has other sheets or files, for which a --column may be meant.
    is_one_of_several: bool = False
    # The columns whose new headings have turned out to mean something else (see `new_headings`).
    unread: frozenset[str] = frozenset()

    @property
    def own_columns(self) -> tuple[str, ...]:
        """The fields of outside benefits."""
        return all_own_fields(self.benefits)

    @property
    def folder(self) -> Path | None:
        """Where a file that the census names is looked for."""
        return self.source.path.parent if isinstance(self.source, Source) and self.source.path else None

    @property
    def where_headings(self) -> list[str]:
        return [*self.options.where, *(heading for section in self.sections for heading in section.where)]

    @property
    def known(self) -> KnownHeadings:
        """A heading that only chooses rows stands for itself."""
        named = {key(heading): heading for heading in self.where_headings}
        for section in self.sections:
            named |= {key(heading): name for name, heading in section.columns.items()}
        return KnownHeadings(column_of, named, is_idle_group)

    def sheet(self) -> Sheet:
        if isinstance(self.source, Source):
            return open_sheet(self.source, self.options, self.known.count_in)
        return FrameSheet.of(self.name, self.source, "DataFrame")

    def heading_row(self, sheet: Sheet) -> HeadingRow:
        spans = sheet.merged if isinstance(sheet, Worksheet) else ()
        if not any(map(any, head := sheet.head)):
            raise InputError(f"{self.name} is empty. Give a row of headings and a row for each member.")
        return find_heading_row(head, self.known, spans)

    def layouts(self, row: HeadingRow) -> tuple[list[Layout], Layout]:
        """How each section reads these headings, and how all do together."""
        optional = [*map(str, self.options.columns.values())] if self.is_one_of_several else []
        mapped = (mapped_layout(self.name, row, section, optional) for section in self.sections)
        layouts = [with_known_headings(layout, self.own_columns, self.unread) for layout in mapped]
        choosing = {heading: place_to_choose_by(heading, layouts) for heading in self.where_headings}
        return layouts, whole_layout(layouts, choosing)

    def reader(self, faults: Faults, delimiter: str | None, day_zero: date = DAY_ZERO) -> ValueReader:
        calendar = Calendar(self.valuation_date, self.age_rule, self.options.dates, day_zero)
        return ValueReader(calendar, self.options.decimal, delimiter, faults)

    def trial(self, layout: Layout, column: str, cells: Column) -> tuple[Values, Faults]:
        """Reads some cells as this column, apart from the census. Their faults are numbered from 0."""
        faults = Faults(layout, Numbering(0, len(cells)))
        return self.reader(faults, "comma").read({column: cells}), faults

    def sha256(self) -> str | None:
        return self.source.sha256() if isinstance(self.source, Source) else None


def requests_for(
    source: CensusSource,
    basis: Basis,
    benefits: BenefitCatalogue,
    *,
    checking: bool = False,
    flags: CensusFormat = NO_FLAGS,
) -> list[SheetRequest]:
    given: list[Any] = list(source) if isinstance(source, list | tuple) else [source]
    if not given:
        raise InputError("The list of census files is empty. Give at least one.")
    by_sheet = sections_by_sheet(basis.census, all_own_fields(benefits))
    is_one_of_several = len(given) > 1 or len(by_sheet) > 1
    shared = (basis.valuation_date, basis.age_rule, benefits, checking, flags, is_one_of_several)
    requests = []
    for number, one in enumerate(given, 1):
        found = source_of(one) if isinstance(one, str | PathLike) else as_data_frame(one)
        if found is None:
            raise refusal("not_a_census", kind=type(one).__name__)
        name = found.name if isinstance(found, Source) else "DataFrame" + f" {number}" * (len(given) > 1)
        sheets = by_sheet
        if len(by_sheet) > 1 and not (isinstance(found, Source) and found.kind() == "workbook"):
            if any(section.get("sheet") for section in basis.census.sections):
                raise InputError(f"{name} is not a workbook, but sections choose sheets. Give a workbook.")
            sheets = {None: next(iter(by_sheet.values()))}
        for sheet, sections in sheets.items():
            called = f"{name} (sheet '{sheet}')" if len(sheets) > 1 else name
            options = attrs.evolve(basis.census, sheet=sheet)
            requests.append(SheetRequest(called, found, options, tuple(sections), *shared))
    return requests
