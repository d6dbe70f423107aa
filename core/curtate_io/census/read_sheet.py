"""Reads one sheet of a census into an extract for each of its sections. This is what a worker runs."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from functools import partial
from itertools import chain, combinations
from typing import Any

import attrs
import numpy as np

from curtate_core.support.arrays import Numbers
from curtate_core.support.errors import InputError
from curtate_core.support.parallel import each
from curtate_core.terms.term import Kind
from curtate_io.census.benefit_names import benefit_class, split_column
from curtate_io.census.columns import COLUMNS, FIRST_COLUMNS, MONEY, says_in_payment
from curtate_io.census.extract import Extract
from curtate_io.census.layout import (
    Layout,
    place_to_choose_by,
    require_amounts,
    require_no_misspelling,
    whole_layout,
)
from curtate_io.census.messages import message
from curtate_io.census.parsing.ages import Calendar
from curtate_io.census.parsing.coded import CodedWords, derived
from curtate_io.census.parsing.faults import Faults, Numbering
from curtate_io.census.parsing.values import ValueReader, Values
from curtate_io.census.rows.misaligned_rows import check_split_amounts, check_widths, cut_amounts
from curtate_io.census.rows.other_rows import (
    OtherRows,
    Row,
    find_others,
    find_subheadings,
    member_rows,
    subheading_warnings,
    watched_words,
)
from curtate_io.census.rows.repeated_rows import identifying_places, repeated_rows
from curtate_io.census.rows.selection import select, translated
from curtate_io.census.rows.totals import check_totals, report_other_rows
from curtate_io.census.sections import Section
from curtate_io.census.sheet_request import SheetRequest
from curtate_io.census.titles import group_warnings, meaning_warnings, require_only_titles, unit_warnings
from curtate_io.census.unread_columns import samples
from curtate_io.headings.heading_row import HeadingRow
from curtate_io.headings.words import words
from curtate_io.sheets.columns import Body, Column, Sheet
from curtate_io.sheets.dates import DAY_ZERO
from curtate_io.sheets.packed_text import PackedText
from curtate_io.sheets.source import Source

_NO_DEFAULT = {"id": "goes by its number", "life_id": "is a person of its own"}


def reader_for(
    request: SheetRequest, faults: Faults, delimiter: str | None, day_zero: date = DAY_ZERO
) -> ValueReader:
    calendar = Calendar(request.day, request.age_rule, request.options.dates, day_zero)
    return ValueReader(
        calendar, request.valuation_date is not None, request.options.decimal, delimiter, faults
    )


def _no_date(name: str, column: str) -> InputError:
    return InputError(
        message("no_valuation_date", name=name, column=column),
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
        if column == "benefit":
            faults.add_refused(derived(partial(benefit_class, request.benefits), CodedWords([str(value)])))
        for fault in faults.found:
            raise InputError(f"The default for {column} cannot be used: {fault.problem}")
        if values.dated and request.valuation_date is None and not request.checking:
            raise _no_date("The default", column)
        found |= {name: keyed.values[0] for name, keyed in values.keyed.items()}
        found |= {name: coded.cell(0) for name, coded in values.coded.items()}
        found |= {name: float(own[0]) for name, own in values.figures.items() if not np.isnan(own[0])}
    return {name: value for name, value in found.items() if value is not None}


def read_extract(
    request: SheetRequest, section: Section, cells: Mapping[str, Column], reader: ValueReader
) -> Extract:
    """`cells` has the section's rows by column. The `reader` reports to the faults of those rows."""
    columns, faults, warnings = dict(cells), reader.faults, []
    for column in (name for name in section.map if name in columns):
        columns[column], said = translated(request.name, column, columns[column], section.map[column])
        warnings += said
    for field in COLUMNS.keys() & request.own_columns & {*columns, *section.defaults}:
        columns |= split_column(field, columns, section.defaults, request.benefits, faults.numbering.size)
    ids, life_ids = columns.pop("id", None), columns.pop("life_id", None)
    values = attrs.evolve(reader, scales=section.scale).read(columns)
    values.warnings += warnings
    for column in values.dated if request.valuation_date is None else ():
        if not request.checking:
            raise _no_date(request.name, column)
        meaning = "gives the ages of today" if column.endswith("birth_date") else "is counted from today"
        values.notes.append(f"Without a valuation date, {column} {meaning}.")
    return Extract(request.day, ids, life_ids, values, defaults_of(request, section), faults, section)


