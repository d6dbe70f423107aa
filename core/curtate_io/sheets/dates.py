"""Past dates as people and spreadsheets write them. A whole column has one order of day and month."""

import re
from collections.abc import Sequence
from datetime import date, timedelta

import attrs

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_MONTH = {name[:size]: number for number, name in enumerate(_MONTHS, 1) for size in (3, 4, 9)}
_TIME = re.compile(r"[t ]+\d\d?:\d\d(:\d\d(\.\d+)?)? ?([ap]m)? ?(z|utc|[-+]\d\d:?\d\d)?$")
_WEEKDAY = re.compile(r"^'|^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_YEAR_FIRST = re.compile(r"(\d{4})[-/. ](\d\d?|[a-z]+)[-/. ](\d\d?)|(\d{4})(\d\d)(\d\d)", re.ASCII)
_NUMERIC = re.compile(r"(\d\d?)[-/. ] ?(\d\d?)[-/. ] ?(\d{4}|\d\d)", re.ASCII)
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_NAMED = (
    re.compile(rf"{_DAY}[-/. ]*(?P<month>[a-z]+)[-/., ]*{_YEAR}", re.ASCII),
    re.compile(rf"(?P<month>[a-z]+)[-/. ]*{_DAY}[-/., ]+{_YEAR}", re.ASCII),
)
_DAY_NUMBER = re.compile(r"(\d{4,5})(?:[.,]\d+)?", re.ASCII)
_EXCEL_DAY_ZERO = date(1899, 12, 30)


@attrs.frozen
class ParsedDates:
    """`dates` is None where a cell is empty or no date. The other fields hold positions of cells.

    Without an `order`, given or proven, `ambiguous` cells read both ways and have no date.
    """

    dates: list[date | None]
    order: str | None
    ambiguous: list[int]
    short_years: list[int]
    day_numbers: list[int]
    # Excel turns the dates that fit its own order into dates, often wrongly, and leaves the rest as text.
    half_converted: bool


def _date(year: str, month: str, day: str, latest: date) -> date | None:
    number = int(month) if month.isdecimal() else _MONTH.get(month, 0)
    full = int(year)
    if len(year) == 2:
        full += latest.year // 100 * 100
        if (full, number, int(day)) > (latest.year, latest.month, latest.day):
            full -= 100
    try:
        return date(full, number, int(day))
    except ValueError:
        return None


def _order(numeric: list[tuple[str, ...]]) -> str | None:
    day_first = sum(int(second) <= 12 < int(first) <= 31 for first, second, _ in numeric)
    month_first = sum(int(first) <= 12 < int(second) <= 31 for first, second, _ in numeric)
    if not day_first and not month_first:
        return None
    return "day-first" if day_first >= month_first else "month-first"


def parse_dates(texts: Sequence[str], latest: date, order: str | None = None) -> ParsedDates:
    """The dates of one column. A two-digit year takes the century that puts it last before `latest`."""
    dates: list[date | None] = [None] * len(texts)
    numeric: dict[int, tuple[str, ...]] = {}
    short_years, day_numbers, ambiguous = [], [], []
    for place, written in enumerate(texts):
        text = _WEEKDAY.sub("", " ".join(written.lower().split()))
        text = _TIME.sub("", text) if ":" in text else text
        year = ""
        if found := _YEAR_FIRST.fullmatch(text):
            year, month, day = filter(None, found.groups())
            dates[place] = _date(year, month, day, latest)
        elif found := _NUMERIC.fullmatch(text):
            numeric[place], year = found.groups(), found[3]
        elif found := _NAMED[0].fullmatch(text) or _NAMED[1].fullmatch(text):
            year = found["year"]
            dates[place] = _date(year, found["month"], found["day"], latest)
        # 1957 is far likelier a year than a day in 1905.
        elif (found := _DAY_NUMBER.fullmatch(text)) and int(found[1]) > 2200:
            dates[place] = _EXCEL_DAY_ZERO + timedelta(int(found[1]))
            day_numbers.append(place)
        if len(year) == 2:
            short_years.append(place)
    converted = [day.day for day in dates if day] if numeric else []
    left_as_text = all(max(int(first), int(second)) > 12 for first, second, _ in numeric.values())
    order = order or _order(list(numeric.values()))
    for place, (first, second, year) in numeric.items():
        day, month = (second, first) if order == "month-first" else (first, second)
        dates[place] = _date(year, month, day, latest)
        if order is None and dates[place] and int(first) != int(second):
            dates[place] = None
            ambiguous.append(place)
    half_converted = bool(converted) and max(converted) <= 12 and left_as_text
    return ParsedDates(dates, order if numeric else None, ambiguous, short_years, day_numbers, half_converted)
