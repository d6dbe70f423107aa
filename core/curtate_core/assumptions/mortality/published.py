"""Tables and scales from figures as they are published, for every reader of files: XTbML, text and workbooks."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import TypeVar

import attrs
import numpy as np

from curtate_core.assumptions.mortality.improvement import ImprovementScale
from curtate_core.assumptions.mortality.tables import LifeTable
from curtate_core.assumptions.mortality.yearly import CLOSED_THERE
from curtate_core.support.errors import InputError

Figure = TypeVar("Figure")
# Where the figure of an age stands in its file, to start a message.
Place = Callable[[int], str]

# Death rates pass this only in old age.
RATE_OF_OLD_AGE = 0.1
# A table that ends with more of its radix alive than this says so.
_FEW_SURVIVORS = 0.001


@attrs.frozen(eq=False)
class RemarkedTable(LifeTable):
    """A table whose results should also say how it was read."""

    remarks: tuple[str, ...] = attrs.field(default=(), kw_only=True, repr=False)

    @property
    def notes(self) -> tuple[str, ...]:
        return (*super().notes, *self.remarks)


def consecutive(by_age: Mapping[int, Figure], place: Place) -> tuple[int, list[Figure]]:
    """The first age, and the figure of each age from there."""
    ages = sorted(by_age)
    for age, following in pairwise(ages):
        if following != age + 1:
            raise InputError(
                f"{place(following)}: age {following} follows age {age}, and age {age + 1} has no "
                "value. Give one for every single year of age."
            )
    return ages[0], [by_age[age] for age in ages]


def from_rates(name: str, first_age: int, rates: Sequence[float]) -> RemarkedTable:
    """Zeros after the high rates of old age are padding, and the first of them is the last age."""
    filled = max((index for index, rate in enumerate(rates) if rate), default=0)
    return RemarkedTable(name, first_age, rates[: filled + 2] if rates[filled] > RATE_OF_OLD_AGE else rates)


def from_survivors(name: str, first_age: int, survivors: Sequence[float], place: Place) -> RemarkedTable:
    """The table with q(x) = 1 - l(x + 1) / l(x)."""
    for age, (before, now) in enumerate(pairwise([survivors[0], *survivors]), first_age):
        if not (0 <= now <= before and survivors[0] > 0):
            raise InputError(
                f"{place(age)}: '{now:.12g}' cannot be the number of survivors at age {age}, which falls "
                "from above 0 towards 0. Correct it."
            )
    alive = [count for count in survivors if count > 0]
    remark = f"The table {name} ends at age {first_age + len(alive) - 1} with survivors. {CLOSED_THERE}"
    rates = [(now - later) / now for now, later in pairwise([*alive, 0])]
    return RemarkedTable(
        name, first_age, rates, remarks=(remark,) * (survivors[-1] > _FEW_SURVIVORS * alive[0])
    )


def cohort(
    name: str, by_year: Mapping[int, Mapping[int, Figure]], born: int
) -> tuple[dict[int, Figure], tuple[str, ...]]:
    """The diagonal of a table by calendar year and age, and a remark if it runs past the last year."""
    first, last = min(by_year), max(by_year)
    years = {age: min(born + age, last) for age in by_year[last] if born + age >= first}
    if not years or born > last or any(age not in by_year.get(year, ()) for age, year in years.items()):
        raise InputError(
            f"The table {name} lacks years of the cohort born in {born}. Its years are {first} to {last}. "
            "Choose another cohort, or one year with year=."
        )
    beyond = f"The table {name} has no years after {last}, so later years take the rates of {last}."
    return {age: by_year[year][age] for age, year in years.items()}, (beyond,) * (born + max(years) > last)


def scale_by_year(name: str, by_year: Mapping[int, tuple[int, Sequence[float]]]) -> ImprovementScale:
    """From each calendar year's first age and rates."""
    first, last = min(by_year), max(by_year)
    shapes = {(first_age, len(rates)) for first_age, rates in by_year.values()}
    if not first or len(by_year) != last - first + 1 or len(shapes) > 1:
        raise InputError(
            f"The scale {name} skips a year or an age. Give a rate for each age in each calendar year."
        )
    rates = np.transpose([by_year[year][1] for year in sorted(by_year)])
    return ImprovementScale(name, by_year[first][0], rates, first_year=first)
