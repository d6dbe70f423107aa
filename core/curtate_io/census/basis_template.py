"""Writes a commented basis file for a census: every sheet, heading and code, with how each is read."""

import json
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from curtate_core.support.errors import InputError
from curtate_core.support.text import printable
from curtate_core.terms.term import Kind
from curtate_io.census.benefit_names import benefit_class
from curtate_io.census.columns import AMOUNTS, COLUMNS, is_label
from curtate_io.census.layout import Layout, missing_columns
from curtate_io.census.messages import MESSAGES
from curtate_io.census.parsing.coded import derived
from curtate_io.census.parsing.faults import Faults, Numbering
from curtate_io.census.rows.other_rows import find_others, watched_words
from curtate_io.census.rows.selection import translated
from curtate_io.census.sheet_request import SheetRequest
from curtate_io.sheets.columns import Column
from curtate_io.sheets.packed_text import text_of
from curtate_io.sheets.source import Source
from curtate_io.sheets.workbook import sheet_names

_WIDTH = 100
# A column with more distinct values than this holds figures, and no codes.
_MOST_CODES = 30
# So does one with more numbers or dates than this, if none of them repeats.
_MOST_UNREPEATED = 5
_LETTER = re.compile(r"[^\W\d]")
_EXAMPLES = {"table": "gam-1971", "interest": "4%", "valuation_date": "2027-01-01"}


def _key(name: str) -> str:
    return name if re.fullmatch(r"[\w-]+", name, re.ASCII) else _toml(name)


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_key(str(name))} = {_toml(item)}" for name, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    written = json.dumps(value, ensure_ascii=False)
    return "".join(mark if mark.isprintable() else f"\\U{ord(mark):08x}" for mark in written)


def _comment(text: str, indent: str = "") -> list[str]:
    plain = " ".join(printable(text).split())
    first, later = f"# {indent}", f"# {indent}    "
    return textwrap.wrap(plain, _WIDTH, initial_indent=first, subsequent_indent=later, break_on_hyphens=False)


def _rows(count: int) -> str:
    return f"{count:,} row{'s' * int(count > 1)}"


@attrs.define
class _Suggestions:
    """The settings that the user is likely to need, gathered from all sheets."""

    ignore: list[str] = attrs.field(factory=list)
    where: dict[str, list[str]] = attrs.field(factory=dict)
    map: dict[str, dict[str, str]] = attrs.field(factory=dict)
    columns: dict[str, str] = attrs.field(factory=dict)


def _meanings(request: SheetRequest, layout: Layout, column: str, cells: Column) -> list[str | None]:
    """How the first section reads each of these distinct cells. It is None for one that is refused."""
    layout = attrs.evolve(layout, section=request.sections[0])
    values, faults = request.trial(layout, column, translated(column, cells, Faults(layout, Numbering(0, 0))))
    found = values.cells(column)
    if column == "benefit":
        found = faults.add_refused(derived(lambda name: benefit_class(request.benefits, name).name, found))
    refused = {int(row) for fault in faults.found for row in fault.numbers}
    texts = (text_of(getattr(value, "text", value)) for value in map(found.at, range(len(cells))))
    return [None if row in refused else text or "the default" for row, text in enumerate(texts)]


def _column_lines(
    request: SheetRequest, layout: Layout, place: int, cells: Column, suggested: _Suggestions
) -> Iterator[str]:
    heading, column = layout.heading_at(place), layout.column_at(place)
    codes, distinct = cells.distinct()
    counts, texts = np.bincount(codes, minlength=len(distinct)), distinct.texts()
    if not layout.headings[place] and not any(texts):
        return
    term, is_unread = COLUMNS.get(column or ""), not column and place not in layout.elsewhere
    is_idle = place in layout.ignored or (is_unread and is_label(heading))
    how = f"read as {column}" if column else "chooses rows"
    if is_unread:
        how = "ignored" if place in layout.ignored else "a label, not read" if is_idle else "NOT READ"
        suggested.ignore += [heading] * (not is_idle)
    elif term and term.needs_exact_name and column not in (heading, *request.sections[0].stated):
        # A file that has an amount may have been valued without this column, so it will then need naming.
        how += "" if layout.places_of(AMOUNTS) else ", once `columns` names it"
    yield from _comment(f"{heading}: {how}.", "  ")
    has_words = term and (term.kind in (Kind.SEX, Kind.WORD) or term.words)
    if (is_idle and not column) or len(texts) > _MOST_CODES or (column and not has_words):
        return
    if not column and len(texts) == len(codes) > _MOST_UNREPEATED and not any(map(_LETTER.search, texts)):
        return
    order = sorted(range(len(texts)), key=lambda code: (-counts[code], texts[code]))
    meanings: Sequence[str | None] = [""] * len(texts)
    if column:
        try:
            meanings = _meanings(request, layout, column, distinct)
        except InputError as error:
            yield from _comment(str(error), "    ")
        unknown = {texts[code]: "?" for code in order if meanings[code] is None}
        suggested.map.setdefault(column, {}).update(unknown)
    elif any(map(_LETTER.search, texts)):
        known = suggested.where.setdefault(heading, [])
        known += [texts[code] for code in order if texts[code] not in known]
    for code in order:
        meant = meanings[code]
        said = ": NOT UNDERSTOOD" if meant is None else f": read as {meant}" if meant else ""
        yield from _comment(f"{_toml(texts[code])} in {_rows(counts[code])}{said}", "    ")


