"""Reads one sheet of a census into an extract for each of its sections. This is what a worker runs."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import chain, combinations
from typing import Any

import attrs
import numpy as np

from curtate_core.support.arrays import Numbers
from curtate_core.support.errors import InputError
from curtate_core.support.parallel import each
from curtate_core.terms.service import SERVICE_TERMS
from curtate_io.census.benefit_names import benefit_class, split_column
from curtate_io.census.columns import AGE_FROM, COLUMNS, LABELS, MONEY, says_in_payment, ways_to_give
from curtate_io.census.extract import Extract
from curtate_io.census.layout import Layout, require_usable
from curtate_io.census.messages import refusal
from curtate_io.census.parsing.coded import CodedWords, derived
from curtate_io.census.parsing.faults import Faults, Numbering
from curtate_io.census.parsing.values import ValueReader, Values
from curtate_io.census.rows.misaligned_rows import check_split_amounts, check_widths, warn_of_cut_amounts
from curtate_io.census.rows.other_rows import Row, find_others, find_subheadings, watched_words
from curtate_io.census.rows.repeated_rows import identifying_places, warn_of_repeats
from curtate_io.census.rows.selection import select, translated
from curtate_io.census.rows.totals import check_totals, report_other_rows
from curtate_io.census.sections import Section
from curtate_io.census.sheet_request import SheetRequest
from curtate_io.census.titles import require_only_titles, title_warnings
from curtate_io.census.unread_columns import samples, unread_columns
from curtate_io.headings.heading_row import HeadingRow
from curtate_io.headings.words import words
from curtate_io.sheets.columns import Body, Column, Sheet
from curtate_io.sheets.packed_text import PackedText
from curtate_io.sheets.source import Source

_NO_DEFAULT = {"id": "goes by its number", "life_id": "is a person of its own"}


def defaults_of(request: SheetRequest, section: Section) -> dict[str, Any]:
    """Each default, read as a cell of its column would be."""
    found: dict[str, Any] = {}
    layout = Layout("--default", HeadingRow(0, []), {})
    for column, value in section.defaults.items():
        if column in request.own_columns and column in COLUMNS:
            continue
        if column in _NO_DEFAULT:
            raise InputError(f"{column} takes no default: a row without one {_NO_DEFAULT[column]}.")
        values, faults = request.trial(layout, column, PackedText.of([value]))
        if column == "benefit":
            faults.add_refused(derived(partial(benefit_class, request.benefits), CodedWords([str(value)])))
        for fault in faults.found:
            raise InputError(f"The default for {column} cannot be used: {fault.problem}")
        if values.dated and request.valuation_date is None and not request.checking:
            raise refusal("no_valuation_date", column, name="The default", column=column)
        found |= {name: values.cells(name).at(0) for name in (*values.keyed, *values.coded)}
        found |= {name: float(own[0]) for name, own in values.figures.items() if not np.isnan(own[0])}
    return {name: value for name, value in found.items() if value is not None}


def _extract(request: SheetRequest, cells: Mapping[str, Column], reader: ValueReader) -> Extract:
    """`cells` has a section's rows by column. The `reader` reports to the faults of those rows."""
    faults, section, size = reader.faults, reader.faults.layout.section, reader.faults.numbering.size
    columns = {column: translated(column, own, faults) for column, own in cells.items()}
    for field in COLUMNS.keys() & request.own_columns & faults.layout.given:
        columns |= split_column(field, columns, section.defaults, request.benefits, size)
    labels = {column: columns.pop(column) for column in LABELS if column in columns}
    values, defaults = reader.read(columns), defaults_of(request, section)
    for column in values.dated if request.valuation_date is None else ():
        if not request.checking:
            raise refusal("no_valuation_date", column, name=request.name, column=column)
        meaning = "gives the ages of today" if column in AGE_FROM else "is counted from today"
        faults.notes.append(f"Without a valuation date, {column} {meaning}.")
    return Extract(reader.calendar.day, request.folder, size, values, defaults, faults, labels)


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

    def unread_columns(self, own_columns: set[str]) -> list[str]:
        """A warning about the columns that no benefit has turned out to read, and that no other warning speaks of."""
        request, layout = self.request, self.faults.layout
        read = set(layout.headings) - set(layout.not_ignored(own_columns))
        settled = read | layout.headings_of(request.unread)
        unread = {heading: cells for heading, cells in self.samples.items() if heading not in settled}
        # Dates such as 01/04/2015 would be read in the order that the other columns prove.
        for order in filter(None, (extract.values.date_order for extract in self.extracts)):
            request = attrs.evolve(request, options=attrs.evolve(request.options, dates=order))
        given = {column for extract in self.extracts for column in extract.columns}
        return unread_columns(request, layout, given, unread)

    def require_unchanged(self) -> None:
        if self.request.sha256() != self.sha256:
            raise InputError(f"{self.request.name} has changed since it was read. Read the census again.")


def _numbering(request: SheetRequest, sheet: Sheet, row: HeadingRow, kept: Numbers | slice) -> Numbering:
    first = row.number + (1 if sheet.about["format"] in ("DataFrame", "Parquet") else 2)
    index = None if isinstance(request.source, Source) else request.source.index
    size, places = (kept.stop, None) if isinstance(kept, slice) else (len(kept), kept)
    if not size:
        raise refusal("no_members", name=request.name)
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


