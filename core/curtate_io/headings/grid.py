"""A small file as headed columns, with the options that choose among them and the place of every cell."""

import math
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import date
from decimal import Decimal
from itertools import chain, takewhile
from os import PathLike, fspath

import attrs
import numpy as np

from curtate_core import InputError
from curtate_core.support.errors import suggestion
from curtate_io.headings.units import rates_per, speaks_of_multiple, speaks_of_period
from curtate_io.headings.words import is_figure, is_row_label, phrase, sex_of, year_of
from curtate_io.options import join_options, per_in, split_options
from curtate_io.phrases import CELLS_HINT, as_choices, message, refusal
from curtate_io.reading import Reading
from curtate_io.sheets.dates import parse_dates
from curtate_io.sheets.formats import NOT_FOUND
from curtate_io.sheets.numbers import parse_numbers
from curtate_io.sheets.opening import Grid, Rows, read_grid
from curtate_io.sheets.packed_text import PackedText

# The options that every small file takes.
OPTIONS = ("sheet", "cells", "column")
_TITLE_ROWS = 50
# Under a heading in per cent, rates that stay below this were probably written as fractions.
_LOWEST_LIKELY = 0.001
_RATE = re.compile(r"-?\d*[.,]\d*[1-9]\d*|[-+]?[\d.,]+( ?%|[eE]-\d+)")

# What a column holds, by its headings from the top down, if they say.
KindOf = Callable[[Sequence[str]], str | None]


def lowest_kind(
    headings: Sequence[str], kind_of_one: Callable[[str], str | None], passed_over: Collection[str] = ()
) -> str | None:
    """What the lowest of a column's headings that says anything says, unless that kind is `passed_over`."""
    kinds = map(kind_of_one, reversed(headings))
    return next((kind for kind in kinds if kind and kind not in passed_over), None)


def text_in(rows: Rows) -> str:
    return " ".join(cell for _, row in rows for cell in row if cell)


@attrs.frozen
class GridValue:
    """A cell. It `has_unit` if its per cent sign, a heading, a title or the option `per` says what it is per."""

    place: str
    text: str
    value: float = math.nan
    has_unit: bool = False

    def refused(self, fault: str) -> InputError:
        return InputError(f"{self.place}: '{self.text}' {fault}")


@attrs.frozen
class GridColumn:
    """`index` is its place in a row, and `number` is what users call it. `headings` run from the top down.

    Where a file runs across, a column is one of its rows, and `tags` are that row's labels by their headings.
    `implied_sex` is what its heading means beside the others', as qy does beside qx.
    """

    index: int
    number: int
    headings: tuple[str, ...]
    kind: str | None = None
    tags: Mapping[str, str] = attrs.field(factory=dict, eq=False)
    implied_sex: str | None = None

    @property
    def label(self) -> str:
        return " ".join(self.headings)

    @property
    def year(self) -> int | None:
        return year_of(self.headings[-1])

    @property
    def sex(self) -> str | None:
        return next(filter(None, map(sex_of, reversed(self.headings))), self.implied_sex)

    @property
    def unit(self) -> float:
        return next((unit for unit in map(rates_per, reversed(self.headings)) if unit != 1), 1)


def _only_names(column: GridColumn) -> bool:
    return is_row_label(column.label) or phrase(column.label) in ("table", "basis", "country", "region")


def _same_as(wanted: str, texts: set[str]) -> set[str]:
    """The texts that say the same as an option's value, as words, a sex or a date."""
    if same := {text for text in texts if text.lower().removesuffix(".0") == wanted.lower()}:
        return same
    if sex_of(wanted) and " " not in wanted:
        return {text for text in texts if sex_of(text) == sex_of(wanted) and " " not in text}
    # Each is read with the others, which may show the order of day and month.
    ordered = sorted(texts)
    *days, day = parse_dates(PackedText.of([*ordered, wanted.replace("\\", "/")]), date.today()).dates
    return {text for text, own in zip(ordered, days, strict=True) if own == day}


