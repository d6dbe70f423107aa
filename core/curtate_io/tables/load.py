"""Finds the table that a name, a path or an object stands for, with any blend of the sexes or younger ages."""

import os
from pathlib import Path

import attrs

from curtate_core import Adjusted, Blend, ImprovementScale, InputError, LifeTable, Mortality, published
from curtate_core.assumptions.basis import Table
from curtate_core.assumptions.mortality.tables import description_of, yearly_rates
from curtate_core.support.numbers import LARGEST_MULTIPLIER
from curtate_io.options import split_options, take_number
from curtate_io.phrases import refusal
from curtate_io.tables.catalogue import (
    SEXES,
    Catalogue,
    FoundTable,
    found_table,
    from_offer,
    is_table,
    names_a_trend,
    sex_code,
    sex_needed,
    unknown_table,
)


def _span(scale: ImprovementScale) -> tuple[object, ...]:
    return scale.first_age, scale.first_year, scale.rates.shape


def blended(male: FoundTable, female: FoundTable, share: float) -> FoundTable:
    """The weighted mean of the two sexes' rates, with the weight `share` on the male ones."""
    if share in (0, 1):
        return male if share else female
    both = attrs.evolve(male, reading=male.reading + female.reading, stated_sex=None)
    his, hers = male.table, female.table
    if isinstance(his, ImprovementScale) and isinstance(hers, ImprovementScale) and _span(his) == _span(hers):
        name = f"{100 * share:g}% {his.name} + {100 * (1 - share):g}% {hers.name}"
        rates = share * his.rates + (1 - share) * hers.rates
        scale = ImprovementScale(name, his.first_age, rates, first_year=his.first_year)
        return attrs.evolve(both, table=scale)
    if isinstance(his, ImprovementScale) or isinstance(hers, ImprovementScale):
        raise InputError(f"{his.name} and {hers.name} cover different ages or years. Choose one of them.")
    return attrs.evolve(both, table=Blend([(his, share), (hers, 1 - share)]))


def with_younger(main: FoundTable, other: FoundTable) -> FoundTable:
    """The main table, with the other's rates for the ages before it starts."""
    table, younger = main.table, other.table
    if not isinstance(table, LifeTable) or isinstance(younger, ImprovementScale):
        raise refusal("younger_not_joinable", younger=younger, table=table)
    if not younger.first_age < table.first_age <= younger.last_age:
        raise refusal("younger_does_not_lead_up", younger=younger, table=table)
    if len({table.base_year, description_of(younger).base_year} - {None}) > 1:
        raise refusal("younger_of_other_year", younger=younger, table=table)
    early = [yearly_rates(younger, age)[0] for age in range(younger.first_age, table.first_age)]
    rates = [*early, *table.rates]
    name = f"{table.name} with {younger.name} below {table.first_age}"
    joined = LifeTable(name, younger.first_age, rates, source=table.source, base_year=table.base_year)
    return FoundTable(joined, main.reading + other.reading)


def _one(
    head: str, options: dict[str, str], sex: str | None, as_scale: bool, catalogue: Catalogue
) -> FoundTable:
    if (younger := options.pop("younger", None)) is not None:
        main = _one(head, options, sex, as_scale, catalogue)
        return with_younger(main, _one(younger, {}, sex, False, catalogue))
    head = head.removeprefix("xtbml:")
    name, colon, argument = head.partition(":")
    if names_a_trend(head, catalogue) and (project := catalogue.projection(name)):
        projected: FoundTable = project(argument.strip(), options, sex)
        return projected
    if (pair := catalogue.by_sex(name)) and sex is None:
        raise sex_needed(name)
    if (offer := pair[sex] if pair and sex else catalogue.get(name)) is None:
        # Not Path.exists, which raises on a name that is too long for a file.
        if not (head and os.path.exists(path := Path(head).expanduser())):  # noqa: PTH110
            raise unknown_table(head, Path(head), catalogue)
        from curtate_io.tables.files import from_file

        return from_file(path, options, sex, as_scale, catalogue)
    table = from_offer(offer, argument.strip() if colon else None, options)
    found = found_table(table, offer=offer)
    catalogue.remember(found.reading.tables[0])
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
    table: Table | ImprovementScale,
    sex: str | None,
    catalogue: Catalogue,
    *,
    as_scale: bool = False,
    year: int | None = None,
) -> FoundTable:
    """`as_scale` says that a grid of bare numbers holds rates of improvement.

    `year` is that of the valuation, by which a table by year of birth gives each life its own cohort.
    """
    if not isinstance(table, str | os.PathLike):
        if not is_table(table):
            raise InputError(f"{table!r} is not a table. Give a name, soa:818, a file's path or a Mortality.")
        return found_table(table)
    head, options = split_options(os.fspath(table))
    multiplier = take_number(head, options, "multiplier", 0, LARGEST_MULTIPLIER)
    shift = take_number(head, options, "shift", -100, 100, whole=True)
    share = take_number(head, options, "male", 0, 1)

    def find(options: dict[str, str]) -> FoundTable:
        if share is None:
            return _one(head, dict(options), sex, as_scale, catalogue)
        return _unisex(head, options, share, as_scale, catalogue)

    try:
        found = find(options)
    except InputError as error:
        if error.column != published.YEAR_NEEDED or year is None:
            raise
        found = find(options | {"born": published.EACH, "year": str(year)})
    if multiplier is None and shift is None:
        return found
    if isinstance(found.table, ImprovementScale):
        raise InputError(f"{head} is an improvement scale, which takes no multiplier or shift. Leave it out.")
    return attrs.evolve(found, multiplier=1.0 if multiplier is None else multiplier, shift=int(shift or 0))


def load_table(table: Table, sex: str | None, catalogue: Catalogue) -> Mortality | ImprovementScale:
    """The table with its own multiplier and shift applied."""
    found = find_table(table, sex_code(sex), catalogue)
    found.reading.issue_warnings()
    if isinstance(found.table, ImprovementScale) or (found.multiplier, found.shift) == (1, 0):
        return found.table
    return Adjusted(found.table, multiplier=found.multiplier, age_shift=found.shift)