@attrs.frozen(eq=False)
class SheetRead:
    """`faults` has those of all `extracts`, and the layout of all sections together."""

    request: SheetRequest
    sha256: str | None
    about: dict[str, str]
    extracts: list[Extract]
    faults: Faults
    # Some cells of each unread column.
    samples: dict[str, set[str]]
    # For each heading of the census's `where`, what its column holds.
    held: dict[str, list[str]]
    subheadings: dict[int, str]

    @property
    def given(self) -> set[str]:
        return {column for extract in self.extracts for column in extract.given}

    def fits(self, column: str, heading: str, cells: Collection[str]) -> bool:
        """Whether these cells would be read as that column without a fault or a doubt about their unit."""
        faults = Faults(self.faults.name, Layout(0, [heading], {column: 0}), Numbering(1, len(cells)))
        try:
            values = reader_for(self.request, faults, "comma").read({column: PackedText.of(cells)})
            for name in cells if column == "benefit" else ():
                benefit_class(self.request.benefits, name)
        except InputError:
            return False
        if COLUMNS[column].kind is Kind.NUMBER_OR_TEXT:
            # Its cells are only checked later. Each must be a number, or name a file or a table.
            return all(re.search(r"\d|\w[.:]\w", cell) for cell in cells)
        is_doubtful = values.warnings and values.factors.get(column, 1) == 1 and not values.not_available
        return not (faults.found or is_doubtful)

    def unread(self, own_columns: set[str]) -> dict[str, set[str]]:
        """The samples of the columns that no benefit has turned out to read, and that no other warning speaks of."""
        layout = self.faults.layout
        read = set(layout.headings) - set(layout.not_ignored(own_columns)) | layout.headings_of(
            self.request.unread
        )
        return {heading: cells for heading, cells in self.samples.items() if heading not in read}


def _layouts(request: SheetRequest, row: HeadingRow) -> tuple[list[Layout], Layout, dict[str, int]]:
    """The layout of each section; that of all together; and the place of each heading that chooses rows."""
    layouts = request.layouts(row)
    choosing = {one: place_to_choose_by(request.name, one, layouts) for one in request.where_headings}
    mapped = {column for section in request.sections for column in section.columns}
    unread = whole_layout(layouts, choosing.values()).not_ignored(request.own_columns)
    require_no_misspelling(request.name, unread, (column for column in FIRST_COLUMNS if column not in mapped))
    layouts = [require_amounts(request.name, *pair) for pair in zip(layouts, request.sections, strict=True)]
    return layouts, whole_layout(layouts, choosing.values()), choosing


def _numbering(request: SheetRequest, sheet: Sheet, layout: Layout, kept: Numbers | slice) -> Numbering:
    first = layout.header + (1 if sheet.about["format"] in ("DataFrame", "Parquet") else 2)
    index = None if isinstance(request.source, Source) else request.source.index
    size, places = (kept.stop, None) if isinstance(kept, slice) else (len(kept), kept)
    if not size:
        raise InputError(
            f"{request.name} has headings but no members, so it is empty. Add a row for each member."
        )
    return Numbering(first, size, places, index)