@attrs.frozen(eq=False)
class HeadedGrid:
    """`rows` are those below the header, and `given` has the options that the user wrote."""

    grid: Grid
    given: Mapping[str, str]
    reading: Reading
    rows: Rows
    title: str = ""
    columns: list[GridColumn] = attrs.field(factory=list)
    runs_across: bool = False

    @property
    def name(self) -> str:
        return self.grid.name

    @property
    def per(self) -> float | None:
        return per_in(self.name, self.given)

    @property
    def wanted(self) -> str | None:
        """The option `column`."""
        return self.given.get("column")

    @property
    def footers(self) -> str:
        rows = takewhile(lambda row: not any(map(is_figure, row)), reversed(self.grid.rows))
        return " ".join(filter(None, chain(*reversed([*rows]))))

    @property
    def remarks(self) -> str:
        """All that the file says around its figures: the title, any footers and the sheet's name."""
        return " ".join(filter(None, [self.title, self.footers, self.grid.sheet]))

    @property
    def line(self) -> str:
        """What a column is in the file."""
        return "row" if self.runs_across else "column"

    def under(self, header: list[list[str]], kind_of: KindOf, titles: Rows, rows: Rows) -> "HeadedGrid":
        """The `rows` as columns, one for each place that has a heading in any row of the `header`."""
        stacks = enumerate(tuple(filter(None, cells)) for cells in zip(*header, strict=True))
        first = self.grid.left + 1
        columns = [GridColumn(at, first + at, stack, kind_of(stack)) for at, stack in stacks if stack]
        return attrs.evolve(self, title=text_in(titles), columns=columns, rows=rows)

    def with_option(self, key: str, value: object) -> str:
        """What to write for this file with one more option."""
        return join_options(self.name, {**self.given, phrase(key).replace(" ", "_"): value})

    def of_kind(self, *kinds: str | None) -> list[GridColumn]:
        return [column for column in self.columns if column.kind in kinds]

    def key(self, column: GridColumn, *kinds: str) -> GridColumn | None:
        """The age, term, year or sex that goes with a column. Tables side by side have theirs on the left."""
        keys = self.of_kind(*kinds)
        return next((key for key in reversed(keys) if key.index < column.index), keys[0] if keys else None)

    def cell(self, number: int, row: list[str], column: GridColumn) -> GridValue:
        if self.runs_across:
            return GridValue(f"{self.name}, row {column.number}, column {number}", row[column.index])
        return GridValue(f"{self.name}, row {number}, column '{column.label}'", row[column.index])

    def warn(self, column: GridColumn, text: str) -> None:
        self.reading.warnings.append(f"{self.name}, {self.line} '{column.label}' {text}")

    def check_unit(
        self, column: GridColumn, read_as: str, *, are_counts: bool = False, meanings: str = ""
    ) -> None:
        """Warns where the heading, a title, a footer or the sheet's name speaks of what the column is not read as.

        That is any period but a year, thousands of a count, or words in the pattern `meanings`.
        """
        headings = {heading for other in self.columns for heading in other.headings}
        above = (cell for row in self.grid.rows[:_TITLE_ROWS] for cell in row if cell not in headings)
        titles = [cell for cell in above if cell and " ".join(cell.split()) in self.title]
        for text in (column.label, *titles, self.footers, self.grid.sheet or ""):
            other = re.search(meanings, phrase(text)) if meanings else None
            if speaks_of_period(text) or other or (are_counts and speaks_of_multiple(text)):
                self.warn(column, message("other_unit_spoken_of", read_as=read_as, text=text))
                return

    def has_figures(self, column: GridColumn) -> bool:
        return any(is_figure(row[column.index]) for _, row in self.rows)

    def _matching(self, key: str, texts: Collection[str]) -> set[str]:
        """The texts that the option `key` chooses. It is refused if there are none."""
        if not (found := _same_as(wanted := self.given[key], set(texts))):
            texts = dict.fromkeys(filter(None, texts))
            raise refusal("no_such_value", name=self.name, key=key, wanted=wanted, texts=texts)
        return found

    def _rows_chosen(self, key: str, column: GridColumn) -> "HeadedGrid":
        wanted, at = self.given[key], column.index
        found = self._matching(key, [row[at] for _, row in self.rows])
        blank = (number for number, row in self.rows if not row[at] and any(map(is_figure, row[1:])))
        if number := next(blank, None):
            self.reading.warn("blank_in_filter", name=self.name, number=number, key=key, wanted=wanted)
        # A number that chose the rows, such as that of a path, is no longer a column of values.
        columns = [other for other in self.columns if other != column or column.kind or not is_figure(wanted)]
        return attrs.evolve(self, columns=columns, rows=[row for row in self.rows if row[1][at] in found])

    def _kept(self, key: str, known: Sequence[str]) -> "HeadedGrid":
        for column in self.columns:
            if phrase(key) in (phrase(column.headings[-1]), phrase(column.label)):
                return self._rows_chosen(key, column)
        tagged = {c: text for c in self.columns for tag, text in c.tags.items() if phrase(tag) == phrase(key)}
        if not tagged:
            others = [*self.columns[-1].tags] or [column.headings[-1] for column in self.columns]
            near = suggestion(key, [*known, *map(phrase, others)])
            raise refusal("unknown_option", name=self.name, key=key, near=near, known=known, others=others)
        found = self._matching(key, tagged.values())
        return attrs.evolve(self, columns=[c for c in self.columns if c not in tagged or tagged[c] in found])

    def filtered(self, known: Sequence[str]) -> "HeadedGrid":
        """Any option that is not `known` is a heading. Only the rows that have its value there are kept."""
        layout = self
        for key in (key for key in self.given if key not in known):
            layout = layout._kept(key, known)
        return layout

    def described(self, kind_of: KindOf) -> "HeadedGrid":
        """A column that says the same in every row, such as `per 1000`, becomes a heading of all the others."""
        rows = [row for _, row in self.rows if any(map(is_figure, row))]
        texts = {c: {row[c.index] for row in rows} for c in self.of_kind(None) if not c.year and not c.sex}
        same = {c: min(said) for c, said in texts.items() if len(said) == 1 and not is_figure(min(said))}
        # A single letter is a code, which may mean anything.
        above = tuple(text for c, text in same.items() if (text[1:] or text == "%") and not _only_names(c))
        columns = [
            attrs.evolve(column, headings=above + column.headings, kind=column.kind or kind_of(above))
            for column in self.columns
            if column not in same
        ]
        return attrs.evolve(self, columns=columns)

    def may_filter(self, column: GridColumn) -> bool:
        """Whether it holds codes or years, and no rates."""
        return not any(_RATE.fullmatch(row[column.index]) for _, row in self.rows)

    def named(self, wanted: str, among: list[GridColumn]) -> list[GridColumn]:
        """The columns that the option `column` means: by a whole heading, a number or some words."""
        some = set(phrase(wanted).split())
        by_words = [column for column in among if some <= set(phrase(column.label).split())]
        for matches in (
            [column for column in among if wanted in (column.label, *column.headings[-1:])],
            [column for column in among if wanted == str(column.number)],
            [column for column in among if phrase(wanted) in map(phrase, (column.label, *column.headings))],
            [] if wanted.isdigit() else by_words,
        ):
            if matches and some:
                return matches
        raise InputError(f"{self.name} has no column of values '{wanted}'. Choose one of {choices(among)}.")

    def undecided(self, columns: list[GridColumn], what: str, more: str = "") -> InputError:
        first = columns[0]
        for tag, text in first.tags.items():
            if len(texts := dict.fromkeys(column.tags.get(tag, "") for column in columns)) > 1:
                key, option = phrase(tag), self.with_option(tag, text)
                return refusal("row_for_each", name=self.name, key=key, option=option, texts=texts, more=more)
        # Headings that one column of each sex shares choose both, where a number would choose only one.
        shared = " ".join(heading for heading in first.headings if not sex_of(heading))
        pair = self.named(shared, columns) if first.sex and phrase(shared) else []
        example = shared if sorted(column.sex or "" for column in pair) == ["F", "M"] else first.number
        option, every = self.with_option("column", example), choices(columns)
        more += f" {CELLS_HINT}" * any(map(is_figure, first.headings[:-1]))
        found = f"{len(columns)} columns that could be the {what}"
        return refusal("several_columns", name=self.name, found=found, option=option, every=every, more=more)

    def repeated(
        self, cell: GridValue, what: str, first: list[str], second: list[str], read: list[GridColumn]
    ) -> InputError:
        """For two rows with the same key: names a filter that tells them apart, if a column does."""
        for column in self.columns:
            texts = dict.fromkeys(row[column.index] for _, row in self.rows)
            is_filter = column not in read and self.may_filter(column)
            if is_filter and first[column.index] not in ("", second[column.index]):
                option = self.with_option(key := column.headings[-1], first[column.index])
                return refusal("needs_filter", cell=cell, what=what, key=key, option=option, texts=texts)
        return refusal("repeated", place=cell.place, what=what)

    def numbers(
        self, cells: list[GridValue], per: float = 1, *, may_be_counts: bool = False
    ) -> list[GridValue]:
        """The cells with their values, which are divided by `per` unless they have a per cent sign."""
        texts = [cell.text for cell in cells]
        parsed = parse_numbers(texts)
        if parsed.ambiguous.any():
            ambiguous = cells[parsed.ambiguous.argmax()]
            written, other = (",", ".") if "," in ambiguous.text else (".", ",")
            plain = parsed.values[~parsed.ambiguous]
            # Whole numbers below a thousand, beside ones like 1.928, show that the mark separates thousands.
            as_decimals = parse_numbers(texts, decimal=written)
            is_grouped = np.nanmax(plain, initial=0) > as_decimals.values[parsed.ambiguous].min()
            if may_be_counts:
                # Deaths are no use unless they are read as their exposures are.
                in_file = parse_numbers(cell for _, row in self.rows for cell in row).decimal
                parsed = parse_numbers(texts, decimal=other if is_grouped else in_file)
            # As a rate, 1,234 cannot be over a thousand, unless it is per more than a thousand.
            elif per <= 1000 or self.grid.delimiter is None:
                parsed = as_decimals
            elif written == self.grid.delimiter or (is_grouped and len(plain) > len(cells) / 4):
                parsed = parse_numbers(texts, decimal=other)
            else:
                raise ambiguous.refused(message("ambiguous_mark"))
        if parsed.bad.any():
            cell = cells[parsed.bad.argmax()]
            if cell.text == NOT_FOUND:
                raise cell.refused("is a look-up that found nothing. Give a figure.")
            if cell.text.startswith("#"):
                raise cell.refused("is a formula without a value. Calculate the workbook, and save it again.")
            raise cell.refused("is not a number like the others in its column. Correct it.")
        # In decimal, so that 0.35 per cent is the same float as 0.0035.
        values = (
            value if is_signed else float(Decimal(repr(value)) / Decimal(per))
            for value, is_signed in zip(parsed.values.tolist(), parsed.percent, strict=True)
        )
        return [
            GridValue(cell.place, cell.text, value, per != 1 or "per" in self.given or "%" in cell.text)
            for cell, value in zip(cells, values, strict=True)
        ]

    def rates(
        self, column: GridColumn, cells: list[GridValue], highest: float, usual: float = 1
    ) -> list[GridValue]:
        """The cells as fractions, in the unit that the option `per`, the heading or the title gives.

        A title's unit, or the `usual` one of such files, may be that of something else. So it counts only if a rate
        is above the `highest` plain fraction.
        """
        unit, implied = self.per or column.unit, max(rates_per(self.title), usual)
        found = self.numbers(cells, unit)
        largest = max((abs(cell.value) for cell in found if "%" not in cell.text), default=0)
        if self.per or not largest:
            return found
        if unit == 1 and implied != 1 and largest > highest:
            self.reading.notes.append(f"The rates of {self.name} are read as per {implied:,.0f}.")
            return self.numbers(cells, implied)
        if unit == 1 and implied != 1:
            read, meant = 100 * largest, 100 * largest / implied
            option = self.with_option("per", f"{implied:g}")
            self.reading.warn("unit_suggested", name=self.name, read=read, meant=meant, option=option)
        elif unit == 100 and largest < _LOWEST_LIKELY:
            read, meant, option = 100 * largest, 10_000 * largest, self.with_option("per", 1)
            self.reading.warn("unit_too_small", name=self.name, read=read, meant=meant, option=option)
        return found


def open_grid(spec: str | PathLike[str], role: str, more: Mapping[str, str] | None = None) -> HeadedGrid:
    """All of a file's rows, and no headings yet. Options follow its path, and there may be `more`."""
    path, given = split_options(fspath(spec))
    given.update(more or {})
    grid = read_grid(path, sheet=given.get("sheet"), cells=given.get("cells"))
    return HeadedGrid(grid, given, Reading.of(role, grid.name, grid.sha256, grid.warnings), grid.filled)


def choices(columns: list[GridColumn]) -> str:
    return as_choices(f"column={column.number} ({column.label})" for column in columns)
