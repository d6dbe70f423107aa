"""Each profile's rates by policy year: its own cell's, or else the default's, or else the basis's."""

import numpy as np

from curtate_core.assumptions.basis import names_a_file
from curtate_core.assumptions.policy_years import names_the_library
from curtate_core.contracts.book import NONE
from curtate_core.support.arrays import Flags, Ints
from curtate_core.support.errors import InputError
from curtate_io.census.parsing.coded_numbers import RawValue
from curtate_io.census.parsing.coded_words import CodedWords
from curtate_io.census.to_book.lookups import Lookups
from curtate_io.census.to_book.profiles import Profiles
from curtate_io.headings.units import unit_of


def _written(cell: RawValue, column: str, bare_unit: str) -> str | float:
    """The cell as the option of its name is written. `bare_unit` is that of a number without a sign."""
    if cell.number is None:
        return cell.text
    if "%" in cell.text or bare_unit == "percent":
        return f"{cell.number * (100 if '%' in cell.text else 1):.12g}%"
    if bare_unit and cell.number:
        raise InputError(
            f"The heading leaves open what {column} of {cell.text} means. Write the % sign in each cell, or give "
            "plain fractions for a year under a heading that says no more.",
            column=column,
        )
    return cell.number


def _own(profiles: Profiles, lookups: Lookups, column: str) -> CodedWords:
    """The position among the book's rates of each profile's cell. It is None for an empty cell."""
    coded, unit = profiles.coded(column), unit_of(profiles.extract.faults.layout.heading(column))
    if unit == "percent" and not (coded.numbers > 1).any():
        unit = "per cent or a fraction"

    def place(cell: RawValue | None) -> int | None:
        if cell is None:
            return None
        try:
            return lookups.rates_place(column, _written(cell, column, unit), profiles.folder)
        except InputError as error:
            if cell.number is None and (names_a_file(cell.text) or names_the_library(cell.text)):
                profiles.extract.faults.binding.add(column)
            elif cell.number is None:
                # Such as Y or N, in a file that has the heading for something else.
                profiles.extract.faults.misfits.add(column)
            raise InputError(str(error), column=column) from None

    cells = CodedWords.of_numbers(coded)
    return profiles.derived(place, cells)


def yearly_rates(profiles: Profiles, lookups: Lookups, column: str, applies: Flags) -> Ints:
    """A column of `Covers`. A default or an option is only for the profiles that it `applies` to."""
    usual = lookups.rates_place(column, None, None)
    if (default := profiles.extract.defaults.get(column)) is not None:
        try:
            usual = lookups.rates_place(column, _written(default, column, ""), profiles.folder)
        except InputError as error:
            raise InputError(f"The default for {column} cannot be used: {error}") from None
    places = np.broadcast_to(NONE, profiles.size) if usual == NONE else np.where(applies, usual, NONE)
    if column not in profiles.extract.values.coded:
        return places
    own = _own(profiles, lookups, column)
    found = own.places(profiles.size)
    return np.where(own.where(lambda at: at is None, profiles.size), places, found)
