"""Dates, and the ages and durations that follow from them.

A month is complete on the day of the month on which it began. In a month without that day it is complete on the
first of the next, so someone born on 29 February turns a year older on 1 March.
"""

from datetime import date, datetime

import numpy as np

from curtate_core.support.arrays import Floats, Ints, Numbers
from curtate_core.support.errors import InputError

DAYS_A_YEAR = 365.25
AGE_RULES = ("nearest", "last", "exact-month")


def parse_date(value: object, name: str) -> date:
    """From a date, or text in ISO format."""
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    try:
        return date.fromisoformat(str(value).strip())
    except ValueError:
        problem = f"The {name.replace('_', ' ')} {value!r} is not a date. Write it like 2027-01-31."
        raise InputError(problem, column=name) from None


def days_from_1970(day: date) -> int:
    """How a column of numbers holds a date."""
    return (day - date(1970, 1, 1)).days


def months_and_days(dates: Numbers) -> tuple[Ints, Ints]:
    """Each date's month, counted from January 1970, and its day of that month."""
    months = dates.astype("datetime64[M]")
    return months.astype(np.int64), (dates - months).astype(np.int64) + 1


def ages_at(born: Numbers, day: date, rule: str) -> Floats:
    """The ages on that day of people with these birth dates. They are NaN where there is no date."""
    month, day_of_month = months_and_days(np.where(np.isnat(born), np.datetime64(day), born))
    months = 12 * (day.year - 1970) + day.month - 1 - month - (day.day < day_of_month)
    ages = months / 12 if rule == "exact-month" else (months + 6 * (rule == "nearest")) // 12
    return np.where(np.isnat(born), np.nan, ages)


def months_until(days: Floats, today: date) -> tuple[Floats, Floats]:
    """From today to each date: by the calendar's months, and then the days left over."""
    month, day = months_and_days(np.append(np.nan_to_num(days).astype("datetime64[D]"), np.datetime64(today)))
    return np.where(np.isnan(days), np.nan, month[:-1] - month[-1]), (day[:-1] - day[-1]).astype(float)


def years_since(days: Floats, today: date) -> Floats:
    """From each date to today, in completed months. It is below 0 for any later date."""
    months, days = months_until(days, today)
    return np.asarray((-months - (days > 0)) / 12)


def exact_years_since(days: Floats, today: date) -> Floats:
    """From dates, as days from 1970, to today: whole months, and the days left over as a share of a year.

    So an anniversary is a whole number of years, whatever the leap days between.
    """
    months, days = months_until(days, today)
    return np.asarray(-months / 12 - days / DAYS_A_YEAR)