def _sheet_lines(request: SheetRequest, suggested: _Suggestions) -> tuple[list[str], bool]:
    """What a sheet holds; and whether it is a table of members."""
    sheet = request.sheet()
    row = request.heading_row(sheet)
    layout = request.layouts(row)[1]
    body = sheet.body(row.number, range(len(row.headings)), watched_words(layout))
    kept = find_others(body, layout, ()).member_rows(body)
    size = len(np.arange(len(body.blank))[kept])
    if not size or sum(map(bool, row.headings)) < 2:
        return _comment(f"{request.name} holds no table of members."), False
    lines = _comment(f"{request.name} has its headings in row {row.number + 1}, and {_rows(size)} below.")
    for place, cells in body.columns.items():
        lines += _column_lines(request, layout, place, cells.take(kept), suggested)
    for needed in missing_columns({*layout.places, *filter(None, layout.elsewhere.values())}):
        suggested.columns[needed] = "HEADING"
    return lines, True


def _described(request: SheetRequest, suggested: _Suggestions) -> tuple[list[str], bool]:
    """A sheet whose headings are refused is still listed, as far as it can be."""
    try:
        return _sheet_lines(request, suggested)
    except InputError as error:
        lines = _comment(str(error))
    try:
        row = request.heading_row(request.sheet())
    except InputError:
        return lines, False
    # With every heading ignored, none can be unclear.
    unread = attrs.evolve(request.sections[0], columns={}, where={}, ignore=tuple(row.headings))
    plain = attrs.evolve(request, sections=(unread,), options=attrs.evolve(request.options, where={}))
    listed, is_table = _sheet_lines(plain, suggested)
    return [*lines, *(line.replace(": ignored.", ".") for line in listed)], is_table


def _every_sheet(requests: Sequence[SheetRequest]) -> Iterator[tuple[SheetRequest, bool]]:
    """A request for each sheet of each file, and whether the options choose it."""
    for source in {id(request.source): request.source for request in requests}.values():
        own = [request for request in requests if request.source is source]
        if not (isinstance(source, Source) and source.kind() == "workbook"):
            yield own[0], False
            continue
        chosen = {one.sheet().about["sheet"]: one for one in own if one.options.sheet is not None}
        for name in sheet_names(source):
            request = chosen.get(name, own[0])
            called, options = f"{source.name} (sheet '{name}')", attrs.evolve(request.options, sheet=name)
            yield attrs.evolve(request, name=called, options=options), name in chosen


def _settings(given: Mapping[str, Any], examples: Mapping[str, Any]) -> str:
    """A line for each setting that is given, and a comment for each other example."""
    others = {name: value for name, value in examples.items() if value and name not in given}
    settings = [*given.items(), *((f"# {name}", value) for name, value in others.items())]
    return "".join(f"{name} = {_toml(value)}\n" for name, value in settings)


def basis_template(requests: Sequence[SheetRequest], record: Mapping[str, Any]) -> str:
    """A basis file with the settings in `record`, and the likely others as comments. Nothing is ignored unasked."""
    suggested, listing, tables = _Suggestions(), [], []
    for request, is_chosen in _every_sheet(requests):
        lines, is_table = _described(request, suggested)
        listing += [*lines, "#"]
        tables += [request.options.sheet] * (is_table and request.options.sheet is not None and not is_chosen)
    census = dict(record.get("census", {}))
    sections = census.pop("sections", [])
    examples = {
        "sheet": list(dict.fromkeys(tables)),
        "columns": suggested.columns or {"escalation": "HEADING"},
        "defaults": {"frequency": 12, "timing": "advance"},
        "ignore": list(dict.fromkeys(suggested.ignore)),
        "where": suggested.where,
        "map": {column: codes for column, codes in suggested.map.items() if codes},
        "scale": {"amount": 1},
        "strict": True,
    }
    heading, codes = next(iter(suggested.where.items()), ("HEADING", ["CODE"]))
    section = {"name": codes[0] or "the rest", "where": {heading: codes[0]}, "defaults": {"guarantee": 5}}
    return MESSAGES.templates["basis_file"].format(
        basis=_settings({name: value for name, value in record.items() if name != "census"}, _EXAMPLES),
        sheets="\n".join(listing[:-1]),
        census=_settings(census, examples),
        sections="".join(f"\n[[census.sections]]\n{_settings(one, {})}" for one in sections),
        section=_settings({}, section),
        columns="\n".join(_comment(f"The census columns are {', '.join(COLUMNS)}.")),
    )
