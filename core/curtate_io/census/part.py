"""Reads one file or DataFrame of a census. This is the job that a worker runs, so all of it pickles."""

from __future__ import annotations

from datetime import date
from functools import partial
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from curtate_core.assumptions.census_format import CensusFormat
from curtate_core.support.arrays import Flags, Floats
from curtate_core.support.errors import InputError
from curtate_io.census.benefit_names import BenefitCatalogue, all_own_fields, benefit_class
from curtate_io.census.cells.ages import Calendar
from curtate_io.census.cells.coded import NO_NUMBERS, Coded, OwnCell
from curtate_io.census.cells.faults import Faults, Numbering
from curtate_io.census.cells.keyed import EMPTY, Keyed
from curtate_io.census.cells.values import Reader, Values
from curtate_io.census.columns.benefits import CONTINUOUS
from curtate_io.census.columns.table import COLUMNS
from curtate_io.census.headings.layout import Layout, census_column, find_layout, recognised
from curtate_io.census.headings.unread_columns import samples
from curtate_io.census.own_columns import split_column
from curtate_io.census.phrases import quoted, some
from curtate_io.census.rows.misaligned_rows import check_split_amounts, check_widths
from curtate_io.census.rows.other_rows import Others, find_others, member_rows, watched_words
from curtate_io.census.rows.titles import other_units, require_only_titles, unheaded
from curtate_io.census.rows.totals import check_totals
from curtate_io.sheets.columns import Column, Sheet
from curtate_io.sheets.data_frame import FrameSheet
from curtate_io.sheets.large_files import open_sheet
from curtate_io.sheets.packed_text import Packed
from curtate_io.sheets.source import Source

if TYPE_CHECKING:
    import pandas as pd


@attrs.frozen(eq=False)
class Job:
    """Only a check may take ages today for want of a date."""

    name: str
    source: Source | pd.DataFrame
    options: CensusFormat
    valuation_date: date | None
    age_rule: str
    benefits: BenefitCatalogue
    checking: bool = False

    @property
    def own_columns(self) -> tuple[str, ...]:
        """The fields of outside benefits."""
        return all_own_fields(self.benefits)

    def sheet(self) -> Sheet:
        if isinstance(self.source, Source):
            return open_sheet(self.source, self.options, partial(recognised, self.options))
        return FrameSheet.of(self.name, self.source, "DataFrame")

    def sha256(self) -> str | None:
        return self.source.sha256() if isinstance(self.source, Source) else None

    def reader(self, faults: Faults, delimiter: str | None) -> Reader:
        calendar = Calendar(self.valuation_date or date.today(), self.age_rule, self.options.dates)
        return Reader(calendar, self.valuation_date is not None, self.options.decimal, delimiter, faults)


@attrs.frozen(eq=False)
class Part:
    """The members of one file. `defaults` are not yet in the `values`, since not every row takes them."""

    # The valuation date, or today in a check that has none.
    day: date
    sha256: str | None
    about: dict[str, str]
    ids: Column | None
    life_ids: Column | None
    values: Values
    defaults: dict[str, Any]
    # Some cells of each unused column.
    samples: dict[str, set[str]]
    faults: Faults

    @property
    def size(self) -> int:
        return self.faults.numbering.size

    @property
    def given(self) -> set[str]:
        """The columns that the file or a default gives."""
        return {*self.faults.layout.places, *self.defaults, *self.values.figures, *self.values.coded}

    def keyed(self, column: str) -> Keyed:
        return self.values.keyed.get(column, EMPTY)

    def filled(self, column: str) -> Keyed:
        return self.keyed(column).filled(self.defaults.get(column))

    def coded(self, column: str) -> Coded:
        return self.values.coded.get(column, NO_NUMBERS)

    def cells(self, column: str) -> Keyed:
        """A column of words or of coded numbers, with a Python object for each distinct value."""
        if (coded := self.values.coded.get(column)) is None:
            return self.keyed(column)
        return Keyed([coded.cell(code) for code in range(len(coded.numbers))], coded.codes)

    def default_number(self, column: str) -> float | None:
        default = self.defaults.get(column)
        return (
            default.number
            if isinstance(default, OwnCell)
            else CONTINUOUS
            if default == "continuous"
            else default
        )

    def numbers(self, column: str) -> Floats:
        """A coded column in every row, with its default in the empty cells, or else NaN."""
        return self.coded(column).spread(self.size, self.default_number(column))

    def figures(self, column: str, rows: Any, size: int) -> Floats:
        """The column in `size` of its `rows`, with its default in the empty cells, or else NaN."""
        default = self.defaults.get(column, np.nan)
        if column not in self.values.figures:
            return np.full(size, default)
        found: Floats = self.values.figures[column][rows]
        return np.where(np.isnan(found), default, found) if column in self.defaults else found

    def faulty_figures(self, column: str) -> Flags:
        """Which rows have a cell in this column of figures that is already reported."""
        found = np.zeros(self.size, bool)
        found[self.values.faulty.get(column, [])] = True
        return found

    def counts(self, rows: Any, size: int) -> Floats:
        if "count" not in self.values.figures:
            return np.full(size, self.defaults.get("count", 1.0))
        return np.nan_to_num(self.figures("count", rows, size), nan=1.0)


