"""Spells a row out as it stands at the valuation date, from the manual's definitions of the columns."""

from datetime import date

from oracles.study.books import Row
from oracles.study.mortality import age_of


def _months(earlier: date, later: date) -> int:
    """The completed ones."""
    return 12 * (later.year - earlier.year) + later.month - earlier.month - (later.day < earlier.day)


def spelt_out(given: Row, today: date) -> Row:
    """With `age`, `duration`, `deferral`, `term`, `premium_term`, `guarantee` and any spouse's age and sex.

    The study's start dates lie a whole number of months from `today`.
    """
    row = dict(given)
    if "issue_date" in row:
        row["duration"] = _months(date.fromisoformat(row["issue_date"]), today) / 12
    duration = row.setdefault("duration", 0)
    age = row["age"] = row["issue_age"] + duration if "issue_age" in row else age_of(row, today)
    if "original_term" in row:
        row["term"] = row["original_term"] - duration
    if "original_premium_term" in row:
        row["premium_term"] = row["original_premium_term"] - duration
        row["premium"] = row["premium"] if row["premium_term"] > 0 else 0
    starts_in = row.get("deferral", 0)
    if "start_date" in row:
        starts_in = _months(today, date.fromisoformat(row["start_date"])) / 12
    elif "deferred_to_age" in row:
        starts_in = row["deferred_to_age"] - age
    row["deferral"] = max(starts_in, 0)
    if "original_guarantee" in row:
        row["guarantee"] = max(row["original_guarantee"] + min(starts_in, 0), 0)
    if "spouse_age_difference" in row:
        is_man = row["sex"] == "M"
        row["spouse_age"] = age + row["spouse_age_difference"] * (-1 if is_man else 1)
        row["spouse_sex"] = "F" if is_man else "M"
    return row
