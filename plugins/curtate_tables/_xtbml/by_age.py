"""A life table from one value an age: death rates, or survivors with q(x) = 1 - l(x + 1) / l(x)."""

from collections.abc import Mapping
from itertools import pairwise

import attrs

from curtate_core import InputError, LifeTable

_OLDEST = 200


@attrs.frozen(eq=False)
class RemarkedTable(LifeTable):
    """A table whose results should also say how it was read."""

    remarks: tuple[str, ...] = attrs.field(default=(), kw_only=True, repr=False)

    @property
    def notes(self) -> tuple[str, ...]:
        return (*super().notes, *self.remarks)


def consecutive(name: str, values: Mapping[int, float]) -> tuple[int, list[float]]:
    """The first age, and the value at each age from there."""
    ages = sorted(values)
    if ages[-1] > _OLDEST:
        raise InputError(f"The table {name} has the age {ages[-1]}. Give ages from 0 to {_OLDEST}.")
    for age, following in pairwise(ages):
        if following != age + 1:
            raise InputError(
                f"The table {name} jumps from age {age} to {following}. "
                "A value is needed for every single year of age: choose a complete table."
            )
    return ages[0], [values[age] for age in ages]


def _are_survivors(values: list[float]) -> bool:
    return values[0] >= 1 and values[0] == max(values) > values[-1]


def _stray_rates(name: str, first_age: int, rates: list[float]) -> list[str]:
    """The library has a few slips of the pen. They are kept as published, and pointed out."""
    return [
        f"The table {name} has q = {rate:g} at age {age}, far from its neighbours. Check its source."
        for age, (before, rate, after) in enumerate(
            zip(rates, rates[1:], rates[2:], strict=False), first_age + 1
        )
        if 30 < age < 90 and before and after and not min(before, after) / 4 < rate < 4 * max(before, after)
    ]


def life_table(
    name: str, values: Mapping[int, float], source: str, base_year: int | None, remarks: tuple[str, ...] = ()
) -> LifeTable:
    first_age, rates = consecutive(name, values)
    if _are_survivors(rates):
        for age, (now, later) in enumerate(pairwise(rates), first_age + 1):
            if not 0 <= later <= now:
                raise InputError(
                    f"The table {name} holds survivors, but has {later:g} at age {age} after {now:g}. "
                    "Survivors only fall towards 0: correct a copy of it, or choose another."
                )
        alive = [survivors for survivors in rates if survivors > 0]
        if rates[-1] > 0.001 * rates[0]:
            remarks += (
                f"The table {name} ends at age {first_age + len(alive) - 1} with survivors. "
                "It is closed there: everyone alive at that age dies within the year.",
            )
        rates = [(now - later) / now for now, later in pairwise([*alive, 0])]
    elif (top := max(rates)) > 1:
        per = 1000 if top <= 1000 else 100_000
        raise InputError(
            f"The table {name} has q = {top:g} at age {first_age + rates.index(top)}, which is no "
            f"probability. If its rates are per {per:,}, add the option per={per}."
        )
    # Zeros after the high rates of old age are padding, and the first of them is the last age.
    filled = max((index for index, rate in enumerate(rates) if rate), default=0)
    if rates[filled] > 0.1:
        rates = rates[: filled + 2]
    remarks += tuple(_stray_rates(name, first_age, rates))
    return RemarkedTable(name, first_age, rates, source=source, base_year=base_year, remarks=remarks)
