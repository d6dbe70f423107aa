"""One table from two: the unisex blend of a pair, or one table with the younger ages of another."""

import attrs

from curtate_core import Blend, ImprovementScale, InputError, LifeTable
from curtate_core.assumptions.mortality.protocol import description_of
from curtate_core.assumptions.mortality.yearly import yearly_rates
from curtate_io.tables.found_table import FoundTable


def blended(male: FoundTable, female: FoundTable, share: float) -> FoundTable:
    """The weighted mean of the two sexes' rates, with the weight `share` on the male ones."""
    if share in (0, 1):
        return male if share else female
    both = attrs.evolve(
        male, used=male.used + female.used, reading=male.reading + female.reading, stated_sex=None
    )
    his, hers = male.table, female.table
    if not isinstance(his, ImprovementScale) and not isinstance(hers, ImprovementScale):
        return attrs.evolve(both, table=Blend([(his, share), (hers, 1 - share)]))
    if not (
        isinstance(his, ImprovementScale)
        and isinstance(hers, ImprovementScale)
        and (his.first_age, his.first_year, his.rates.shape)
        == (hers.first_age, hers.first_year, hers.rates.shape)
    ):
        raise InputError(f"{his.name} and {hers.name} cover different ages or years. Choose one of them.")
    name = f"{100 * share:g}% {his.name} + {100 * (1 - share):g}% {hers.name}"
    rates = share * his.rates + (1 - share) * hers.rates
    return attrs.evolve(both, table=ImprovementScale(name, his.first_age, rates, first_year=his.first_year))


def with_younger(main: FoundTable, other: FoundTable) -> FoundTable:
    """The main table, with the other's rates for the ages before it starts."""
    table, younger = main.table, other.table
    if not isinstance(table, LifeTable) or isinstance(younger, ImprovementScale):
        raise InputError(
            f"younger= joins a life table to one with one rate an age, not {younger.name} to {table.name}."
        )
    if not younger.first_age < table.first_age <= younger.last_age:
        raise InputError(
            f"{younger.name} covers ages {younger.first_age} to {younger.last_age}, so it does not lead up to "
            f"{table.name}, which starts at {table.first_age}. Choose another for younger=."
        )
    if len({table.base_year, description_of(younger).base_year} - {None}) > 1:
        raise InputError(
            f"{younger.name} and {table.name} describe different years. Choose two of one family."
        )
    rates = [yearly_rates(younger, age)[0] for age in range(younger.first_age, table.first_age)]
    name = f"{table.name} with {younger.name} below {table.first_age}"
    joined = LifeTable(
        name, younger.first_age, [*rates, *table.rates], source=table.source, base_year=table.base_year
    )
    return FoundTable(joined, main.used + other.used, main.reading + other.reading)
