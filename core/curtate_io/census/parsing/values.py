"""Turns the cells of a census into values, a column at a time."""

from collections.abc import Hashable, Mapping

import attrs
import numpy as np

from curtate_core.support.arrays import Flags, Floats, Numbers
from curtate_core.support.errors import InputError
from curtate_core.terms.term import Kind, Role
from curtate_io.census.columns import AGE_FROM, COLUMNS, DATES, MONEY, of_kind
from curtate_io.census.messages import message
from curtate_io.census.parsing.ages import Calendar
from curtate_io.census.parsing.coded import EMPTY, CodedNumbers, CodedWords, Refused, narrowed
from curtate_io.census.parsing.faults import Faults
from curtate_io.census.parsing.figures import Figures, are_blank, checked, with_decimal_marks
from curtate_io.census.parsing.units import Conversion, conversion_of
from curtate_io.headings.units import currencies_in, unit_of
from curtate_io.headings.words import SEX_CODES, is_m_unclear, key, sexes_of
from curtate_io.phrases import quoted
from curtate_io.sheets.columns import Column
from curtate_io.sheets.numbers import ParsedNumbers
from curtate_io.sheets.packed_text import PackedText
from curtate_io.vocabulary import NO_VALUE, OPPOSITE

_WITHOUT_NUMBERS = {*DATES, *of_kind(Kind.WORD, Kind.SEX)}


