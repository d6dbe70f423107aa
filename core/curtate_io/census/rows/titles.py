"""Looks at what stands around the headings and is not read, in case it changes what the census means."""

import re
from collections.abc import Iterable

from curtate_core.assumptions.census_format import CensusFormat
from curtate_core.support.errors import InputError
from curtate_io.census.columns.sexes import SEX_CODES
from curtate_io.census.columns.table import COLUMNS, MONEY
from curtate_io.census.columns.wording import key, names_a_spouse, unit_of, words
from curtate_io.census.headings.layout import Layout, recognised
from curtate_io.census.phrases import quoted, some
from curtate_io.census.rows.other_rows import WHO, Row

_OTHER_UNITS = re.compile(
    r"[£$€'\u2019] ?000s?\b|\b(thousands|millions)\b|"
    r"\b(amounts?|pensions?|figures)\b.{0,20}\b(monthly|weekly|(per|a) (month|week))\b",
    re.IGNORECASE,
)


def _is_member(row: Row) -> bool:
    sex = key(row.cell("sex"))
    who = row.has_figure(WHO) and (not sex or sex in SEX_CODES)
    return who and row.has_figure(MONEY) and not row.is_total and not row.is_statistic


def _require_whole_headings(name: str, above: list[str], layout: Layout, options: CensusFormat) -> None:
    chosen = {key(column) for column in options.columns}
    for column, place in layout.places.items():
        # A lone first cell is a title.
        upper = above[place] if place < len(above) and any(above[1:]) else ""
        if not upper or len(words(upper)) > 3 or column in ("id", "life_id") or key(column) in chosen:
            continue
        heading = layout.heading(column)
        unit = unit_of(upper) not in ("", "years", "percent", unit_of(heading))
        if (unit and column in COLUMNS and COLUMNS[column].has_unit) or (
            names_a_spouse(upper) and "spouse" not in column
        ):
            raise InputError(
                f"{name}, row {layout.header}: {quoted(upper)} stands above {quoted(heading)} and may be "
                "part of that heading. "
                f"Write the whole heading in one cell, or give --column '{column}={heading}'."
            )


def require_only_titles(name: str, head: list[list[str]], layout: Layout, options: CensusFormat) -> None:
    """Refuse members, another table or half a heading above the row of headings."""
    headed = False
    for number, cells in enumerate(head[: layout.header], 1):
        row = Row(cells, layout)
        if _is_member(row) or (headed and row.figures > 1):
            raise InputError(
                f"{name}, row {number} looks like a member, but stands above the headings in row "
                f"{layout.header + 1}. Keep one table in the file, with one row of headings at its top."
            )
        headed = headed or (recognised(options, cells) > 1 and not row.figures)
    if layout.header:
        _require_whole_headings(name, head[layout.header - 1], layout, options)


def other_units(name: str, remarks: Iterable[list[str]]) -> list[str]:
    """A warning, if a title or footer speaks of thousands or of a month's amounts."""
    remark = next((cell for cells in remarks for cell in cells if _OTHER_UNITS.search(cell)), None)
    if remark is None:
        return []
    return [
        f"{name} says {quoted(remark)}, but amounts are read by their headings alone: whole units, for a "
        "year."
    ]


def _letters(place: int) -> str:
    return (_letters(place // 26 - 1) if place >= 26 else "") + chr(ord("A") + place % 26)


def unheaded(name: str, head: list[list[str]], layout: Layout) -> list[str]:
    """A note, if the first members have cells in a column without a heading."""
    rows = (cells for cells in head[layout.header + 1 :] if Row(cells, layout).has_figure(MONEY))
    filled = {place for cells in rows for place, cell in enumerate(cells) if cell}
    found = [_letters(place) for place in sorted(filled) if not any(layout.headings[place : place + 1])]
    return [f"Not read in {name}, for want of a heading: column {some(found, len(found))}."] if found else []
