"""A select and ultimate table from its parts, which the library keys in three different ways."""

import numpy as np

from curtate_core import InputError, LifeTable, SelectTable
from curtate_tables._xtbml.by_age import life_table
from curtate_tables._xtbml.document import Document, Part


def _duration_axis(part: Part) -> int | None:
    # "Duation" occurs too.
    return next((axis for axis, name in enumerate(part.axes[:2]) if name.startswith("du")), None)


def is_select(parts: list[Part]) -> bool:
    """Whether all parts but the last hold select rates, and the last ultimate ones."""
    *select, ultimate = parts
    marked = (_duration_axis(part) is not None or "select age" in part.description.lower() for part in select)
    return bool(select) and all(marked) and ultimate.dimensions == 1


def _select_rates(document: Document, part: Part) -> dict[tuple[int, int], float]:
    """The rate for each age at selection and number of whole years since."""
    if part.dimensions == 1:
        return {(age, 0): rate for (age,), rate in part.cells.items()}
    axis = 0 if _duration_axis(part) == 0 else 1
    first = min(key[axis] for key in part.cells)
    if first > 1:
        raise InputError(f"The table {document.name} has no select rates before duration {first}. Add them.")
    rates = {(key[1 - axis], key[axis] - first): rate for key, rate in part.cells.items()}
    # The CMI prints its 92 series by attained age. The library says so for all of them but AM92.
    if document.title == "AM92" or "q[x-t]+t" in part.description:
        return {(age - years, years): rate for (age, years), rate in rates.items()}
    return rates


def ultimate_table(document: Document, parts: list[Part], source: str, base_year: int | None) -> LifeTable:
    rates = {age: rate for (age,), rate in parts[-1].cells.items()}
    # These key the ultimate rate by age at selection, as the last column of a printed select table does.
    if "Manulife Extensions" in document.title and set(rates) == {key[0] for key in parts[0].cells}:
        period = 1 + max(years for _, years in _select_rates(document, parts[0]))
        rates = {age + period: rate for age, rate in rates.items()}
    return life_table(document.name, rates, source, base_year)


def select_table(document: Document, parts: list[Part], source: str, base_year: int | None) -> SelectTable:
    rates = {key: rate for part in parts[:-1] for key, rate in _select_rates(document, part).items()}
    ultimate = ultimate_table(document, parts, source, base_year)
    ages = sorted(age for age, years in rates if years == 0)
    if ages[-1] - ages[0] >= len(ages):
        raise InputError(
            f"The table {document.name} has select rates only for groups of ages. "
            "Take its ultimate rates with the option part=ultimate."
        )
    select = np.full((len(ages), 1 + max(years for _, years in rates)), np.nan)
    for (age, years), rate in rates.items():
        # In old age a zero is padding.
        if ages[0] <= age <= ages[-1] and (rate or age + years < 90):
            select[age - ages[0], years] = rate
    return SelectTable(document.name, ages[0], select, ultimate, source=source, base_year=base_year)
