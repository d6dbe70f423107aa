"""Reads one sheet of a census into an extract for each of its sections. This is what a worker runs."""

from collections.abc import Iterator, Mapping

import attrs
import numpy as np

from curtate_core.support.arrays import Numbers
from curtate_core.support.errors import InputError
from curtate_io.census.columns.table import COLUMNS, FIRST_COLUMNS, MONEY
from curtate_io.census.extract import Extract
from curtate_io.census.headings.groups import group_doubts
from curtate_io.census.headings.layout import (
    Layout,
    place_to_choose_by,
    require_amounts,
    whole_layout,
)
from curtate_io.census.headings.misspellings import require_no_misspelling
from curtate_io.census.headings.unread_columns import samples
from curtate_io.census.parsing.faults import Faults, Numbering
from curtate_io.census.parsing.values import ValueReader, Values
from curtate_io.census.read_extract import defaults_of, read_extract, reader_for
from curtate_io.census.rows.misaligned_rows import check_split_amounts, check_widths, cut_amounts
from curtate_io.census.rows.other_rows import OtherRows, Row, find_others, member_rows, watched_words
from curtate_io.census.rows.repeated_rows import identifying_places, repeated_rows
from curtate_io.census.rows.selection import select
from curtate_io.census.rows.subheadings import find_subheadings, subheading_doubts
from curtate_io.census.rows.titles import require_only_titles, terms_left_out, title_doubts
from curtate_io.census.rows.totals import check_totals, what_is_left_out
from curtate_io.census.sections import Section
from curtate_io.census.sheet_request import SheetRequest
from curtate_io.headings.heading_row import HeadingRow
from curtate_io.sheets.columns import Body, Column, Sheet
from curtate_io.sheets.source import Source


@attrs.frozen(eq=False)
class SheetRead:
    """`faults` has those of all `extracts`, and the layout of all sections together."""

    sha256: str | None
    about: dict[str, str]
    extracts: list[Extract]
    faults: Faults
    # Some cells of each unread column.
    samples: dict[str, set[str]]
    # For each heading of the census's `where`, what its column holds.
    held: dict[str, list[str]]
    notes: list[str]
    warnings: list[str]


def _layouts(request: SheetRequest, row: HeadingRow) -> tuple[list[Layout], Layout, dict[str, int]]:
    """The layout of each section; that of all together; and the place of each heading that chooses rows."""
    layouts = request.layouts(row)
    choosing = {
        heading: place_to_choose_by(request.name, heading, layouts) for heading in request.where_headings
    }
    mapped = {column for section in request.sections for column in section.columns}
    unread = whole_layout(layouts, choosing.values()).doubtful(request.own_columns)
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


def _sums(section: Section, layout: Layout, cells: Mapping[int, Column], reader: ValueReader) -> Values:
    """The money and counts of all members, whichever rows the section reads, for checks of the file as a whole."""
    unheard = Faults(reader.faults.name, layout, reader.faults.numbering)
    summed = {column: cells[place] for column, place in layout.places.items() if column in (*MONEY, "count")}
    try:
        return attrs.evolve(reader, faults=unheard, scales=section.scale).read(summed)
    except InputError:
        # Rows that are left out may be in another currency, say. Their total then passes as a footer.
        return Values()


def _remarks(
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
        name = request.name + (
            f", in the section '{section.name}'," if section.name and not section.where else ""
        )
        # A title may speak of rows that the census leaves out, but a sheet's name is for all of them.
        yield from terms_left_out(name, about_members[-1:] if request.options.where else about_members, given)
        yield from group_doubts(request.name, row, layout, section)
        if not set(MONEY) & set(section.scale):
            own = (cell for cell in titles if " ".join(cell.split()) not in row.upper_cells)
            yield from title_doubts(request.name, own, [*footers, *about_members[-1:]], layout)


def read_sheet(request: SheetRequest) -> SheetRead:
    sheet = request.sheet()
    head, about, row = sheet.head, sheet.about, request.heading_row(sheet)
    layouts, whole, choosing = _layouts(request, row)
    require_only_titles(request.name, head[: row.number + 1 - row.depth], whole, request.known)
    defaults = [defaults_of(request, section) for section in request.sections]
    places = {*whole.places.values(), *whole.elsewhere, *identifying_places(whole)}
    body = sheet.body(row.number, sorted(places), watched_words(whole))
    others = find_others(body, whole, {column for found in defaults for column in found})
    subheadings = find_subheadings(sheet, body, whole, others)
    kept = member_rows(body, others, subheadings)
    faults = Faults(request.name, whole, _numbering(request, sheet, whole, kept))
    warnings = [*_remarks(request, sheet, row, layouts, others), *body.warnings]
    warnings += check_widths(body, kept, about.get("delimiter") == "space", faults)
    cells = _cells_of_members(body, kept, faults)
    selection = select(request.options.where, request.sections, layouts, cells, choosing, faults)
    reader = reader_for(request, faults, about.get("delimiter"), body.day_zero)
    has_commas = about.get("delimiter") == "comma" and body.widths is not None
    extracts, checked = [], []
    for section, layout, given, chosen in zip(
        request.sections, layouts, defaults, selection.rows, strict=True
    ):
        rows = None if chosen.all() else np.flatnonzero(chosen)
        of_all = attrs.evolve(faults, layout=layout)
        if chosen.any():
            numbering = faults.numbering if rows is None else faults.numbering.among(rows)
            own = attrs.evolve(of_all, numbering=numbering, section=section.name)
            columns = {
                name: cells[at] if rows is None else cells[at].take(rows)
                for name, at in layout.places.items()
            }
            extracts.append(read_extract(request, section, given, columns, attrs.evolve(reader, faults=own)))
        if others.totals or has_commas:
            sums = extracts[-1].values if rows is None else _sums(section, layout, cells, reader)
            checked += check_totals(others, sums, of_all)
            if has_commas and body.widths is not None:
                check_split_amounts(sheet, body.widths[kept], kept, sums.as_written(), of_all)
    warnings += cut_amounts(request.name, head[row.number + 1 :], whole) if has_commas else []
    notes, doubts = what_is_left_out(others, checked, faults)
    warnings += [*doubts, *subheading_doubts(subheadings, request.sections, faults)]
    read_rows = np.flatnonzero(np.logical_or.reduce(selection.rows))
    warnings += repeated_rows(request.name, whole, cells, faults.numbering, read_rows)
    if "sheet" in about and isinstance(request.source, Source) and request.name == request.source.name:
        notes.append(f"{request.name} is read from its sheet '{about['sheet']}'.")
    shown = [Row(cells, whole) for cells in (*head[row.number + 1 :], *body.notable.values())]
    sampled = samples(whole, (one.cells for one in shown if one.has_figure(COLUMNS) and not one.is_total))
    return SheetRead(
        request.sha256(),
        about,
        extracts,
        faults,
        sampled,
        selection.held,
        [*selection.notes, *notes],
        warnings,
    )
