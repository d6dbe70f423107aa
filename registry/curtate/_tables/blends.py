"""The unisex blend of a table or scale that goes by sex."""

import attrs

from curtate._tables.found import Found
from curtate_core import Blend, ImprovementScale, InputError


def blended(male: Found, female: Found, share: float) -> Found:
    """The weighted mean of the two sexes' rates, with the weight `share` on the male ones."""
    if share in (0, 1):
        return male if share else female
    both = attrs.evolve(male, used=male.used + female.used, inputs=male.inputs + female.inputs)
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
