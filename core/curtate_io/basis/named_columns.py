"""A small file whose columns are known by name, such as that of scenarios or of past inflation."""

import math
import re
from collections.abc import Collection, Mapping
from os import PathLike
from pathlib import Path

import attrs

from curtate_core import InputError
from curtate_core.support.errors import suggestion
from curtate_core.support.numbers import parse_rate, require
from curtate_io.headings.grid import OPTIONS, GridColumn, GridValue, HeadedGrid, open_grid
from curtate_io.headings.heading_row import KnownHeadings, best_row, find_heading_row
from curtate_io.headings.units import rates_per, speaks_of_period
from curtate_io.headings.words import is_figure, is_row_label, phrase
from curtate_io.phrases import CELLS_HINT, errors_at, listed, message, refusal
from curtate_io.reading import Reading
from curtate_io.vocabulary import VOCABULARY

_UNITS = re.compile(rf"\b({'|'.join(VOCABULARY['rates_per'])}|in|annual|yearly|(?<=\w )years?)\b")
_ROWS_SEARCHED = 50
# A bare 0.5 among interest rates is far likelier to mean 0.5% than 50%.
HIGHEST_BARE_RATE = 0.3


def checked_rate(cell: GridValue, remedy: str = "Write the % sign.") -> float:
    """A rate of interest or inflation from a file."""
    with errors_at(cell.place):
        if not cell.has_unit and abs(rate := cell.value) > HIGHEST_BARE_RATE:
            raise InputError(f"The rate {rate:g} could mean {rate:g}% or {100 * rate:g}%. {remedy}")
        parse_rate(f"{100 * cell.value:.12g}%")
    return cell.value


@attrs.frozen(eq=False)
class NamedColumns:
    """The columns of the `layout` that were `found`, by their keys. The option `per` applies to those `in_unit`."""

    layout: HeadedGrid
    found: dict[str, GridColumn]
    in_unit: list[str]

    def texts(self, key: str) -> list[str]:
        return [row[self.found[key].index] for _, row in self.layout.rows]

    def place(self, index: int, key: str | None) -> str:
        """Of the cell in the row with this `index`, to start a message."""
        heading = self.found[key].label if key in self.found else key
        return f"{self.layout.name}, row {self.layout.rows[index][0]}, column '{heading}'"

    def numbers(
        self, key: str, texts: list[str] | None = None, *, are_counts: bool = False
    ) -> list[GridValue]:
        """The column's cells with their values, or with those of `texts` in their place. An empty one's is NaN."""
        texts = texts or self.texts(key)
        cells = [GridValue(self.place(index, key), text) for index, text in enumerate(texts)]
        per = self.layout.per if key in self.in_unit else None
        return self.layout.numbers(cells, per or self.found[key].unit, may_be_counts=are_counts)

    def required(self, key: str, texts: list[str] | None = None) -> list[GridValue]:
        cells = self.numbers(key, texts)
        for cell in (cell for cell in cells if math.isnan(cell.value)):
            raise InputError(f"{cell.place}: The cell is empty. Give each row its {key}.")
        return cells

    def check_figures(self, key: str, largest_fraction: float, read_as: str = "", meanings: str = "") -> None:
        """Warn where the column's figures may not be what they are read as.

        Under a heading in per cent, figures that are all below `largest_fraction` may be plain fractions.
        `read_as` and `meanings` are for `HeadedGrid.check_unit`.
        """
        layout, column = self.layout, self.found[key]
        layout.check_unit(column, read_as or f"the {key} for a whole year", meanings=meanings)
        texts = [text if is_figure(text) else "" for text in self.texts(key)]
        bare = [cell.value for cell in self.numbers(key, texts) if cell.text and "%" not in cell.text]
        largest = 0 if key in self.in_unit else max(map(abs, bare), default=0) * column.unit
        if largest and column.unit == 100 and largest < largest_fraction:
            layout.warn(column, message("per_cent_but_small", largest=largest))
        if largest and column.unit == 1 and rates_per(layout.remarks) != 1:
            layout.warn(column, message("unit_only_in_title"))
        if signed := next((text for text in texts if text.startswith("+")), None):
            layout.warn(column, message("signed_figure", signed=signed, key=key))