def _cells_of_members(body: Body, kept: Numbers | slice, faults: Faults) -> dict[int, Column]:
    """By place. The body's own are dropped as they are cut, to keep a large file in memory only once."""
    layout, cells = faults.layout, {}
    for place in list(body.columns):
        column = body.columns.pop(place)
        cells[place] = column.take(kept) if faults.numbering.size < len(body.blank) else column
        if merged := body.merged.get(place):
            hidden = np.isin(np.arange(len(body.blank))[kept], merged)
            name = layout.column_at(place)
            if name in (None, "life_id"):
                # One such cell beside several rows names them all.
                cells[place] = cells[place].take(np.maximum.accumulate(np.arange(len(hidden)) * ~hidden))
            elif name != "id":
                faults.add(hidden, name, "The cell is merged with another. Unmerge them, and fill in each.")
    return cells


def _among(cells: Column, rows: Numbers | slice) -> Column:
    return cells if isinstance(rows, slice) else cells.take(rows)


def _status_places(request: SheetRequest, first_rows: list[list[str]], layout: Layout) -> Iterator[int]:
    """The columns that are not read and may call members pensioners. They matter only where an age can defer them."""
    given = {*layout.places, *(column for section in request.sections for column in section.defaults)}
    for place, heading in enumerate(layout.headings if given & {"deferred_to_age", "deferral"} else ()):
        has_statuses = place in layout.elsewhere or {"status", "category"}.intersection(words(heading))
        cells = (cell for row in first_rows for cell in row[place : place + 1])
        if layout.column_at(place) is None and (has_statuses or any(map(says_in_payment, cells))):
            yield place


def _sums(section: Section, layout: Layout, cells: Mapping[int, Column], reader: ValueReader) -> Values:
    """The money and counts of all members, whichever rows the section reads, for checks of the file as a whole."""
    unreported = Faults(reader.faults.name, layout, reader.faults.numbering)
    summed = {column: cells[place] for column, place in layout.places.items() if column in (*MONEY, "count")}
    try:
        return attrs.evolve(reader, faults=unreported, scales=section.scale).read(summed)
    except InputError:
        # Rows that are left out may be in another currency, say. Their total then passes as a footer.
        return Values()


def _title_warnings(
    request: SheetRequest, sheet: Sheet, row: HeadingRow, layouts: list[Layout], others: OtherRows
) -> Iterator[str]:
    """Warnings about what stands above and below the members."""
    titles = [cell for cells in sheet.head[: row.number + 1 - row.depth] for cell in cells]
    footers = [cell for cells in others.footers.values() for cell in cells]
    about_members = [*titles, sheet.about.get("sheet", "")]
    pairs = list(zip(request.sections, layouts, strict=True))
    of_any = {column for section, layout in pairs for column in (*section.defaults, *layout.places)}
    for section, layout in pairs:
        # A section that chooses its rows may be that of the pensioners among them.
        given = of_any if section.where else {*section.defaults, *layout.places}
        name = request.name + f", in the section '{section.name}'," * bool(section.name and not section.where)
        # A title may speak of rows that the census leaves out, but a sheet's name is for all of them.
        remarks = about_members[-1:] if request.options.where else about_members
        codes = map(str, chain(*section.where.values(), *request.options.where.values()))
        yield from meaning_warnings(name, [*remarks, *codes], layout, section, given)
        yield from group_warnings(request.name, row, layout, section)
        own = (cell for cell in titles if " ".join(cell.split()) not in row.upper_cells)
        yield from unit_warnings(request.name, own, [*footers, *about_members[-1:]], layout, section)


def _sums_read_twice(request: SheetRequest, extracts: list[Extract]) -> Iterator[str]:
    """A member's one spouse's pension, lump sum or premium, which each of their tranches would otherwise repeat."""
    for column in (name for name in MONEY if name not in ("amount", "salary")) if len(extracts) > 1 else ():
        readers = [
            one for one in extracts if column in one.faults.layout.places and column not in one.section.scale
        ]
        for pair in combinations(readers, 2):
            (heading, *others) = {one.faults.layout.heading(column) for one in pair}
            rows = (one.faults.numbering.of(one.rows_with(column)) for one in pair)
            if not others and np.intersect1d(*rows).size:
                names = [one.section.name for one in pair]
                yield message(
                    "sum_read_twice", sections=names, heading=heading, name=request.name, column=column
                )
                break


