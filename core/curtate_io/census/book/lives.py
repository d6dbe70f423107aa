"""The age, table and multiplier of each member and spouse."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from curtate_core.assumptions.mortality.adjusted import LARGEST_MULTIPLIER
from curtate_core.assumptions.mortality.yearly import require_age
from curtate_core.contracts.book import NONE
from curtate_core.support.arrays import Flags, Floats, Ints
from curtate_core.support.errors import InputError
from curtate_core.support.numbers import require
from curtate_io.census.book.benefits import shown
from curtate_io.census.book.entries import Entries
from curtate_io.census.book.lookups import Lookups
from curtate_io.census.cells.keyed import Keyed, derived, is_refused
from curtate_io.census.columns.wording import (
    OPPOSITE,
)


class Lives(NamedTuple):
    """One life for each entry. Its table is NONE where there is no such life, or where it is `faulty`."""

    age: Floats
    table: Ints
    multiplier: Floats
    faulty: Flags


def _refusal(check: Callable[..., object], *values: Any) -> str:
    """What a check of one value says of a value that is known to fail it."""
    try:
        check(*values)
    except InputError as error:
        return str(error)
    raise AssertionError(f"{values} passes the check of one value, but not that of a column.")


def outside_table(lookups: Lookups, places: Ints, age: Floats) -> tuple[Flags, Callable[[int], str]]:
    """Which ages their tables do not cover, and what to say of one."""
    mortalities = lookups.mortalities.items
    # The last item serves NONE.
    first = np.array([*(table.first_age for table in mortalities), -np.inf])
    end = np.array([*(table.last_age + 1 for table in mortalities), np.inf])
    outside = (age < first[places]) | (age >= end[places])
    return outside, lambda at: _refusal(require_age, mortalities[places[at]], float(age[at]))


def _lives(entries: Entries, lookups: Lookups, prefix: str, wanted: Flags, sex: Keyed) -> Lives:
    """The `wanted` lives whose columns start with `prefix`."""
    whose = "For the spouse: " if prefix else ""
    age = entries.filled(f"{prefix}age")
    faulty = wanted & entries.faulty(*(prefix + name for name in ("age", "mortality_multiplier")))
    faulty |= entries.refuse(
        wanted & ~faulty & np.isnan(age), "age", "There is no age. Give the age or the birth date."
    )

    def place(is_wanted: bool, sex: str | None, table: str | None) -> int:
        try:
            return lookups.table_place(entries.folder, sex, table) if is_wanted else NONE
        except InputError as error:
            raise InputError(f"{whose}{error}", column=f"{prefix}{error.column}") from None

    found = entries.derived(
        place, Keyed.of_flags(wanted & ~faulty), sex, entries.filled_words(f"{prefix}table")
    )
    faulty |= wanted & found.where(is_refused, entries.size)
    places = found.spread([NONE if is_refused(at) else at for at in found.values], entries.size)
    multiplier = entries.filled(f"{prefix}mortality_multiplier", 1.0)
    if lookups.multiplier != 1:
        multiplier = multiplier * lookups.multiplier
        check = partial(require, "mortality_multiplier", low=0, high=LARGEST_MULTIPLIER)
        faulty |= entries.refuse(
            (places != NONE) & (multiplier > LARGEST_MULTIPLIER),
            f"{prefix}mortality_multiplier",
            lambda at: whose + _refusal(check, float(multiplier[at])),
        )
    outside, problem = outside_table(lookups, places, age)
    faulty |= entries.refuse(outside & ~faulty, f"{prefix}age", lambda at: whose + problem(at))
    return Lives(age, places, multiplier, faulty)


def members(entries: Entries, lookups: Lookups) -> Lives:
    return _lives(entries, lookups, "", np.ones(entries.size, bool), entries.filled_words("sex"))


def have_spouses(entries: Entries) -> Flags:
    """A spouse to whom a fraction of 0 is paid is left out, as if there were none."""
    return np.asarray(~np.isnan(entries.filled("spouse_age")) & (entries.filled("spouse_fraction") != 0))


def _refuse_half_a_spouse(entries: Entries) -> None:
    about = ("spouse_sex", "spouse_table", "spouse_mortality_multiplier")
    unmarried = np.isnan(entries.filled("spouse_age")) & np.isnan(entries.given("spouse_fraction"))
    unmarried &= ~entries.faulty("spouse_fraction", "spouse_age", *about)
    for column in (name for name in about if name in entries.part.faults.layout.places):
        cells: Any = entries.given_words(column)
        stated = cells.where(lambda word: word is not None, entries.size)
        if column in entries.part.values.coded:
            cells, numbers = entries.coded(column), entries.given(column)
            stated = (numbers > 0) & (numbers != 1)

        def problem(at: int, column: str = column, cells: Any = cells) -> str:
            return (
                f"{column} is {shown(cells.at(at))}, but there is no spouse. Give the spouse's age and "
                "spouse_fraction, or empty the cell."
            )

        unmarried &= ~entries.refuse(unmarried & stated, column, problem)


def spouse_sex(own: Keyed, given: Keyed) -> Keyed:
    if OPPOSITE not in given.values:
        return given
    opposite = {"M": "F", "F": "M", None: None}
    return derived(lambda sex, said: opposite[sex] if said == OPPOSITE else said, own, given)


def spouses(entries: Entries, lookups: Lookups, married: Flags) -> Lives:
    _refuse_half_a_spouse(entries)
    sex = spouse_sex(entries.filled_words("sex"), entries.filled_words("spouse_sex"))
    found = _lives(entries, lookups, "spouse_", married, sex)
    if not married.any():
        age, table, multiplier = (np.broadcast_to(value, entries.size) for value in (np.nan, NONE, 1.0))
        return Lives(age, table, multiplier, found.faulty)
    age, multiplier = np.where(married, found.age, np.nan), np.where(married, found.multiplier, 1.0)
    return Lives(age, found.table, multiplier, found.faulty)