def _key(heading: str) -> str:
    return "_".join(phrase(heading).split())


def _bare_key(heading: str) -> str:
    return "_".join(_UNITS.sub("", phrase(heading)).split())


def _is_remark(row: list[str], spaced: bool) -> bool:
    """Words alone in the first cell of a row, as in a footer."""
    return bool(re.match(r"[\W_]*[^\W\d_]{2}", row[0])) and (spaced or not any(row[1:]))


def _chosen(layout: HeadedGrid, wanted: str, keys: Mapping[str, str], otherwise: str) -> list[GridColumn]:
    """The columns once `column=` has picked one of several rivals, such as `weight 2026` beside `weight 2027`."""

    def meaning(column: GridColumn) -> str:
        named = (key for heading, key in keys.items() if f"_{heading}_" in f"_{_key(column.label)}_")
        return column.kind or next(named, otherwise)

    picked, *others = layout.named(wanted, layout.columns)
    if others:
        raise layout.undecided([picked, *others], meaning(picked))
    kept = [column for column in layout.columns if meaning(column) != meaning(picked)]
    if unread := [column.label for column in layout.columns if column not in (*kept, picked)]:
        layout.reading.notes.append(f"These columns of {layout.name} are not read: {listed(unread)}.")
    return [*kept, attrs.evolve(picked, kind=meaning(picked))]


def _other_remedy(layout: HeadedGrid, unknown: GridColumn, needed: tuple[str, ...]) -> str:
    """The option that settles an unknown column, if one is safe to follow."""
    missing = [key for key in needed if not layout.of_kind(key)]
    if missing == [needed[-1]] and not layout.may_filter(unknown):
        is_other_rate = re.search(VOCABULARY["spoken"]["other_rate"], phrase(unknown.label))
        if is_other_rate or speaks_of_period(unknown.label):
            return f". Its heading names another unit, so convert it to a yearly {needed[-1]} first"
        return f", or if it holds the {needed[-1]}, give {layout.with_option('column', unknown.number)}"
    if missing or not layout.rows or "column" in layout.given:
        return ""
    # Rows are worth choosing only where the years, ages or weights repeat.
    keys = [key for key in layout.columns if key.kind and layout.may_filter(key)]
    repeat = len({tuple(row[key.index] for key in keys[:2]) for _, row in layout.rows}) < len(layout.rows)
    if layout.may_filter(unknown) and len({row[unknown.index] for _, row in layout.rows}) > 1 and repeat:
        return f", or choose rows by it, as in {layout.with_option(unknown.label, layout.rows[0][1][unknown.index])}"
    known = layout.of_kind(needed[-1])[0]
    return f", or to leave it unread, give {layout.with_option('column', known.number)}"


