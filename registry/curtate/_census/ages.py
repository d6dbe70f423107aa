"""Ages from birth dates.

A month of age is complete on the day of the month on which the person was born. In a month without that day
it is complete on the first of the next, so someone born on 29 February turns a year older on 1 March.
"""

from datetime import date

import attrs

from curtate._census.faults import quoted
from curtate._census.figures import OLDEST
from curtate._census.keyed import Refused
from curtate._census.names import NO_VALUE
from curtate_core.support.errors import InputError
from curtate_io.sheets.dates import ParsedDates, parse_dates

_CHILD = 16


def age_at(born: date, day: date, rule: str) -> float:
    months = 12 * (day.year - born.year) + day.month - born.month - (day.day < born.day)
    return months / 12 if rule == "exact-month" else float((months + 6 * (rule == "nearest")) // 12)


@attrs.frozen
class Calendar:
    """The day on which ages are taken, by which `rule`, and the `order` of day and month if it was given."""

    day: date
    rule: str
    order: str | None

    def parse(self, name: str, texts: dict[str, list[str]]) -> dict[str, ParsedDates]:
        """Each column's dates. One that reads both ways takes the order that the other column proves."""
        parsed = {column: parse_dates(found, self.day, self.order) for column, found in texts.items()}
        proven = {found.order for found in parsed.values()} - {None}
        for column, found in parsed.items():
            if found.ambiguous and not proven:
                raise InputError(
                    f"{name}, column {column}: {quoted(texts[column][found.ambiguous[0]])} reads both "
                    "day-first and month-first, and no other date shows which. "
                    "Give --dates day-first or --dates month-first."
                )
            if found.ambiguous:
                parsed[column] = parse_dates(texts[column], self.day, next(iter(proven)))
        return parsed

    def _age(self, column: str, text: str, born: date | None, order: str | None) -> float | Refused | None:
        if born is None:
            if not text or text.lower() in NO_VALUE:
                return None
            like = f" in a column that is {order}" if order else ""
            return Refused(column, f"{quoted(text)} is not a date{like}. Write it like 1957-01-20.")
        if born > self.day:
            return Refused(column, f"{quoted(text)} is after the valuation date, {self.day}. Correct either.")
        if (age := age_at(born, self.day, self.rule)) > OLDEST:
            return Refused(column, f"{quoted(text)} gives an age of {age:.0f}. Correct the date.")
        return age

    def ages(self, column: str, texts: list[str], parsed: ParsedDates) -> list[float | Refused | None]:
        return [self._age(column, *pair, parsed.order) for pair in zip(texts, parsed.dates, strict=True)]

    def doubts(self, column: str, texts: list[str], parsed: ParsedDates) -> list[str]:
        found = []
        short = ((texts[place], parsed.dates[place]) for place in parsed.short_years)
        if young := [(text, born) for text, born in short if born and self.day.year - born.year < _CHILD]:
            text, born = young[0]
            found.append(
                f"In {column}, {quoted(text)} is read as {born.year}, not {born.year - 100}. "
                "Write the years of centenarians with four digits."
            )
        if parsed.half_converted:
            found.append(
                f"In {column}, only dates with a day above 12 are written {parsed.order}. A spreadsheet may "
                "have converted the others with day and month swapped; check them."
            )
        return found


def either_age(column: str, dated: bool, given: float | None, from_date: float | None) -> float | None:
    """The age as given, or else from the birth date. With a valuation date (`dated`), the two must agree."""
    if given is not None and from_date is not None and dated and abs(given - from_date) > 1:
        raise InputError(
            f"The age is {given:g}, but the birth date gives {from_date:.4g} at the valuation date. "
            "Correct one, or leave one column out with --ignore.",
            column=column,
        )
    return from_date if given is None else given
