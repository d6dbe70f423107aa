"""Turns the cells of a census into values, a column at a time."""

import math
from collections.abc import Hashable, Mapping
from functools import partial

import attrs

from curtate._census import names
from curtate._census.ages import Calendar, either_age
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
from curtate._census.keyed import EMPTY, Keyed, Refused, derived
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


@attrs.frozen
class OwnCell:
    """A cell of an outside benefit's column, whose type only that benefit knows."""

    text: str
    number: float | None


@attrs.define(eq=False)
class Values:
    """`figures` are NaN where a cell is empty or faulty, and `faulty` has the rows of the latter."""

    figures: dict[str, Floats] = attrs.field(factory=dict)
    faulty: dict[str, Numbers] = attrs.field(factory=dict)
    keyed: dict[str, Keyed] = attrs.field(factory=dict)
    marks: dict[str, str | None] = attrs.field(factory=dict)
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


def _shared(figures: Figures, texts: list[str]) -> list[Hashable]:
    column = figures.name
    found: list[Hashable] = [None if math.isnan(value) else value for value in figures.values.tolist()]
    if column not in SHARED:
        pairs = zip(texts, figures.values.tolist(), figures.bad, strict=True)
        return [
            OwnCell(text, None if math.isnan(value) else value) if bad or not math.isnan(value) else None
            for text, value, bad in pairs
        ]
    for row in figures.bad.nonzero()[0].tolist():
        if column == "frequency":
            problem = f"{quoted(texts[row])} is not a frequency. Give one like 12, monthly or continuous."
            found[row] = names.FREQUENCIES.get(names.key(texts[row]), Refused(column, problem))
        else:
            found[row] = Refused(column, figures.problem(row))
    return found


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
            figures, found = checked(column, cells[column], parsed, numbers), cells[column]
            values.marks[column] = parsed.decimal
            values.warnings += [] if self.decimal else thousandths(where, figures)
            in_words += [column] * (figures.has_blanks_in_words and not column.startswith("spouse"))
            if column in PER_ROW:
                values.figures[column], values.faulty[column] = figures.values, figures.bad.nonzero()[0]
                self.faults.add(values.faulty[column], column, figures.problem)
                continue
            values.keyed[column] = Keyed.of(_shared(figures, found.packed().texts()), codes.pop(column))
            if column in _SUSPECT and not names.unit_of(heading):
                above, reading = _SUSPECT[column]
                if len(suspects := figures.values[(figures.values > above) & ~parsed.percent]):
                    values.warnings.append(f"{where} holds {suspects.max():g}, which {reading}.")
        if in_words:
            values.warnings.append(
                f"In {name}, cells such as N/A or - count as empty in {', '.join(in_words)}."
            )

    def _ages(self, texts: dict[str, list[str]], codes: dict[str, Numbers], values: Values) -> None:
        name = self.faults.name
        for column, parsed in self.calendar.parse(name, texts).items():
            ages = Keyed.of(self.calendar.ages(column, texts[column], parsed), codes.pop(column))
            age = column.replace("birth_date", "age")
            given = values.keyed.get(age, EMPTY)
            values.keyed[column] = ages
            if given is not EMPTY:
                self.faults.add_refused(given)
                both = derived(partial(either_age, age, self.dated), given, ages)
                ages = Keyed.of(both.values, both.codes)
                values.notes.append(f"Where a row has both {age} and {column}, its {age} is used.")
            values.keyed[age] = ages
            values.date_order = values.date_order or parsed.order
            values.warnings += self.calendar.doubts(column, texts[column], parsed)
            if parsed.day_numbers:
                values.notes.append(f"Numbers in {column} of {name} are read as Excel's days from 1900.")

    def read(self, columns: Mapping[str, Column]) -> Values:
        values = Values()
        codes: dict[str, Numbers] = {}
        distinct: dict[str, Packed] = {}
        numeric: dict[str, Column] = {}
        for column, cells in columns.items():
            if column in PER_ROW:
                numeric[column] = cells
                continue
            found, distinct[column] = cells.distinct()
            codes[column] = found.astype("i4") if len(columns) > 6 else found
            if column in SHARED or column not in names.COLUMNS:
                numeric[column] = distinct[column]
            elif column not in _DATES:
                words = [_word(column, text) for text in distinct[column].texts()]
                values.keyed[column] = Keyed.of(words, codes.pop(column))
        self._numbers(numeric, codes, values)
        self._ages(
            {column: distinct[column].texts() for column in _DATES if column in columns}, codes, values
        )
        for keyed in values.keyed.values():
            self.faults.add_refused(keyed)
        return values