def _status_places(request: SheetRequest, first_rows: list[list[str]], layout: Layout) -> Iterator[int]:
    """The columns that are not read and may call members pensioners. They matter only where they may be deferred."""
    given = {*layout.places, *(column for section in request.sections for column in section.defaults)}
    for place, heading in enumerate(layout.headings if given & ways_to_give("deferral") else ()):
        has_statuses = place in layout.elsewhere or {"status", "category"}.intersection(words(heading))
        cells = (cell for row in first_rows for cell in row[place : place + 1])
        if layout.column_at(place) is None and (has_statuses or any(map(says_in_payment, cells))):
            yield place


def _sums(layout: Layout, cells: Mapping[int, Column], reader: ValueReader) -> Values:
    """The money and counts of all members, whichever rows the section reads, for checks of the file as a whole."""
    summed = {column: cells[place] for column, place in layout.places.items() if column in (*MONEY, "count")}
    try:
        return attrs.evolve(reader, faults=Faults(layout, reader.faults.numbering)).read(summed)
    except InputError:
        # Rows that are left out may be in another currency, say. Their total then passes as a footer.
        return Values()


def _warn_of_sums_read_twice(extracts: list[Extract], faults: Faults) -> None:
    """A member's one spouse's pension, lump sum or premium, which each of their tranches would otherwise repeat."""
    for column in (name for name in MONEY if name != "amount" and name not in SERVICE_TERMS):
        readers = [one for one in extracts if column in one.layout.places.keys() - one.layout.section.scale]
        for pair in combinations(readers, 2):
            (heading, *others) = {one.layout.heading(column) for one in pair}
            if not others and np.isin(pair[0].rows_with(column), pair[1].rows_with(column)).any():
                names = [one.layout.section.name for one in pair]
                faults.warn("sum_read_twice", sections=names, heading=heading, column=column)
                break


def read_sheet(request: SheetRequest) -> SheetRead:
    sheet = request.sheet()
    about, row = sheet.about, request.heading_row(sheet)
    above, first_rows = sheet.head[: row.number + 1 - row.depth], sheet.head[row.number + 1 :]
    layouts, whole = require_usable(*request.layouts(row), request.own_columns)
    require_only_titles(above, whole, request.known)

    # Tell the members from the other rows.
    of_status = list(_status_places(request, first_rows, whole))
    places = {*whole.places.values(), *whole.elsewhere, *identifying_places(whole), *of_status}
    body = sheet.body(row.number, sorted(places), watched_words(whole))
    with_defaults = {name for one in request.sections for name in defaults_of(request, one)}
    others = find_others(body, whole, with_defaults)
    others.subheadings.update(find_subheadings(sheet, body, whole, others))
    kept = others.member_rows(body)
    faults = Faults(whole, _numbering(request, sheet, row, kept))
    titles, footers, tab = [*chain(*above)], [*chain(*others.footers.values())], about.get("sheet", "")
    faults.warnings.extend(title_warnings(titles, footers, tab, layouts, request.options.where))
    faults.warnings.extend(body.warnings)
    check_widths(body, kept, about.get("delimiter") == "space", faults)

    # Read each section's rows.
    cells = _cells_of_members(body, kept, faults)
    reader = request.reader(faults, about.get("delimiter"), body.day_zero)
    selected, held = select(request.options.where, layouts, cells, reader)
    statuses = [CodedWords(own.texts(), codes) for codes, own in (cells[at].distinct() for at in of_status)]
    statuses += [CodedWords([" ".join([tab, *chain(*sheet.head[: row.number])]).strip()])]
    comma_widths = body.widths if about.get("delimiter") == "comma" else None
    extracts, checked = [], []
    for layout, chosen in zip(layouts, selected, strict=True):
        is_whole = chosen.all()
        rows = slice(None) if is_whole else np.flatnonzero(chosen)
        of_all = attrs.evolve(faults, layout=layout)
        if chosen.any():
            own = {
                name: cells[at] if is_whole else cells[at].take(rows) for name, at in layout.places.items()
            }
            extracts.append(_extract(request, own, attrs.evolve(reader, faults=of_all.among(rows))))
            extracts[-1].values.statuses += (status.take(rows) for status in statuses)
        if others.totals or comma_widths is not None:
            sums = extracts[-1].values if is_whole else _sums(layout, cells, reader)
            checked += check_totals(others, sums, of_all)
            if comma_widths is not None:
                check_split_amounts(sheet, comma_widths[kept], kept, sums.as_written(), of_all)

    # Say what is doubtful about the sheet as a whole.
    if comma_widths is not None:
        warn_of_cut_amounts(first_rows, faults)
    _warn_of_sums_read_twice(extracts, faults)
    ignored = [heading for one in request.sections for heading in one.ignore]
    report_other_rows(others, checked, ignored, faults)
    warn_of_repeats(cells, np.flatnonzero(np.logical_or.reduce(selected)), faults)
    if tab and isinstance(request.source, Source) and request.name == request.source.name:
        faults.notes.append(f"{request.name} is read from its sheet '{tab}'.")
    for column, heading in whole.lacking.items():
        faults.note("heading_of_other_sheets", heading=heading, column=column)
    shown = [Row(cells, whole) for cells in (*first_rows, *body.notable.values())]
    sampled = samples(whole, (one.cells for one in shown if one.has_figure(COLUMNS) and not one.is_total))
    return SheetRead(request, request.sha256(), about, extracts, faults, sampled, held, others.subheadings)


def read_sheets(requests: Sequence[SheetRequest]) -> list[SheetRead]:
    """Files are read on the executor, if there is one. A DataFrame is here already."""
    in_files = [request for request in requests if isinstance(request.source, Source)]
    read = dict(zip(in_files, each(read_sheet, in_files, "Reading the census"), strict=True))
    # A worker sends back a copy of its request.
    return [attrs.evolve(read.get(one) or read_sheet(one), request=one) for one in requests]
