"""The checks on a mortality."""

from numbers import Integral
from typing import Any

import numpy as np

from curtate._inputs import load_table, offers_by_sex
from curtate.testing._findings import (
    about,
    require,
    require_none,
    require_portable,
    require_sentences,
    running,
)
from curtate_core import ImprovementScale, Mortality
from curtate_core.support.arrays import Floats, floats
from curtate_io.tables.catalogue import SEXES

_OLDEST = 200
_ARRAYS = "Work on `years` with NumPy's functions, so that it may be an array of any shape."


def _require_description(table: Any) -> None:
    require(not isinstance(table, type), "it is a class. Give an instance.")
    require(not isinstance(table, ImprovementScale), "it is a scale. Check a table that is Adjusted by it.")
    missing = [name for name in ("name", "first_age", "last_age", "survival") if not hasattr(table, name)]
    require(
        not missing, f"it lacks {', '.join(missing)}. Add what it lacks; for a loader, check what it loads."
    )
    require(
        isinstance(table.name, str) and table.name and isinstance(getattr(table, "source", ""), str),
        "its name or source is not text. Results quote both, so make them strings.",
    )
    ends = table.first_age, table.last_age
    require(
        all(isinstance(age, Integral) for age in ends) and 0 <= ends[0] <= ends[1] <= _OLDEST,
        f"its first_age and last_age are {ends}. Give two ints from 0 to {_OLDEST}, the younger first.",
    )
    year = getattr(table, "base_year", None)
    require(year is None or isinstance(year, Integral), f"its base_year is {year!r}. Give an int, or None.")
    require_sentences(table, "notes")


def _survival(table: Mortality, age: float, years: Floats) -> Floats:
    given = years.copy()
    with running(f"survival for years of shape {years.shape}", _ARRAYS):
        returned = table.survival(age, given)
        alive = np.array(returned, dtype=np.float64)
    require(np.array_equal(given, years), "survival altered `years`, which other lives share. Use a copy.")
    require(
        isinstance(returned, np.ndarray | np.floating | float) and alive.shape == years.shape,
        f"survival returned {type(returned).__name__} of shape {alive.shape} for years of shape "
        f"{years.shape}. Return an array of the same shape.",
    )
    fault = "survival for {:g} years is {:g}. Return probabilities from 0 to 1."
    require_none(~((alive >= 0) & (alive <= 1 + 1e-12)), fault, years, alive)
    return alive


def _require_curve(table: Mortality, age: float) -> None:
    horizon = table.last_age + 1 - age
    years = np.append(np.arange(0, horizon, 1 / 8), horizon)
    alive = _survival(table, age, years)
    require(
        abs(alive[0] - 1) < 1e-12,
        f"survival for 0 years is {alive[0]:.12g}. Make it 1: divide by the chance of reaching `age`.",
    )
    fault = "survival rises after {:g} years. Keep the force of mortality from falling below 0."
    require_none(np.diff(alive) > 1e-14, fault, years)
    require(
        alive[-1] < 1e-9,
        f"survival to the end of last_age {table.last_age} is {alive[-1]:.3g}. "
        "Bring it to 0 during that year, or raise last_age.",
    )
    birthdays = np.arange(1 - age % 1, horizon + 0.5)
    drops = _survival(table, age, birthdays - 1e-10) - _survival(table, age, birthdays)
    fault = "survival drops by {:.3g} at once after {:g} years. Spread each year's deaths over the year."
    require_none(drops > 1e-6, fault, drops, birthdays)
    picks = np.array([[-1, 1, 0], [len(years) // 2, 1, -2]])
    for pick in (picks[0], picks, np.array(1)):
        require(
            np.allclose(_survival(table, age, floats(years[pick])), alive[pick], 1e-9, 1e-14),
            "survival for the same years changed when they were asked for again, among others. "
            "Make each answer depend on `age` and its own entry of `years` alone.",
        )


def _require_one_year_of_age(table: Mortality, birthday: int, fraction: float) -> None:
    # Not across birthdays, where a select table or a cohort's rightly differs.
    later = np.linspace(0, table.last_age + 1 - birthday - fraction, 50)
    whole = _survival(table, birthday, np.append(fraction, fraction + later))
    require(
        np.allclose(whole[0] * _survival(table, birthday + fraction, later), whole[1:], 0, 1e-7),
        f"survival from age {birthday + fraction:g} is not that from age {birthday}, given {fraction:g} years lived. "
        "Use the fraction of `age`; a select life counts as selected at its last birthday.",
    )


def check_mortality(mortality: Mortality | str) -> None:
    """Raise an AssertionError unless the table or law keeps to what Curtate relies on.

    Parameters:
        mortality: An object, or anything that `curtate.load_table` takes. A name that goes by sex checks both.
    """
    tables: list[Any] = [mortality]
    if isinstance(mortality, str):
        sexes = SEXES if offers_by_sex(mortality.partition(":")[0]) else [None]
        tables = [load_table(mortality, sex=sex) for sex in sexes]
    for table in tables:
        subject = f"The mortality '{getattr(table, 'name', type(table).__name__)}'"
        with about(subject):
            _require_description(table)
            require_portable(table, "it")
        for birthday in np.unique(np.linspace(table.first_age, table.last_age, 5).astype(int)).tolist():
            for age in (birthday, birthday + 0.3):
                with about(f"{subject}, at age {age:g}"):
                    _require_curve(table, age)
            with about(subject):
                _require_one_year_of_age(table, birthday, 0.3)
