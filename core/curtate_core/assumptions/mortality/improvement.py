"""Mortality improvement.

q(x, Y) = q(x, base year) x the product of 1 - s(x, y) for y from base year + 1 to Y
"""

import attrs
import numpy as np

from curtate_core.assumptions.mortality.yearly import whole_age
from curtate_core.support.arrays import Floats, floats, read_only
from curtate_core.support.errors import InputError


@attrs.frozen(eq=False)
class ImprovementScale:
    """Yearly falls in mortality. An age outside the scale takes the nearest age's rates.

    Parameters:
        name: What results and messages call it.
        first_age: The age of the first rate, or of the first row.
        rates: The falls, as 0.015 for 1.5%, with shape (ages) or (ages, years). The last year repeats for ever.
        first_year: The calendar year of the first column, if `rates` has columns.
        source: Where the figures come from, which a result records.
    """

    name: str
    first_age: int = attrs.field(converter=whole_age)
    rates: Floats = attrs.field(converter=read_only, repr=False)
    first_year: int | None = attrs.field(default=None, kw_only=True)
    source: str = attrs.field(default="", kw_only=True, repr=False)

    def __attrs_post_init__(self) -> None:
        if not self.rates.size or self.rates.ndim != (1 if self.first_year is None else 2):
            raise InputError(
                f"The scale {self.name} needs rates by age, or by age and year with a first_year."
            )
        if not np.all(np.abs(self.rates) < 1):
            raise InputError(f"The scale {self.name} has a rate outside -1 to 1. Write 1.5% as 0.015.")


def require_years(scale: ImprovementScale, base_year: int, first_year: int) -> None:
    """Refuse a projection that would run backwards, or that needs years before the scale starts."""
    if first_year < base_year:
        raise InputError(
            f"The first projected year, {first_year}, is before the table's base year, {base_year}. "
            "Correct the valuation date or the base year."
        )
    if scale.first_year is not None and base_year + 1 < scale.first_year:
        raise InputError(
            f"The scale {scale.name} starts in {scale.first_year}, so it cannot improve a table from "
            f"{base_year}. Choose a base year of {scale.first_year - 1} or later, or another scale."
        )


def cohort_factors(scale: ImprovementScale, age: int, length: int, base_year: int, first_year: int) -> Floats:
    """The factor on q at ages age, age + 1, ... in the years first_year, first_year + 1, ..."""
    # The factor that each year brings, with shape (ages, years of the scale).
    stays = 1 - scale.rates.reshape(len(scale.rates), -1)
    start = base_year + 1 if scale.first_year is None else scale.first_year
    # Years up to the scale's last have their own rates; that one's rate then repeats.
    own = stays[:, min(base_year + 1 - start, stays.shape[1]) :]
    # `through[age, n]` is the product of the first n of those.
    through = np.concatenate((np.ones((len(own), 1)), np.cumprod(own, axis=1)), axis=1)
    ahead = np.arange(length)
    rows = np.clip(age + ahead - scale.first_age, 0, len(stays) - 1)
    years = first_year + ahead - base_year
    listed = np.minimum(years, own.shape[1])
    return floats(through[rows, listed] * stays[rows, -1] ** (years - listed))
