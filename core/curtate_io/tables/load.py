"""Finds the table that a name, a path or an object stands for."""

import os
import warnings
from pathlib import Path

import attrs

from curtate_core import Adjusted, CurtateWarning, ImprovementScale, InputError, Mortality
from curtate_core.assumptions.basis import Table
from curtate_core.support.numbers import LARGEST_MULTIPLIER
from curtate_io.options import split_options, take_number
from curtate_io.tables.catalogue import Catalogue, NamedTable
from curtate_io.tables.combining import blended, with_younger
from curtate_io.tables.found_table import FoundTable, from_offer, is_table, used
from curtate_io.tables.names import SEXES, is_name, names_a_trend, sex_code, sex_needed, unknown_table


def _one(
    head: str, options: dict[str, str], sex: str | None, as_scale: bool, catalogue: Catalogue
) -> FoundTable:
    if (younger := options.pop("younger", None)) is not None:
        return with_younger(
            _one(head, options, sex, as_scale, catalogue), _one(younger, {}, sex, False, catalogue)
        )
    head = head.removeprefix("xtbml:")
    name, colon, argument = head.partition(":")
    if names_a_trend(head, catalogue) and (project := catalogue.projection(name)):
        projected: FoundTable = project(argument.strip(), options, sex)
        return projected
    if not is_name(head, catalogue):
        # Not Path.exists, which raises on a name that is too long for a file.
        if not (head and os.path.exists(path := Path(head).expanduser())):  # noqa: PTH110
            raise unknown_table(head, Path(head), catalogue)
        from curtate_io.tables.files import from_file

        return from_file(path, options, sex, as_scale, catalogue)
    offer: NamedTable | None
    if pair := catalogue.by_sex(name):
        if sex is None:
            raise sex_needed(name)
        offer = pair[sex]
    elif (offer := catalogue.get(name)) is None:
        raise unknown_table(head, Path(head), catalogue)
    table = from_offer(offer, argument.strip() if colon else None, options)
    found = FoundTable(table, used(table, offer))
    catalogue.remember(found.used[0])
    return found


def _unisex(
    head: str, options: dict[str, str], share: float, as_scale: bool, catalogue: Catalogue
) -> FoundTable:
    try:
        _one(head, dict(options), None, as_scale, catalogue)
    except InputError as error:
        if error.column != "sex":
            raise
        male, female = (_one(head, dict(options), sex, as_scale, catalogue) for sex in SEXES)
        return blended(male, female, share)
    raise InputError(f"The table {head} does not go by sex, so it cannot be blended. Leave out male=.")


def find_table(
    table: Table | ImprovementScale, sex: str | None, catalogue: Catalogue, *, as_scale: bool = False
) -> FoundTable:
    """`as_scale` says that a grid of bare numbers holds rates of improvement."""
    if not isinstance(table, str | os.PathLike):
        if not is_table(table):
            raise InputError(f"{table!r} is not a table. Give a name, soa:818, a file's path or a Mortality.")
        return FoundTable(table, used(table))
    head, options = split_options(os.fspath(table))
    multiplier = take_number(head, options, "multiplier", 0, LARGEST_MULTIPLIER)
    shift = take_number(head, options, "shift", -100, 100, whole=True)
    share = take_number(head, options, "male", 0, 1)
    found = (
        _one(head, options, sex, as_scale, catalogue)
        if share is None
        else _unisex(head, options, share, as_scale, catalogue)
    )
    if multiplier is None and shift is None:
        return found
    if isinstance(found.table, ImprovementScale):
        raise InputError(f"{head} is an improvement scale, which takes no multiplier or shift. Leave it out.")
    return attrs.evolve(found, multiplier=1.0 if multiplier is None else multiplier, shift=int(shift or 0))


def load_table(table: Table, sex: str | None, catalogue: Catalogue) -> Mortality | ImprovementScale:
    """The table with its own multiplier and shift applied."""
    found = find_table(table, sex_code(sex), catalogue)
    for doubt in found.reading.warnings:
        warnings.warn(doubt, CurtateWarning, stacklevel=3)
    if isinstance(found.table, ImprovementScale) or (found.multiplier, found.shift) == (1, 0):
        return found.table
    return Adjusted(found.table, multiplier=found.multiplier, age_shift=found.shift)