def read_columns(
    path: str | PathLike[str],
    role: str,
    known: Mapping[str, tuple[str, ...]],
    needed: tuple[str, ...],
    spare: str = "",
    rates: Collection[str] = (),
) -> NamedColumns:
    """`known` gives each column's other usual headings. Options may follow the path.

    `spare` is a pattern for the headings of columns that only repeat what the others say. The option `per` gives the
    unit of the columns `rates`, and of no others.
    """
    opened = open_grid(path, role)
    name, grid, reading = opened.name, opened.grid, opened.reading
    keys = {heading: key for key, others in known.items() for heading in (key, *others)}

    def key_of(heading: str) -> str | None:
        return keys.get(_key(heading)) or keys.get(_bare_key(heading))

    rows, spaced, names = opened.rows, grid.delimiter == " ", ", ".join(known)
    headings, head = KnownHeadings(key_of), [row for _, row in rows[:_ROWS_SEARCHED]]
    # Where spaces separate the cells, a title may hold the same words as the headings below it.
    skipped = best_row(head, headings, reversed(range(len(head)))) if spaced else 0
    heading_row = find_heading_row(head[skipped:], headings)
    header, start = heading_row.headings, skipped + heading_row.number
    top, body = rows[start][0], rows[start + 1 :]
    # A range that the user chose needs no headings, if it has just the columns that a file can have.
    if grid.cells and len(header) == len(known) and all(map(is_figure, rows[0][1])):
        header, start, body = [*known], 0, rows
    elif not headings.count_in(header):
        raise InputError(f"{name} has no row of headings. Add one, with the names {names}. {CELLS_HINT}")
    # Under a column of labels, a lone word is a row that lacks its figures.
    while body and not is_row_label(header[0]) and _is_remark(body[-1][1], spaced):
        body.pop()
    if body and phrase(body[-1][1][0]) in ("total", "sum"):
        body.pop()
    for index, heading in enumerate(header):
        cells = [row[index] for _, row in body]
        # R and pandas number the rows in a first column with no heading.
        numbers_rows = index == 0 and cells == [str(n + (cells[0] == "1")) for n in range(len(cells))]
        if not heading and any(cells) and not numbers_rows:
            raise refusal("unheaded_column", name=name, top=top, column=grid.left + index + 1, names=names)
    wanted, titles = opened.wanted, rows[: start + 1 - heading_row.depth]
    whole = opened.under([header], lambda stack: key_of(stack[0]), titles, body)
    options = (*OPTIONS, "per") if rates else OPTIONS
    layout = whole.filtered(options)
    filters = [phrase(option) for option in opened.given if option not in options]
    found: dict[str, GridColumn] = {}
    for column in whole.columns if wanted is None else _chosen(layout, wanted, keys, needed[-1]):
        if column.kind in found:
            raise InputError(f"{name}, row {top}: two columns give the {column.kind}. Keep one.")
        if column.kind is not None:
            found[column.kind] = column
        elif spare and re.fullmatch(spare, phrase(column.label)):
            reading.notes.append(f"The column '{column.label}' of {name} is not needed, and is not read.")
        elif not is_row_label(column.label) and phrase(column.label) not in filters:
            near, remedy = suggestion(_key(column.label), known), _other_remedy(layout, column, needed)
            advice = f"{near} Use only the columns {names}{remedy}."
            raise refusal("unknown_column", name=name, top=top, label=column.label, advice=advice)
    in_unit = [key for key in found if key in rates and layout.per]
    columns = NamedColumns(layout, found, in_unit)
    for key in (key for key in needed if key not in found or not any(columns.texts(key))):
        raise InputError(f"{name} has no {key} in any row. Give a column '{key}' with rows below it.")
    if rates and layout.per and not in_unit:
        raise refusal("per_without_rates", name=name, rates=rates)
    if in_unit and len(rates) > 1:
        reading.note("per_of_some", name=name, per=layout.per, keys=in_unit)
    return columns


def read_calendar_rates(path: Path, name: str) -> tuple[dict[int, float], Reading]:
    """The rate of each calendar year, from a file of `year,rate`."""
    others = ("rates", "inflation", "inflation_rate", "increase", name)
    headings = {"year": ("calendar_year",), "rate": others}
    columns, rates = read_columns(path, name, headings, ("year", "rate"), rates=["rate"]), dict[int, float]()
    columns.check_figures("rate", 0.2)
    for year, rate in zip(columns.required("year"), columns.required("rate"), strict=True):
        with errors_at(year.place):
            require("The year", year.value, 1800, 2300, whole=True)
            if year.value in rates:
                raise InputError(f"The year {year.value:g} has a second rate. Keep one.")
        rates[int(year.value)] = checked_rate(rate)
    return rates, columns.layout.reading
