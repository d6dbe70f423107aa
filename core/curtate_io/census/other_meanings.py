"""Finds a column whose cells could be read under its heading, but plainly mean something else.

Each is reported as a misfit, so it is left unread with a warning. Naming it in --column has it read.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from curtate_core.support.arrays import Flags
from curtate_io.census.columns.table import benefit_meant
from curtate_io.census.extract import Extract
from curtate_io.phrases import flag

# People start work between these ages, and few start a pension.
_STARTING_WORK = (14, 50)
# No policy costs more than this share of its amount a year to run.
_LARGEST_EXPENSE = 0.5
# A smaller amount may be a unit or in thousands, and so shows nothing about the expense beside it.
_SMALLEST_AMOUNT_IN_FULL = 1000


def _if_most(odd: Flags, filled: Flags) -> Flags:
    return odd & (2 * np.count_nonzero(odd) > np.count_nonzero(filled))


def _dates_of_joining(extract: Extract) -> Flags:
    if "original_guarantee" in extract.given:
        return np.zeros(extract.size, bool)
    is_annuity = extract.filled("benefit").where(
        lambda name: name is None or "annuity" in (name, benefit_meant(str(name))), extract.size
    )
    years_ago = np.where(is_annuity, extract.years_since("start_date"), np.nan)
    age_then = extract.numbers("age") - years_ago
    is_young = (years_ago > 0) & (age_then >= _STARTING_WORK[0]) & (age_then < _STARTING_WORK[1])
    return _if_most(is_young, ~np.isnan(years_ago))


def _flags(column: str, extract: Extract) -> Flags:
    coded = extract.coded(column)
    is_flag = np.isin(coded.numbers[~np.isnan(coded.numbers)], (0, 1)).all()
    is_bare_one = [
        is_flag and number == 1 and coded.cells is not None and "%" not in coded.cells.text(code)
        for code, number in enumerate(coded.numbers)
    ]
    return coded.each(np.array(is_bare_one), extract.size)


def _unlike_expenses(extract: Extract) -> Flags:
    expense, amount = (extract.figures(name, slice(None), extract.size) for name in ("expense", "amount"))
    is_share = (expense < 1) & (amount > _SMALLEST_AMOUNT_IN_FULL)
    is_large = (expense > _LARGEST_EXPENSE * amount) & (amount > _SMALLEST_AMOUNT_IN_FULL)
    return _if_most((expense > 0) & (is_share | is_large), expense > 0)


_A_FLAG = "The column holds only 1 and 0, like yes and no, and a rate of 1 is 100%."
# By column: which rows show that it means something else, and how.
_SIGNS: dict[str, tuple[Callable[[Extract], Flags], str]] = {
    "start_date": (
        _dates_of_joining,
        f"Most lives were under {_STARTING_WORK[1]} on that day, as when work starts, and not a pension.",
    ),
    "expense": (
        _unlike_expenses,
        "Beside the amounts, most are too small or too large for a year's expense.",
    ),
    **{name: (partial(_flags, name), _A_FLAG) for name in ("lapse", "surrender_value", "commission")},
}


def report_other_meanings(extract: Extract) -> None:
    for column in (name for name in extract.unasked if name in _SIGNS):
        shows_it, problem = _SIGNS[column]
        if (rows := shows_it(extract)).any():
            stated = flag("column", f"{column}={extract.faults.layout.heading(column)}")
            extract.faults.add(rows, column, f"{problem} To read it all the same, give {stated}.")
            extract.faults.misfits.add(column)
