"""Turns the cells of a census into values, a column at a time."""

from collections.abc import Hashable, Mapping
from typing import Any

import attrs
import numpy as np

from curtate._census import names
from curtate._census.ages import Calendar, either_age
from curtate._census.coded import CONTINUOUS, Coded, narrowed
from curtate._census.faults import Faults, quoted
from curtate._census.figures import (
    MULTIPLIERS,
    PER_ROW,
    SHARED,
    Figures,
    checked,
    in_census_units,
    settle_marks,
    thousandths,
)
from curtate._census.keyed import Keyed, Refused
from curtate_core.support.arrays import Floats, Numbers
from curtate_core.support.errors import InputError
from curtate_io.sheets.columns import Column
from curtate_io.sheets.packed_text import Packed

_DATES = ("birth_date", "spouse_birth_date")
# Above these, a value is likelier to be in another unit than to be meant.
_SUSPECT = {
    "guarantee": (30, "is read as years. If it is in months, put 'months' in the heading"),
    "escalation": (0.2, "is read as a fraction, so 0.5 is 50% a year. Write 0.5% for half a per cent"),
    **dict.fromkeys(MULTIPLIERS, (20, "multiplies the death rates. Write 110% or 1.1 for a tenth more")),
}


@attrs.define(eq=False)
class Values:
    """The columns of one file: `figures` for each row, numbers that rows share (`coded`) and words (`keyed`).

    Figures are NaN where a cell is empty or faulty, and `faulty` has the rows of the latter.
    """

    figures: dict[str, Floats] = attrs.field(factory=dict)
    faulty: dict[str, Numbers] = attrs.field(factory=dict)
    coded: dict[str, Coded] = attrs.field(factory=dict)
    keyed: dict[str, Keyed] = attrs.field(factory=dict)
    marks: dict[str, str | None] = attrs.field(factory=dict)
    # The columns of dates from which some row takes an age.
    dated: list[str] = attrs.field(factory=list)
    date_order: str | None = None
    notes: list[str] = attrs.field(factory=list)
    warnings: list[str] = attrs.field(factory=list)


def _word(column: str, text: str) -> Hashable:
    if not text or text.lower() in names.NO_VALUE:
        return None
    said = names.key(text)
    if column == "spouse_sex" and said == names.OPPOSITE:
        return said
    if column.endswith("sex"):
        return names.SEXES.get(said, Refused(column, f"{quoted(text)} is not a sex. Give M or F."))
    if column == "timing":
        return names.TIMINGS.get(said, text[:60])
    return text


def _coded(figures: Figures, codes: Numbers, faults: Faults) -> Coded:
    """A column from the figures of its distinct cells. Its faults are reported."""
    column, numbers, faulty = figures.name, figures.values, figures.bad
    if column not in SHARED:
        return Coded(numbers, np.zeros_like(faulty), narrowed(codes, len(numbers)), figures.cells, faulty)
    problem = figures.problem
    if column == "frequency" and faulty.any():
        numbers = numbers.copy()
        for cell in np.flatnonzero(faulty).tolist():
            meant: Any = names.FREQUENCIES.get(names.key(figures.cells.text(cell)), np.nan)
            numbers[cell] = CONTINUOUS if meant == "continuous" else meant
        faulty = faulty & np.isnan(numbers)

        def problem(row: int) -> str:
            text = quoted(figures.cells.text(row))
            return f"{text} is not a frequency. Give one like 12, monthly or continuous."

    faults.add_by_code(faulty, codes, column, problem)
    return Coded.of(numbers, faulty, codes)


@attrs.frozen
class Reader:
    """`dated` says that the calendar's day is the basis's valuation date, and not merely today."""

    calendar: Calendar
    dated: bool
    decimal: str | None
    delimiter: str | None
    faults: Faults

    def _numbers(self, cells: dict[str, Column], codes: dict[str, Numbers], values: Values) -> None:
        name, layout = self.faults.name, self.faults.layout
        in_words = []
        for column, parsed in settle_marks(name, cells, self.decimal, self.delimiter).items():
            heading = layout.heading(column)
            where = f"The column {quoted(heading)} of {name}"
            if len({{"£": "GBP", "€": "EUR"}.get(sign, sign) for sign in parsed.currencies}) > 1:
                raise InputError(
                    f"{where} mixes {' and '.join(parsed.currencies)}. Convert all to one currency."
                )
            numbers, conversion = in_census_units(where, column, names.unit_of(heading), parsed)
            if conversion:
                (values.warnings if column in names.MONEY else values.notes).append(conversion)
            figures = checked(column, cells[column], parsed, numbers)
            values.marks[column] = parsed.decimal
            values.warnings += [] if self.decimal else thousandths(where, figures)
            in_words += [column] * (figures.has_blanks_in_words and not column.startswith("spouse"))
            if column in PER_ROW:
                values.figures[column], values.faulty[column] = figures.values, figures.bad.nonzero()[0]
                self.faults.add(values.faulty[column], column, figures.problem)
                continue
            values.coded[column] = _coded(figures, codes.pop(column), self.faults)
            if column in _SUSPECT and not names.unit_of(heading):
                above, reading = _SUSPECT[column]
                if len(suspects := figures.values[(figures.values > above) & ~parsed.percent]):
                    values.warnings.append(f"{where} holds {suspects.max():g}, which {reading}.")
        if in_words:
            values.warnings.append(
                f"In {name}, cells such as N/A or - count as empty in {', '.join(in_words)}."
            )

    def _ages(self, cells: dict[str, Packed], codes: dict[str, Numbers], values: Values) -> None:
        name = self.faults.name
        for column, parsed in self.calendar.parse(name, cells).items():
            ages = self.calendar.ages(column, cells[column], codes.pop(column), parsed, self.faults)
            age = column.replace("birth_date", "age")
            by_date = ~np.isnan(ages.numbers)
            if (given := values.coded.get(age)) is not None:
                size = self.faults.numbering.size
                by_date = ages.each(by_date, size) & np.isnan(given.spread(size)) & ~given.are_faulty(size)
                ages = either_age(age, self.dated, given, ages, self.faults)
                values.notes.append(f"Where a row has both {age} and {column}, its {age} is used.")
            values.coded[age] = ages
            values.dated += [column] * bool(by_date.any())
            values.date_order = values.date_order or parsed.order
            values.warnings += self.calendar.doubts(column, cells[column], parsed)
            if parsed.day_numbers.any():
                values.notes.append(f"Numbers in {column} of {name} are read as Excel's days from 1900.")

    def read(self, columns: Mapping[str, Column]) -> Values:
        values = Values()
        codes: dict[str, Numbers] = {}
        dates: dict[str, Packed] = {}
        numeric: dict[str, Column] = {}
        for column, cells in columns.items():
            if column in PER_ROW:
                numeric[column] = cells
                continue
            found, distinct = cells.grouped()
            codes[column] = found.astype(np.min_scalar_type(len(distinct)))
            if column in _DATES:
                dates[column] = distinct.packed()
            elif column in SHARED or column not in names.FIRST_COLUMNS:
                numeric[column] = distinct
            else:
                words = [_word(column, text) for text in distinct.packed().texts()]
                values.keyed[column] = self.faults.add_refused(Keyed.of(words, codes.pop(column)))
        self._numbers(numeric, codes, values)
        self._ages(dates, codes, values)
        return values
