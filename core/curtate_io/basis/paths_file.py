"""Opens a scenario generator's file: its headings, its chosen rows, and the path and the time of each.

It may hold millions of figures, so it is read a column at a time, as a census is.
"""

import re
from collections.abc import Mapping
from functools import lru_cache
from itertools import pairwise

import attrs
import numpy as np

from curtate_core import CensusFormat, InputError
from curtate_core.support.arrays import Flags, Floats, Ints
from curtate_io.headings.heading_row import KnownHeadings, find_heading_row
from curtate_io.headings.units import without_brackets
from curtate_io.headings.words import is_figure, key, phrase
from curtate_io.options import join_options, per_in
from curtate_io.phrases import letters, refusal
from curtate_io.reading import Reading
from curtate_io.sheets.columns import Column, Sheet, column_numbers
from curtate_io.sheets.opening import open_sheet
from curtate_io.sheets.source import source_of
from curtate_io.vocabulary import VOCABULARY, pattern

MOST_PATHS = 100_000

PATH, TIME, INTEREST, DEFLATOR = "path", "year", "interest", "deflator"
_UNIT_WORDS = re.compile(rf" ({'|'.join(VOCABULARY['rates_per'])})\b")
# The heading of one step of a wide file, such as 0, Year 0, M12 or R's X0.
STEP_HEADING = re.compile(r"([a-z_ ]*?)[ _=]?(\d{1,4}(?:\.\d+)?)", re.IGNORECASE)
STEPS_A_YEAR = {"year": 1, "quarter": 4, "month": 12}
_OPTIONS = ("step", "rates", "per", "sheet", "cells", "column", "ignore")
_MOST_YEARS = 200
# Times such as 0.083 for a month are within this many steps of a whole one.
_ROUNDING = 0.05


@attrs.define(eq=False)
class PathsFile:
    """The columns below the `headings`, by place. `rows` has each row's number, as a spreadsheet shows it."""

    name: str
    given: Mapping[str, str]
    headings: dict[int, str]
    columns: dict[int, Column]
    rows: Ints
    reading: Reading
    # These are set once the layout is known: each path's name, the first time, and what one step is.
    paths: list[str] = attrs.field(factory=list)
    first: int = 0
    step: str = "year"

    @property
    def per(self) -> float | None:
        return per_in(self.name, self.given)

    def with_option(self, option: str, value: object) -> str:
        return "paths:" + join_options(self.name, {**self.given, option: value})

    def fault(self, path: int, step: int, problem: str) -> InputError:
        return InputError(f"{self.name}, path {self.paths[path]}, {self.step} {self.first + step}: {problem}")

    def keep(self, wanted: Flags) -> None:
        if not wanted.all():
            kept = np.flatnonzero(wanted)
            self.rows = self.rows[kept]
            self.columns = {place: column.take(kept) for place, column in self.columns.items()}

    def figures(self, place: int, unit: float = 1) -> tuple[Floats, Flags]:
        """A column's numbers, which are NaN where a cell is empty, and which of them have a unit."""
        parsed = column_numbers(self.columns[place], None)
        if parsed.ambiguous.any():
            # No rate, deflator or time is in the thousands, so the mark in 1,234 is a decimal one.
            is_comma = "," in self.columns[place].text(int(parsed.ambiguous.argmax()))
            parsed = column_numbers(self.columns[place], "," if is_comma else ".")
        if parsed.bad.any():
            row = int(parsed.bad.argmax())
            heading, text = self.headings[place], self.columns[place].text(row)
            raise refusal("not_a_number", name=self.name, row=self.rows[row], heading=heading, text=text)
        values = np.where(parsed.percent, parsed.values, parsed.values / unit)
        return values, parsed.percent | (unit != 1 or self.per is not None)

    def set_steps(self, heading: str, times: Floats) -> Ints:
        """Each time as a count of steps from the first. `heading` may name the step."""
        shorter = (step for step in ("month", "quarter") if re.search(rf"\b{step}|^{step[0]}$", heading))
        named = next(shorter, None)
        self.step = self.given.get("step") or named or "year"
        if named and named != self.step:
            raise refusal("other_step", file=self, named=named)
        # Fractions can only be years.
        steps = times * STEPS_A_YEAR[self.step] if (times % 1).any() else times
        for time in times[abs(steps - steps.round()) > _ROUNDING][:1]:
            raise refusal("between_steps", file=self, time=time, steps=", ".join(STEPS_A_YEAR))
        self.first = int(steps.round().min())
        if (count := int(steps.round().max()) - self.first) > _MOST_YEARS * STEPS_A_YEAR[self.step]:
            months = f"If they are months, give {self.with_option('step', 'month')}."
            remedy = months if self.step == "year" else "Shorten it."
            raise refusal("paths_too_long", file=self, count=count, most=_MOST_YEARS, remedy=remedy)
        return steps.round().astype(np.int64) - self.first

    def set_paths(self, place: int | None) -> Ints:
        """The path of each row, in the order in which they first appear."""
        if place is None:
            codes = np.arange(len(self.rows))
            self.paths = [f"in row {row}" for row in self.rows[: MOST_PATHS + 1]]
        else:
            found, names = self.columns[place].distinct()
            used, first_rows, codes = np.unique(found, return_index=True, return_inverse=True)
            order = np.argsort(first_rows)
            codes, self.paths = np.argsort(order)[codes], names.take(used[order][: MOST_PATHS + 1]).texts()
        if len(self.paths) > MOST_PATHS:
            raise refusal("too_many_paths", name=self.name, most=MOST_PATHS)
        summaries = pattern(VOCABULARY["headings"]["summaries"])
        for name in (name for name in self.paths if summaries.fullmatch(name.lower())):
            raise refusal("summary_path", file=self, name=name)
        if "" in self.paths:
            row = self.rows[np.argmax(codes == self.paths.index(""))]
            raise refusal("no_path", name=self.name, row=row)
        return codes


