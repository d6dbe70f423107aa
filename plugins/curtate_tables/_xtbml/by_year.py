"""Values by age and year: one period or cohort of a table, or a whole improvement scale."""

import re
from collections.abc import Mapping

import numpy as np

from curtate_core import ImprovementScale, InputError, LifeTable, TableOptions
from curtate_tables._xtbml.by_age import consecutive, life_table
from curtate_tables._xtbml.document import Document, Part

_EARLIEST = 1500


def by_year_and_age(part: Part) -> dict[int, dict[int, float]]:
    """Empty unless one axis holds years. The keys tell which, since some files name their axes wrongly."""
    years: dict[int, dict[int, float]] = {}
    for axis in range(2 if part.dimensions == 2 else 0):
        if all(key[axis] >= _EARLIEST > key[1 - axis] for key in part.cells):
            for key, value in part.cells.items():
                years.setdefault(key[axis], {})[key[1 - axis]] = value
    return years


def period_or_cohort(document: Document, part: Part, options: Mapping[str, str], source: str) -> LifeTable:
    name, years = document.name, by_year_and_age(part)
    first, last = min(years), max(years)
    by_birth = re.search(
        "birth(?!day)|cohort|generation table", f"{document.title} {part.axes}", re.IGNORECASE
    )
    given = [key for key in ("year", "born") if key in options]
    if by_birth and given != ["born"]:
        raise InputError(
            f"The table {name} goes by year of birth, {first} to {last}. Choose one, such as born={last}."
        )
    if len(given) != 1:
        raise InputError(
            f"The table {name} holds the calendar years {first} to {last}. Choose either a period, such as "
            f"year={last}, or a cohort, such as born={last - 65}."
        )
    year = TableOptions(name, options).number(given[0])
    if (by_birth or given == ["year"]) and year in years:
        return life_table(name, years[int(year)], source, None if by_birth else int(year))
    ages = [age for age in years[last] if age + year >= first]
    if by_birth or given == ["year"] or not (ages and year.is_integer() and year <= last):
        raise InputError(f"The table {name} has no {given[0]}={year:g}. Its years are {first} to {last}.")
    cohort = {age: years.get(min(int(year) + age, last), {}).get(age) for age in ages}
    if None in cohort.values():
        raise InputError(f"The table {name} lacks some years of the cohort born in {year:g}. Choose year=.")
    beyond = f"The table {name} has no years after {last}, so later years take the rates of {last}."
    remarks = (beyond,) if year + max(ages) > last else ()
    return life_table(name, {age: rate or 0.0 for age, rate in cohort.items()}, source, None, remarks)


def scale(name: str, part: Part, source: str) -> ImprovementScale:
    if max(part.cells.values()) <= 0 and min(part.cells.values()) < 0:
        raise InputError(
            f"The scale {name} has only negative rates, so it writes a fall with the other sign. "
            "Give a scale in which 0.015 is a fall of 1.5% a year."
        )
    if part.dimensions == 1:
        first_age, rates = consecutive(name, {age: rate for (age,), rate in part.cells.items()})
        return ImprovementScale(name, first_age, rates, source=source)
    years = by_year_and_age(part)
    columns = [consecutive(name, years[year]) for year in sorted(years)]
    if len({(age, len(rates)) for age, rates in columns}) != 1 or len(years) != max(years) - min(years) + 1:
        raise InputError(f"The scale {name} has no rate for each age in each calendar year. Choose another.")
    by_age = np.transpose([rates for _, rates in columns])
    return ImprovementScale(name, columns[0][0], by_age, first_year=min(years), source=source)
