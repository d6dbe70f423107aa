"""The checks on a mortality."""

from numbers import Integral
from typing import Any

import numpy as np

from curtate._inputs import load_table, offers_by_sex
from curtate.testing._findings import about, require, require_none, running
from curtate.testing._offers import require_portable, require_sentences
from curtate_core import ImprovementScale, Mortality
from curtate_core.support.arrays import Floats, floats
from curtate_io.tables.catalogue import SEXES

_OLDEST = 200


def _require_description(table: Any) -> None:
    require(not isinstance(table, type), "mortality_is_class")
    require(not isinstance(table, ImprovementScale), "mortality_is_scale")
    missing = [name for name in ("name", "first_age", "last_age", "survival") if not hasattr(table, name)]
    require(not missing, "mortality_lacks", missing=", ".join(missing))
    is_text = isinstance(table.name, str) and table.name and isinstance(getattr(table, "source", ""), str)
    require(is_text, "name_not_text")
    ends = table.first_age, table.last_age
    are_ages = all(isinstance(age, Integral) for age in ends) and 0 <= ends[0] <= ends[1] <= _OLDEST
    require(are_ages, "bad_ages", ends=ends, oldest=_OLDEST)
    year = getattr(table, "base_year", None)
    require(year is None or isinstance(year, Integral), "bad_base_year", year=year)
    require_sentences(table, "notes")


def _survival(table: Mortality, age: float, years: Floats) -> Floats:
    given = years.copy()
    with running("survival_fails", shape=years.shape):
        returned = table.survival(age, given)
        alive = np.array(returned, dtype=np.float64)
    require(np.array_equal(given, years), "years_altered")
    is_array = isinstance(returned, np.ndarray | np.floating | float) and alive.shape == years.shape
    require(is_array, "survival_shape", kind=type(returned).__name__, found=alive.shape, shape=years.shape)
    require_none(~((alive >= 0) & (alive <= 1 + 1e-12)), "not_a_probability", years=years, alive=alive)
    return alive


def _require_curve(table: Mortality, age: float) -> None:
    horizon = table.last_age + 1 - age
    years = np.append(np.arange(0, horizon, 1 / 8), horizon)
    alive = _survival(table, age, years)
    require(abs(alive[0] - 1) < 1e-12, "survival_at_start", alive=alive[0])
    require_none(np.diff(alive) > 1e-14, "survival_rises", years=years[:-1])
    require(alive[-1] < 1e-9, "survival_at_end", last_age=table.last_age, alive=alive[-1])
    birthdays = np.arange(1 - age % 1, horizon + 0.5)
    drops = _survival(table, age, birthdays - 1e-10) - _survival(table, age, birthdays)
    require_none(drops > 1e-6, "survival_drops", drop=drops, years=birthdays)
    picks = np.array([[-1, 1, 0], [len(years) // 2, 1, -2]])
    for pick in (picks[0], picks, np.array(1)):
        is_same = np.allclose(_survival(table, age, floats(years[pick])), alive[pick], 1e-9, 1e-14)
        require(is_same, "survival_changed")


def _require_one_year_of_age(table: Mortality, birthday: int, fraction: float) -> None:
    # Not across birthdays, where a select table or a cohort's rightly differs.
    later = np.linspace(0, table.last_age + 1 - birthday - fraction, 50)
    whole = _survival(table, birthday, np.append(fraction, fraction + later))
    is_same = np.allclose(whole[0] * _survival(table, birthday + fraction, later), whole[1:], 0, 1e-7)
    require(is_same, "fractional_age", age=birthday + fraction, birthday=birthday, fraction=fraction)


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