# Every row at the top of a file is tried as its headings, in every dialect.
@lru_cache(maxsize=4096)
def kind_of(heading: str) -> str | None:
    bare = _UNIT_WORDS.sub("", phrase(without_brackets(heading)))
    return next((kind for kind, form in VOCABULARY["paths"].items() if re.fullmatch(form, bare)), None)


def are_steps(cells: list[str]) -> bool:
    """Whether they are the headings of a wide file, which count up from 0, 1 or a calendar year."""
    times = [float(found[2]) for cell in cells if (found := STEP_HEADING.fullmatch(cell))]
    # One cell may head the paths' names.
    if len(times) < max(2, sum(map(bool, cells)) - 1):
        return False
    return all(earlier < later for earlier, later in pairwise(times)) and not times[0] % 1 and times[-1] >= 1


def _heading_row(sheet: Sheet, known: KnownHeadings) -> tuple[int, list[str], bool]:
    """Its number, its headings, and whether the file has none, so that its first path stands there."""
    found = find_heading_row(head := sheet.head, known)
    if known.count_in(found.headings) <= 1 or are_steps(found.headings):
        for number, row in enumerate(head):
            if are_steps(row):
                return number, row, False
            if sum(map(is_figure, row)) > 1:
                if all(map(is_figure, filter(None, row))):
                    return number, row, True
                break
    return found.number, found.headings, False


def open_paths(path: str, given: Mapping[str, str]) -> tuple[PathsFile, bool]:
    """The file, and whether it has no headings."""
    source, known = source_of(path, given.get("cells")), KnownHeadings(kind_of)
    source.require_workbook_for(given.get("sheet"))
    sheet = open_sheet(source, CensusFormat(sheet=given.get("sheet")), known.count_in, f"paths:{path}:sheet=")
    number, row, is_bare = _heading_row(sheet, known)
    # A first column of row numbers may have no heading.
    places = range(max((at + 1 for at, cell in enumerate(row) if cell), default=0))
    body = sheet.body(number - is_bare, places)
    rows = number + 2 - is_bare + np.arange(len(body.blank))
    if body.overflowing is not None and len(body.overflowing):
        raise refusal("path_overflows", path=path, row=rows[body.overflowing[0]], top=number + 1)
    headings = {at: f"column {letters(at)}" if is_bare else row[at] for at in places}
    columns = {at: it for at, it in body.columns.items() if row[at] or (it.distinct()[1].cells != b"").any()}
    reading = Reading.of("paths", source.name, source.sha256(), body.warnings)
    file = PathsFile(source.name, given, {at: headings[at] for at in columns}, columns, rows, reading)
    file.keep(~body.blank)
    if not len(file.rows):
        raise InputError(f"{path} has no paths below its headings. Give a row for each path and year.")
    _choose(file)
    return file, is_bare


def _choose(file: PathsFile) -> None:
    """Takes out the columns that `ignore` names, and keeps the rows that have any other option's value."""
    by_key = {key(heading): place for place, heading in file.headings.items() if heading}
    ignored = filter(None, file.given.get("ignore", "").split("+"))
    filters = {option: wanted for option, wanted in file.given.items() if option not in _OPTIONS}
    for heading in (*filters, *ignored):
        if (place := by_key.pop(key(heading), None)) is None:
            options, known = ", ".join(_OPTIONS), file.headings.values()
            raise refusal("no_column_in_paths", name=file.name, heading=heading, options=options, known=known)
        if (wanted := filters.get(heading)) is not None:
            codes, cells = file.columns[place].distinct()
            texts = cells.texts()
            is_wanted = np.array([text.lower() == wanted.lower() for text in texts])[codes]
            if not is_wanted.any():
                raise refusal("no_such_paths", name=file.name, key=heading, wanted=wanted, texts=texts)
            file.keep(is_wanted)
        del file.headings[place]