def _defaults(job: Job) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for given, value in job.options.defaults.items():
        column = census_column(given, job.own_columns, "--default")
        if column == "id":
            raise InputError("id takes no default: a row without one goes by its number.")
        if column in job.own_columns and column in COLUMNS:
            continue
        if column == "life_id":
            raise InputError("life_id takes no default: a row without one is a person of its own.")
        faults = Faults("--default", Layout(0, [], {}, frozenset()), Numbering(1, 1))
        values = job.reader(faults, "comma").read({column: Packed.of([value])})
        for line in faults.lines(1):
            raise InputError(f"The default for {column} cannot be used: {line.partition(': ')[2]}")
        if values.dated and job.valuation_date is None and not job.checking:
            raise _no_date("The default", column)
        if column == "benefit":
            try:
                benefit_class(job.benefits, str(value))
            except InputError as error:
                raise InputError(f"The default for benefit cannot be used: {error}") from None
        found |= {name: keyed.values[0] for name, keyed in values.keyed.items()}
        found |= {name: coded.cell(0) for name, coded in values.coded.items()}
        found |= {
            name: float(figures[0]) for name, figures in values.figures.items() if not np.isnan(figures[0])
        }
    return {name: value for name, value in found.items() if value is not None}


def _no_date(name: str, column: str) -> InputError:
    why = (
        "ages need a date to be taken at"
        if column.endswith("birth_date")
        else "a date is needed to count from"
    )
    return InputError(
        f"{name} gives {column}, so {why}. Give --valuation-date, such as 2027-01-01 (valuation_date in a Basis)."
    )


def _require_valuation_date(job: Job, values: Values) -> None:
    for column in values.dated if job.valuation_date is None else ():
        if not job.checking:
            raise _no_date(job.name, column)
        meaning = "gives the ages of today" if column.endswith("birth_date") else "is counted from today"
        values.notes.append(f"Without a valuation date, {column} {meaning}.")


def _say_what_is_left_out(others: Others, checked: list[int], values: Values, faults: Faults) -> None:
    name, first = faults.name, faults.numbering.first
    for place in others.undecided:
        faults.add_numbered(
            first + place,
            None,
            "This row could be a member or a summary. Put an empty row above a summary, or give a member "
            "another label.",
        )

    def rows(numbers: list[int]) -> str:
        return f"row{'s' * (len(numbers) > 1)} {some(numbers, len(numbers))}"

    unchecked = [first + place for place in others.totals if first + place not in checked]
    footers = sorted([first + place for place in others.footers] + unchecked)
    said = (
        (checked, "a total, which agrees with the members' sum"),
        (footers, "a footer"),
        ([first + place for place in others.headings], "the headings again"),
    )
    values.notes += [
        f"Not counted as a member in {name}: {rows(found)}, {what}." for found, what in said if found
    ]
    values.warnings += [
        f"Row {first + place} of {name} holds only {quoted(' '.join(others.footers[place]).strip())}, and is "
        "read as a footer. If it is a member, fill it in."
        for place in others.doubtful
    ]


def read_part(job: Job) -> Part:
    sheet = job.sheet()
    head, about = sheet.head, sheet.about
    layout = find_layout(job.name, head, job.options, job.own_columns)
    require_only_titles(job.name, head, layout, job.options)
    defaults = _defaults(job)
    body = sheet.body(layout.header, sorted(set(layout.places.values())), watched_words(layout))
    others = find_others(body, layout, defaults) if len(body.blank) else Others({}, {}, [], [], [])
    kept = member_rows(body, others)
    first = layout.header + (1 if about["format"] in ("DataFrame", "Parquet") else 2)
    index = None if isinstance(job.source, Source) else job.source.index
    numbering = (
        Numbering(first, kept.stop, None, index)
        if isinstance(kept, slice)
        else Numbering(first, len(kept), kept, index)
    )
    if not numbering.size:
        raise InputError(
            f"{job.name} has headings but no members, so it is empty. Add a row for each member."
        )
    faults = Faults(job.name, layout, numbering)
    if numbering.size < len(body.blank):
        for place in body.columns:
            body.columns[place] = body.columns[place].take(kept)
    columns = {column: body.columns[place] for column, place in layout.places.items()}
    short = check_widths(body, kept, about.get("delimiter") == "space", faults)
    given = {
        census_column(name, job.own_columns, "--default"): value
        for name, value in job.options.defaults.items()
    }
    for field in (name for name in job.own_columns if name in COLUMNS and name in (*columns, *given)):
        columns |= split_column(field, columns, given, job.benefits, numbering.size)
    life_ids = columns.pop("life_id", None)
    for column, place in layout.places.items():
        if column != "id" and (merged := body.merged.get(place)):
            hidden = np.isin(np.arange(len(body.blank))[kept], merged)
            if column == "life_id" and life_ids is not None:
                # One cell beside all the rows of a person names them all.
                life_ids = life_ids.take(np.maximum.accumulate(np.arange(len(hidden)) * ~hidden))
                continue
            faults.add(hidden, column, "The cell is merged with another. Unmerge them, and fill in each.")
    ids = columns.pop("id", None)
    values = job.reader(faults, about.get("delimiter")).read(columns)
    values.warnings += [f"{job.name}: {warning}" for warning in short]
    _require_valuation_date(job, values)
    if about.get("delimiter") == "comma" and body.widths is not None:
        check_split_amounts(sheet, body.widths[kept], kept, values.figures, faults)
    checked = check_totals(others, values, faults)
    _say_what_is_left_out(others, checked, values, faults)
    values.warnings += other_units(job.name, (*head[: layout.header], *others.footers.values()))
    values.notes += [f"{job.name} is read from its sheet '{about['sheet']}'."] if "sheet" in about else []
    values.notes += unheaded(job.name, head, layout)
    sampled = samples(layout, (*head[layout.header + 1 :], *body.notable.values()))
    return Part(
        job.valuation_date or date.today(),
        job.sha256(),
        about,
        ids,
        life_ids,
        values,
        defaults,
        sampled,
        faults,
    )
