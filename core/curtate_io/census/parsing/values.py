"""Turns the cells of a census into values, a column at a time."""

from collections.abc import Hashable, Mapping

import attrs
import numpy as np

from curtate_core.support.arrays import Floats, Numbers
from curtate_core.support.errors import InputError
from curtate_core.terms.term import Kind, Role
from curtate_io.census.columns import COLUMNS, MONEY
from curtate_io.census.messages import message
from curtate_io.census.parsing.ages import Calendar, days_of, either_age
from curtate_io.census.parsing.coded import CodedNumbers, CodedWords, Refused, narrowed
from curtate_io.census.parsing.faults import Faults
from curtate_io.census.parsing.figures import (
    Figures,
    are_blank,
    checked,
    misread_thousands,
    with_decimal_marks,
)
from curtate_io.census.parsing.units import Conversion, conversion_of
from curtate_io.headings.units import currencies_in, unit_of
from curtate_io.headings.words import SEX_CODES, is_m_unclear, key, sexes_of
from curtate_io.phrases import quoted
from curtate_io.sheets.columns import Column
from curtate_io.sheets.numbers import ParsedNumbers
from curtate_io.sheets.packed_text import PackedText
from curtate_io.vocabulary import NO_VALUE, OPPOSITE


@attrs.define(eq=False)
class Values:
    """The columns of one file: `figures` for each row, numbers that rows share (`coded`) and words (`keyed`).

    Figures are NaN where a cell is empty or faulty, and `faulty` has the rows of the latter.
    """

    figures: dict[str, Floats] = attrs.field(factory=dict)
    faulty: dict[str, Numbers] = attrs.field(factory=dict)
    coded: dict[str, CodedNumbers] = attrs.field(factory=dict)
    keyed: dict[str, CodedWords] = attrs.field(factory=dict)
    marks: dict[str, str | None] = attrs.field(factory=dict)
    # What each column's numbers have been multiplied by.
    factors: dict[str, float] = attrs.field(factory=dict)
    currencies: set[str] = attrs.field(factory=set)
    # The columns of dates that need a valuation date, since some row uses them.
    dated: list[str] = attrs.field(factory=list)
    date_order: str | None = None
    # The columns in which a word such as N/A was read as an empty cell.
    not_available: list[str] = attrs.field(factory=list)
    notes: list[str] = attrs.field(factory=list)
    warnings: list[str] = attrs.field(factory=list)

    def as_written(self) -> dict[str, Floats]:
        """The figures in the file's own units."""
        return {
            column: figures if self.factors[column] == 1 else np.round(figures / self.factors[column], 6)
            for column, figures in self.figures.items()
        }


def _word(column: str, sexes: Mapping[str, str | None], text: str) -> Hashable:
    if not text or text.lower() in NO_VALUE:
        return None
    said, term = key(text), COLUMNS[column]
    if term.kind is not Kind.SEX:
        # A plugin may offer a benefit under the other name of a built-in one, so that is settled later.
        return text if column == "benefit" else term.value_of(said) or text
    if said in sexes or (said == OPPOSITE and term.role is Role.SPOUSE):
        return sexes.get(said, OPPOSITE)
    if said in SEX_CODES:
        return Refused(
            column,
            message("unclear_sex", text=text, column=column),
        )
    return Refused(
        column,
        f"{quoted(text)} is not a sex. Give M or F, or translate codes with --map {column}:CODE=M,CODE=F.",
    )


def _coded(figures: Figures, codes: Numbers, faults: Faults) -> CodedNumbers:
    """A column from the figures of its distinct cells. Its faults are reported."""
    column, numbers, bad = figures.name, figures.values, figures.bad
    if column not in COLUMNS or not COLUMNS[column].is_numeric:
        return CodedNumbers(numbers, np.zeros_like(bad), narrowed(codes, len(numbers)), figures.cells, bad)
    faults.add_by_code(bad, codes, column, figures.problem)
    if figures.indices is not None:
        return CodedNumbers(numbers, bad, narrowed(codes, len(numbers)), figures.cells, figures.indices)
    return CodedNumbers.of(numbers, bad, codes)


