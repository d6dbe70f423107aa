"""Past dates as people and spreadsheets write them. A whole column has one order of day and month.

A column has few shapes (its cells with every digit written 9), so each shape is examined once and the digits
are then read by array arithmetic.
"""

import re
from datetime import date
from functools import lru_cache

import attrs
import numpy as np

from curtate_core.support.arrays import Flags, Ints, Numbers
from curtate_core.support.dates import months_and_days
from curtate_io.sheets.packed_text import PackedText, factorise_cells, shapes_of, trimmed
from curtate_io.vocabulary import VOCABULARY

_MONTHS = VOCABULARY["cells"]["months"].split()
_MONTH = {name[:size]: number for number, name in enumerate(_MONTHS, 1) for size in (3, 4, 9)}
_TIME = re.compile(r"[t ]+\d\d?:\d\d(:\d\d(\.\d+)?)? ?([ap]m)? ?(z|utc|[-+]\d\d:?\d\d)?$")
_WEEKDAY = re.compile(r"^'|^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
# Which of `first` and `second` is the day is decided for the whole column.
_FORMS = tuple(
    re.compile(form, re.ASCII)
    for form in (
        r"(?P<year>\d{4})[-/. ](?P<month>\d\d?|[a-z]+)[-/. ](?P<day>\d\d?)",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        rf"(?P<first>\d\d?)[-/. ] ?(?P<second>\d\d?)[-/. ] ?{_YEAR}",
        rf"{_DAY}[-/. ]*(?P<month>[a-z]+)[-/., ]*{_YEAR}",
        rf"(?P<month>[a-z]+)[-/. ]*{_DAY}[-/., ]+{_YEAR}",
        r"(?P<year>\d{4})[-/](?P<month>\d\d?)",
        r"(?P<month>\d\d?|[a-z]+)[-/. ]+(?P<year>\d{4})",
        r"(?P<serial>\d{4,5})(?:[.,]\d+)?",
    )
)
_FIELDS = ("year", "month", "day", "first", "second", "serial")
_ABSENT = -1
# Spreadsheets count days from this one, unless a workbook says otherwise.
DAY_ZERO = date(1899, 12, 30)
# 1957 is far likelier a year than a day in 1905.
_LATEST_BARE_YEAR = 2200
_MID_MONTH = 15
_LONGEST_DATE = 80


@attrs.frozen(eq=False)
class ParsedDates:
    """`dates` is NaT where a cell is empty or no date. The flags have an entry for each cell too.

    Without an `order`, given or proven, `ambiguous` cells read both ways and have no date.
    """

    dates: Numbers
    order: str | None
    ambiguous: Flags
    short_years: Flags
    day_numbers: Flags
    # These give only a year and a month, and are taken at its middle.
    no_day: Flags
    # Excel turns the dates that fit its own order into dates, often wrongly, and leaves the rest as text.
    half_converted: bool


@lru_cache(maxsize=4096)
def _examined(shape: bytes) -> dict[str, list[int] | int]:
    """For each field of a date of this shape the places of its digits in the cell, or a named month's number."""
    text = _WEEKDAY.sub("", " ".join(trimmed(shape.decode(errors="replace")).lower().split()))
    text = _TIME.sub("", text) if ":" in text else text
    if not (found := next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)):
        return {}
    digits = [place for place, byte in enumerate(shape) if byte == ord("9")]
    fields: dict[str, list[int] | int] = {}
    for field, written in found.groupdict().items():
        first = text.count("9", 0, found.start(field))
        fields[field] = digits[first : first + len(written)] if written.isdigit() else _MONTH.get(written, 0)
    return fields


def _fields(column: PackedText) -> tuple[dict[str, Ints], Flags]:
    """The number in each field of each cell; and which cells have a year of two digits."""
    cells = np.ascontiguousarray(column.cells)
    if column.long:
        cells = np.array([" ".join(text.split())[:_LONGEST_DATE].encode() for text in column.texts()], "S")
    shapes = shapes_of(cells)
    codes, holders = factorise_cells(shapes)
    characters = cells.view(np.uint8).reshape(len(cells), cells.itemsize)
    fields = {field: np.full(len(cells), _ABSENT) for field in _FIELDS}
    short_years = np.zeros(len(cells), bool)
    for code, shape in enumerate(shapes[holders].tolist()):
        if not (places_of := _examined(shape)):
            continue
        rows = np.flatnonzero(codes == code)
        digits = characters[rows] - np.uint8(ord("0"))
        for field, places in places_of.items():
            if isinstance(places, int):
                fields[field][rows] = places
                continue
            fields[field][rows] = digits[:, places] @ 10 ** np.arange(len(places))[::-1]
            if field == "year":
                short_years[rows] = len(places) == 2
    return fields, short_years


def _dates(year: Ints, month: Ints, day: Ints, short_years: Flags, latest: date) -> Numbers:
    if short_years.any():
        full = year + latest.year // 100 * 100
        is_later = (full * 100 + month) * 100 + day > int(f"{latest:%Y%m%d}")
        year = np.where(short_years, full - 100 * is_later, year)
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    dates = months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    exists = (year > 0) & (month >= 1) & (month <= 12) & (dates.astype("datetime64[M]") == months)
    return np.where(exists, dates, np.datetime64("NaT", "D"))


def _order(first: Ints, second: Ints) -> str | None:
    day_first = np.count_nonzero((second <= 12) & (first > 12) & (first <= 31))
    month_first = np.count_nonzero((first <= 12) & (second > 12) & (second <= 31))
    if not day_first and not month_first:
        return None
    return "day-first" if day_first >= month_first else "month-first"


def parse_dates(
    column: PackedText, latest: date, order: str | None = None, day_zero: date = DAY_ZERO
) -> ParsedDates:
    """The dates of one column. A two-digit year takes the century that puts it last before `latest`."""
    fields, short_years = _fields(column)
    year, month, day, first, second, serial = (fields[field] for field in _FIELDS)
    numeric, day_numbers = first != _ABSENT, serial > _LATEST_BARE_YEAR
    order = order or _order(first[numeric], second[numeric])
    months, days = (first, second) if order == "month-first" else (second, first)
    month[numeric], day[numeric] = months[numeric], days[numeric]
    no_day = (month != _ABSENT) & (day == _ABSENT)
    day[no_day] = _MID_MONTH
    dates = _dates(year, month, day, short_years, latest)
    dates[day_numbers] = np.datetime64(day_zero) + serial[day_numbers].astype("timedelta64[D]")
    ambiguous = numeric & ~np.isnat(dates) & (first != second) & (order is None)
    dates[ambiguous] = np.datetime64("NaT", "D")
    if not numeric.any():
        return ParsedDates(dates, None, ambiguous, short_years, day_numbers, no_day, half_converted=False)
    converted_days = months_and_days(dates[~numeric & ~np.isnat(dates)])[1]
    left_as_text = (np.maximum(first, second)[numeric] > 12).all()
    half_converted = bool(len(converted_days) and converted_days.max() <= 12 and left_as_text)
    return ParsedDates(dates, order, ambiguous, short_years, day_numbers, no_day, half_converted)
