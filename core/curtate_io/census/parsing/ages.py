"""The dates of a census, and the ages that birth dates give."""

from datetime import date

import attrs
import numpy as np

from curtate_core.support.arrays import Numbers
from curtate_core.support.dates import ages_at
from curtate_core.terms.term import OLDEST
from curtate_io.census.columns import AGE_FROM, COLUMNS
from curtate_io.census.messages import message, refusal
from curtate_io.census.parsing.coded import CodedNumbers, combined
from curtate_io.census.parsing.faults import Faults
from curtate_io.census.parsing.figures import are_blank
from curtate_io.phrases import quoted
from curtate_io.sheets.dates import DAY_ZERO, ParsedDates, parse_dates
from curtate_io.sheets.packed_text import PackedText

_CHILD = 16
# In a column of unknown meaning, a year of two digits is taken to be within this many years after the valuation date.
_YEARS_AHEAD = 50


@attrs.frozen
class Calendar:
    """The valuation date, the `rule` by which ages are taken, and the `order` of day and month if it was given."""

    valuation_date: date | None
    rule: str
    order: str | None
    # The day from which a workbook numbers its days.
    day_zero: date = DAY_ZERO

    @property
    def day(self) -> date:
        return self.valuation_date or date.today()

    def _parsed(self, column: str, cells: PackedText, order: str | None) -> ParsedDates:
        ahead = COLUMNS[column].years_ahead if column in COLUMNS else _YEARS_AHEAD
        latest = date(self.day.year + ahead, 12, 31) if ahead else self.day
        return parse_dates(cells, latest, order, self.day_zero)

    def parse(self, name: str, cells: dict[str, PackedText]) -> dict[str, ParsedDates]:
        """Each column's dates. One that reads both ways takes the order that the other column proves."""
        parsed = {column: self._parsed(column, found, self.order) for column, found in cells.items()}
        proven = {found.order for found in parsed.values()} - {None}
        for column, found in parsed.items():
            if not found.ambiguous.any():
                continue
            if not proven:
                cell = cells[column].text(int(found.ambiguous.argmax()))
                raise refusal("ambiguous_date", column, name=name, column=column, cell=cell)
            parsed[column] = self._parsed(column, cells[column], next(iter(proven)))
        return parsed

    def numbers(
        self, column: str, cells: PackedText, codes: Numbers, parsed: ParsedDates, faults: Faults
    ) -> CodedNumbers:
        """Each row's age from a birth date, or else its days from 1970. Its code points to one of the `cells`."""
        undated, is_birth = np.isnat(parsed.dates), column in AGE_FROM
        numbers, faulty = np.where(undated, np.nan, parsed.dates.astype(np.int64)), np.zeros(len(cells), bool)
        if is_birth:
            numbers = ages_at(parsed.dates, self.day, self.rule)
            faulty = (parsed.dates > np.datetime64(self.day)) | (numbers > OLDEST)
        faulty[undated] = ~are_blank(cells.take(np.flatnonzero(undated)))

        def problem(cell: int) -> str:
            text = quoted(cells.text(cell))
            if undated[cell]:
                like = f" in a column that is {parsed.order}" if parsed.order else ""
                return f"{text} is not a date{like}. Write it like 1957-01-20."
            if numbers[cell] > OLDEST:
                return f"{text} gives an age of {numbers[cell]:.0f}. Correct the date."
            return f"{text} is after the valuation date, {self.day}. Correct one of the two."

        faults.add_by_code(faulty, codes, column, problem)
        young = parsed.short_years & (parsed.dates >= np.datetime64(f"{self.day.year - _CHILD + 1:04}-01-01"))
        for cell in np.flatnonzero(young & is_birth)[:1].tolist():
            year = parsed.dates[cell].item().year
            faults.warn("short_year", column=column, cell=cells.text(cell), year=year, earlier=year - 100)
        if parsed.half_converted:
            faults.warn("half_converted_dates", column=column, order=parsed.order)
        if parsed.no_day.any():
            faults.note("dates_without_day", column=column)
        if parsed.day_numbers.any():
            faults.note("day_numbers", column=column)
        return CodedNumbers.of(numbers, faulty, codes)

    def either_age(
        self, column: str, given: CodedNumbers, born: CodedNumbers, faults: Faults
    ) -> CodedNumbers:
        """The age as `given`, or else from the birth date. With a valuation date, the two must agree."""
        codes, rows = combined([given, born], faults.numbering.size)
        given, born, pairs = given.take(rows), born.take(rows), len(rows)
        ages, by_date = given.spread(pairs), born.spread(pairs)
        apart = (np.abs(ages - by_date) > 1) & (self.valuation_date is not None)
        faults.add_by_code(
            apart, codes, column, lambda at: message("two_ages", age=ages[at], by_date=by_date[at])
        )
        faulty = apart | given.each(given.faulty, pairs) | born.each(born.faulty, pairs)
        return CodedNumbers.of(np.where(np.isnan(ages), by_date, ages), faulty, codes)
