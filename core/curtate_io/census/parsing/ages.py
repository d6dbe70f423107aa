"""Ages from birth dates."""

from datetime import date
from functools import partial

import attrs
import numpy as np

from curtate_core.support.arrays import Numbers
from curtate_core.support.dates import ages_at
from curtate_core.support.errors import InputError
from curtate_core.terms.term import OLDEST, Kind
from curtate_io.census.columns import COLUMNS
from curtate_io.census.messages import message
from curtate_io.census.parsing.coded import CodedNumbers, combined
from curtate_io.census.parsing.faults import Faults
from curtate_io.census.parsing.figures import are_blank
from curtate_io.phrases import quoted
from curtate_io.sheets.dates import DAY_ZERO, ParsedDates, parse_dates
from curtate_io.sheets.packed_text import PackedText

_CHILD = 16
# In a column of unknown meaning, a year of two digits is taken to be within this many years after the valuation date.
_YEARS_AHEAD = 50


def _no_date(cells: PackedText, parsed: ParsedDates, cell: int) -> str:
    like = f" in a column that is {parsed.order}" if parsed.order else ""
    return f"{quoted(cells.text(cell))} is not a date{like}. Write it like 1957-01-20."


def days_of(
    column: str, cells: PackedText, codes: Numbers, parsed: ParsedDates, faults: Faults
) -> CodedNumbers:
    """The date in each row as the days from 1970, from the distinct `cells` that its `codes` point to."""
    undated = np.isnat(parsed.dates)
    faulty = undated & ~are_blank(cells)
    faults.add_by_code(faulty, codes, column, partial(_no_date, cells, parsed))
    return CodedNumbers.of(np.where(undated, np.nan, parsed.dates.astype(np.int64)), faulty, codes)


@attrs.frozen
class Calendar:
    """The day on which ages are taken, by which `rule`, and the `order` of day and month if it was given."""

    day: date
    rule: str
    order: str | None
    # The day from which a workbook numbers its days.
    day_zero: date = DAY_ZERO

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
                raise InputError(
                    message(
                        "ambiguous_date",
                        name=name,
                        column=column,
                        cell=cells[column].text(int(found.ambiguous.argmax())),
                    ),
                    column=column,
                )
            parsed[column] = self._parsed(column, cells[column], next(iter(proven)))
        return parsed

    def ages(
        self, column: str, cells: PackedText, codes: Numbers, parsed: ParsedDates, faults: Faults
    ) -> CodedNumbers:
        """The age in each row, from the distinct `cells` that its `codes` point to."""
        ages, undated = ages_at(parsed.dates, self.day, self.rule), np.isnat(parsed.dates)
        unborn = parsed.dates > np.datetime64(self.day)
        faulty = unborn | (ages > OLDEST)
        faulty[undated] = ~are_blank(cells.take(np.flatnonzero(undated)))

        def problem(cell: int) -> str:
            text = quoted(cells.text(cell))
            if undated[cell]:
                return _no_date(cells, parsed, cell)
            if unborn[cell]:
                return f"{text} is after the valuation date, {self.day}. Correct one of the two."
            return f"{text} gives an age of {ages[cell]:.0f}. Correct the date."

        faults.add_by_code(faulty, codes, column, problem)
        return CodedNumbers.of(ages, faulty, codes)

    def warnings(self, column: str, cells: PackedText, parsed: ParsedDates) -> list[str]:
        found = []
        young = parsed.short_years & (parsed.dates >= np.datetime64(f"{self.day.year - _CHILD + 1:04}-01-01"))
        for cell in np.flatnonzero(young)[:1].tolist() if COLUMNS[column].kind is Kind.BIRTH_DATE else ():
            year = parsed.dates[cell].item().year
            found.append(
                message("short_year", column=column, cell=cells.text(cell), year=year, earlier=year - 100)
            )
        if parsed.half_converted:
            found.append(message("half_converted_dates", column=column, order=parsed.order))
        return found


def either_age(
    column: str, dated: bool, given: CodedNumbers, from_date: CodedNumbers, faults: Faults
) -> CodedNumbers:
    """The age as given, or else from the birth date. With a valuation date (`dated`), the two must agree."""
    codes, rows = combined([given, from_date], faults.numbering.size)
    stated, born = given.take(rows), from_date.take(rows)
    ages, by_date = stated.spread(len(rows)), born.spread(len(rows))
    apart = (np.abs(ages - by_date) > 1) & dated
    faults.add_by_code(
        apart,
        codes,
        column,
        lambda pair: message("age_and_birth_date_differ", age=ages[pair], by_date=by_date[pair]),
    )
    faulty = apart | stated.are_faulty(len(rows)) | born.are_faulty(len(rows))
    return CodedNumbers.of(np.where(np.isnan(ages), by_date, ages), faulty, codes)