@attrs.frozen
class ValueReader:
    """`dated` says that the calendar's day is the basis's valuation date, and not merely today."""

    calendar: Calendar
    dated: bool
    decimal: str | None
    delimiter: str | None
    faults: Faults
    scales: Mapping[str, float] = attrs.field(factory=dict)

    def _figures(self, column: str, cells: Column, parsed: ParsedNumbers, values: Values) -> Figures:
        """A column's numbers in the census's units. What there is to say of them goes to `values`."""
        heading, term = self.faults.layout.heading(column), COLUMNS.get(column)
        where = f"The column {quoted(heading)} of {self.faults.name}"
        if len({{"£": "GBP", "€": "EUR"}.get(sign, sign) for sign in parsed.currencies}) > 1:
            raise InputError(f"{where} mixes {' and '.join(parsed.currencies)}. Convert all to one currency.")
        if column in MONEY:
            values.currencies.update(*map(currencies_in, (heading, *parsed.currencies)))
        scale = self.scales.get(column)
        conversion = conversion_of(where, term, heading, scale, parsed) if term else Conversion(scale or 1)
        values.notes += filter(None, [conversion.note])
        values.warnings += filter(None, [conversion.warning])
        converted = conversion.applied(parsed)
        figures = checked(column, cells, parsed, converted)
        if term and figures.lacks_per_cent_signs:
            self.faults.binding.add(column)
        values.marks[column], values.factors[column] = parsed.decimal, conversion.factor
        values.warnings += [] if self.decimal else misread_thousands(where, figures)
        if term and term.suspect and scale is None and not unit_of(heading):
            above, reading = term.suspect
            if len(suspects := figures.values[(figures.values > above) & ~parsed.percent]):
                values.warnings.append(f"{where} holds {suspects.max():g}, which {reading}.")
        return figures

    def _numbers(self, cells: dict[str, Column], codes: dict[str, Numbers], values: Values) -> None:
        name = self.faults.name
        for column, parsed in with_decimal_marks(name, cells, self.decimal, self.delimiter).items():
            figures = self._figures(column, cells[column], parsed, values)
            values.not_available += [column] * figures.has_blanks_in_words
            if column in COLUMNS and COLUMNS[column].is_per_row:
                values.figures[column], values.faulty[column] = figures.values, figures.bad.nonzero()[0]
                if len(rows := values.faulty[column]):
                    self.faults.add(rows, column, figures.problem, cells[column].take(rows).grouped()[0])
            else:
                values.coded[column] = _coded(figures, codes.pop(column), self.faults)

    def _age(self, column: str, ages: CodedNumbers, values: Values) -> None:
        """Enter the ages from a column of birth dates, where no age is given."""
        age, by_date = column.replace("birth_date", "age"), ~np.isnan(ages.numbers)
        if (given := values.coded.get(age)) is not None:
            size = self.faults.numbering.size
            by_date = ages.each(by_date, size) & np.isnan(given.spread(size)) & ~given.are_faulty(size)
            ages = either_age(age, self.dated, given, ages, self.faults)
            values.notes.append(f"Where a row has both {age} and {column}, its {age} is used.")
        values.coded[age] = ages
        values.dated += [column] * bool(by_date.any())

    def _dates(self, cells: dict[str, PackedText], codes: dict[str, Numbers], values: Values) -> None:
        name, calendar = self.faults.name, self.calendar
        for column, parsed in calendar.parse(name, cells).items():
            if COLUMNS[column].kind is Kind.BIRTH_DATE:
                self._age(
                    column, calendar.ages(column, cells[column], codes[column], parsed, self.faults), values
                )
            else:
                values.coded[column] = days = days_of(
                    column, cells[column], codes[column], parsed, self.faults
                )
                values.dated += [column] * bool((~np.isnan(days.numbers)).any())
            values.date_order = values.date_order or parsed.order
            values.warnings += calendar.warnings(column, cells[column], parsed)
            if parsed.no_day.any():
                values.notes.append(f"Dates in {column} of {name} that give no day are taken as the 15th.")
            if parsed.day_numbers.any():
                values.notes.append(f"Numbers in {column} of {name} are read as Excel's day numbers.")

    def _words(self, texts: dict[str, list[str]], codes: dict[str, Numbers], values: Values) -> None:
        languages = self.faults.layout.languages
        said = {
            key(text) for column, found in texts.items() if COLUMNS[column].kind is Kind.SEX for text in found
        }
        sexes = sexes_of(said, languages)
        if is_m_unclear(said, languages):
            values.warnings.append(message("spanish_m", name=self.faults.name))
        for column, found in texts.items():
            meant = [_word(column, sexes, text) for text in found]
            values.keyed[column] = self.faults.add_refused(CodedWords.of(meant, codes[column]))

    def read(self, columns: Mapping[str, Column]) -> Values:
        values = Values()
        codes: dict[str, Numbers] = {}
        texts: dict[str, list[str]] = {}
        dates: dict[str, PackedText] = {}
        numeric: dict[str, Column] = {}
        for column in self.scales.keys() & columns.keys() & COLUMNS.keys():
            if not COLUMNS[column].is_numeric and COLUMNS[column].kind is not Kind.NUMBER_OR_TEXT:
                raise InputError(f"--scale names {column}, which holds no numbers. Use --map for codes.")
        for column, cells in columns.items():
            kind = COLUMNS[column].kind if column in COLUMNS else Kind.NUMBER_OR_TEXT
            if column in COLUMNS and COLUMNS[column].is_per_row:
                numeric[column] = cells
                continue
            found, distinct = cells.grouped()
            codes[column] = found.astype(np.min_scalar_type(len(distinct)))
            if kind in (Kind.DATE, Kind.BIRTH_DATE, Kind.WORD, Kind.SEX):
                values.not_available += [column] * bool(
                    (are_blank(distinct) & (distinct.packed().cells != b"")).any()
                )
            if kind in (Kind.DATE, Kind.BIRTH_DATE):
                dates[column] = distinct.packed()
            elif kind in (Kind.WORD, Kind.SEX):
                texts[column] = distinct.packed().texts()
            else:
                numeric[column] = distinct
        self._words(texts, codes, values)
        self._numbers(numeric, codes, values)
        self._dates(dates, codes, values)
        # In a spouse's columns, such a word is the usual way to say that there is none.
        if unsure := [column for column in values.not_available if not column.startswith("spouse")]:
            values.warnings.append(
                f"In {self.faults.name}, cells such as N/A or - count as empty in {', '.join(unsure)}."
            )
        return values