def read_sheet(request: SheetRequest) -> SheetRead:
    sheet = request.sheet()
    head, about, row = sheet.head, sheet.about, request.heading_row(sheet)
    layouts, whole, choosing = _layouts(request, row)
    require_only_titles(request.name, head[: row.number + 1 - row.depth], whole, request.known)
    of_status = list(_status_places(request, head[row.number + 1 :], whole))
    places = {*whole.places.values(), *whole.elsewhere, *identifying_places(whole), *of_status}
    body = sheet.body(row.number, sorted(places), watched_words(whole))
    defaulted = {column for one in request.sections for column in defaults_of(request, one)}
    others = find_others(body, whole, defaulted)
    subheadings = find_subheadings(sheet, body, whole, others)
    kept = member_rows(body, others, subheadings)
    faults = Faults(request.name, whole, _numbering(request, sheet, whole, kept))
    warnings = faults.warnings
    warnings += [*_title_warnings(request, sheet, row, layouts, others), *body.warnings]
    warnings += check_widths(body, kept, about.get("delimiter") == "space", faults)
    cells = _cells_of_members(body, kept, faults)
    reader = reader_for(request, faults, about.get("delimiter"), body.day_zero)
    selection = select(request.options.where, request.sections, layouts, cells, choosing, reader)
    statuses = [CodedWords(own.texts(), codes) for codes, own in (cells[at].distinct() for at in of_status)]
    statuses += [CodedWords([" ".join([about.get("sheet", ""), *chain(*head[: row.number])]).strip()])]
    has_commas = about.get("delimiter") == "comma" and body.widths is not None
    extracts, checked = [], []
    for section, layout, chosen in zip(request.sections, layouts, selection.rows, strict=True):
        rows = slice(None) if chosen.all() else np.flatnonzero(chosen)
        of_all = attrs.evolve(faults, layout=layout)
        if chosen.any():
            own = attrs.evolve(of_all, numbering=faults.numbering.among(rows), section=section.name)
            columns = {name: _among(cells[at], rows) for name, at in layout.places.items()}
            extracts.append(read_extract(request, section, columns, attrs.evolve(reader, faults=own)))
            extracts[-1].statuses.extend(status.take(rows) for status in statuses)
        if others.totals or has_commas:
            sums = extracts[-1].values if chosen.all() else _sums(section, layout, cells, reader)
            checked += check_totals(others, sums, of_all)
            if has_commas and body.widths is not None:
                check_split_amounts(sheet, body.widths[kept], kept, sums.as_written(), of_all)
    warnings += cut_amounts(request.name, head[row.number + 1 :], whole) if has_commas else []
    warnings += _sums_read_twice(request, extracts)
    report_other_rows(others, checked, faults)
    warnings += subheading_warnings(subheadings, request.sections, faults)
    read_rows = np.flatnonzero(np.logical_or.reduce(selection.rows))
    warnings += repeated_rows(request.name, whole, cells, faults.numbering, read_rows)
    if "sheet" in about and isinstance(request.source, Source) and request.name == request.source.name:
        faults.notes.append(f"{request.name} is read from its sheet '{about['sheet']}'.")
    shown = [Row(cells, whole) for cells in (*head[row.number + 1 :], *body.notable.values())]
    sampled = samples(whole, (one.cells for one in shown if one.has_figure(COLUMNS) and not one.is_total))
    return SheetRead(request, request.sha256(), about, extracts, faults, sampled, selection.held, subheadings)


def read_sheets(requests: Sequence[SheetRequest]) -> list[SheetRead]:
    """Files are read on the executor, if there is one. A DataFrame is here already."""
    in_files = [request for request in requests if isinstance(request.source, Source)]
    read = dict(zip(in_files, each(read_sheet, in_files, "Reading the census"), strict=True))
    # A worker sends back a copy of its request.
    return [attrs.evolve(read.get(one) or read_sheet(one), request=one) for one in requests]