@attrs.define(eq=False)
class Values:
    """The columns of one file: `figures` for each row, numbers that rows share (`coded`) and words (`keyed`).

    Figures are NaN where a cell is empty or faulty, and `faulty` marks the latter in each column that has any.
    """

    figures: dict[str, Floats] = attrs.field(factory=dict)
    faulty: dict[str, Flags] = attrs.field(factory=dict)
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
    # What the file calls each row's member, such as Pensioner: in columns that are not read, titles and names.
    statuses: list[CodedWords] = attrs.field(factory=list)

    def take(self, rows: Numbers | slice) -> "Values":
        return attrs.evolve(
            self,
            figures={name: own[rows] for name, own in self.figures.items()},
            faulty={name: own[rows] for name, own in self.faulty.items()},
            coded={name: own.take(rows) for name, own in self.coded.items()},
            keyed={name: own.take(rows) for name, own in self.keyed.items()},
            statuses=[own.take(rows) for own in self.statuses],
        )

    def cells(self, column: str) -> CodedWords:
        """A column of words or of coded numbers, with a Python object for each distinct value."""
        if column in self.coded:
            return CodedWords.of_numbers(self.coded[column])
        return self.keyed.get(column, EMPTY)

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
        return Refused(column, message("unclear_sex", text=text, column=column))
    return Refused(column, message("not_a_sex", text=text, column=column))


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
    """It reads the columns of the layout of its `faults`, with the scales of that layout's section."""

    calendar: Calendar
    decimal: str | None
    delimiter: str | None
    faults: Faults

    def _figures(self, column: str, cells: Column, parsed: ParsedNumbers, values: Values) -> Figures:
        """A column's numbers in the census's units."""
        heading, term = self.faults.layout.heading(column), COLUMNS.get(column)
        where = f"The column {quoted(heading)} of {self.faults.name}"
        if len({{"£": "GBP", "€": "EUR"}.get(sign, sign) for sign in parsed.currencies}) > 1:
            raise InputError(f"{where} mixes {' and '.join(parsed.currencies)}. Convert all to one currency.")
        if column in MONEY:
            values.currencies.update(*map(currencies_in, (heading, *parsed.currencies)))
        scale = self.faults.layout.section.scale.get(column)
        conversion = conversion_of(where, term, heading, scale, parsed) if term else Conversion(scale or 1)
        self.faults.notes.extend(filter(None, [conversion.note]))
        self.faults.warnings.extend(filter(None, [conversion.warning]))
        figures = checked(column, cells, parsed, conversion.applied(parsed))
        if term and figures.lacks_per_cent_signs:
            self.faults.binding.add(column)
        values.marks[column], values.factors[column] = parsed.decimal, conversion.factor
        if not self.decimal and (row := figures.misread_thousands()) is not None:
            cell, value = cells.text(row), parsed.values[row]
            self.faults.warn("perhaps_thousands", where=where, cell=cell, value=value, whole=1000 * value)
        if term and term.suspect and scale is None and not unit_of(heading):
            above, reading = term.suspect
            if len(suspects := figures.values[(figures.values > above) & ~parsed.percent]):
                self.faults.warnings.append(f"{where} holds {suspects.max():g}, which {reading}.")
        return figures

    def _numbers(self, cells: dict[str, Column], codes: dict[str, Numbers], values: Values) -> None:
        name = self.faults.name
        for column, parsed in with_decimal_marks(name, cells, self.decimal, self.delimiter).items():
            figures = self._figures(column, cells[column], parsed, values)
            values.not_available += [column] * figures.has_blanks_in_words
            if column in COLUMNS and COLUMNS[column].is_per_row:
                values.figures[column] = figures.values
                if len(rows := np.flatnonzero(figures.bad)):
                    values.faulty[column] = figures.bad
                    self.faults.add(rows, column, figures.problem, cells[column].take(rows).grouped()[0])
            else:
                values.coded[column] = _coded(figures, codes.pop(column), self.faults)

    def _age(self, column: str, ages: CodedNumbers, values: Values) -> None:
        """Enter the ages from a column of birth dates, where no age is given."""
        age, by_date = AGE_FROM[column], ~np.isnan(ages.numbers)
        if (given := values.coded.get(age)) is not None:
            size = self.faults.numbering.size
            by_date = ages.each(by_date, size) & given.each(np.isnan(given.numbers) & ~given.faulty, size)
            ages = self.calendar.either_age(age, given, ages, self.faults)
            self.faults.notes.append(f"Where a row has both {age} and {column}, its {age} is used.")
        values.coded[age] = ages
        values.dated += [column] * bool(by_date.any())

    def _dates(self, cells: dict[str, PackedText], codes: dict[str, Numbers], values: Values) -> None:
        for column, parsed in self.calendar.parse(self.faults.name, cells).items():
            found = self.calendar.numbers(column, cells[column], codes[column], parsed, self.faults)
            if column in AGE_FROM:
                self._age(column, found, values)
            else:
                values.coded[column] = found
                values.dated += [column] * bool((~np.isnan(found.numbers)).any())
            values.date_order = values.date_order or parsed.order

    def _words(self, cells: dict[str, PackedText], codes: dict[str, Numbers], values: Values) -> None:
        languages = self.faults.layout.languages
        said = {key(text) for name in cells if COLUMNS[name].kind is Kind.SEX for text in cells[name].texts()}
        sexes = sexes_of(said, languages)
        if is_m_unclear(said, languages):
            self.faults.warn("spanish_m")
        for column, found in cells.items():
            meant = [_word(column, sexes, text) for text in found.texts()]
            values.keyed[column] = self.faults.add_refused(CodedWords.of(meant, codes[column]))

    def read(self, columns: Mapping[str, Column]) -> Values:
        for column in self.faults.layout.section.scale.keys() & columns.keys() & _WITHOUT_NUMBERS:
            raise InputError(f"--scale names {column}, which holds no numbers. Use --map for codes.")
        # Most columns are read once for each distinct cell, to which each row has a code.
        values, cells, codes = Values(), dict(columns), dict[str, Numbers]()
        for column in (name for name in columns if not (name in COLUMNS and COLUMNS[name].is_per_row)):
            found, cells[column] = cells[column].grouped()
            codes[column] = found.astype(np.min_scalar_type(len(cells[column])))
        texts = {name: cells.pop(name).packed() for name in columns if name in _WITHOUT_NUMBERS}
        values.not_available += (name for name, own in texts.items() if any(own.cells[are_blank(own)]))
        self._words({name: own for name, own in texts.items() if name not in DATES}, codes, values)
        self._numbers(cells, codes, values)
        self._dates({name: own for name, own in texts.items() if name in DATES}, codes, values)
        # In a spouse's columns, such a word is the usual way to say that there is none.
        if unsure := [column for column in values.not_available if not column.startswith("spouse")]:
            self.faults.warn("not_available", columns=", ".join(unsure))
        return values
