"""Rates that go by policy year: of lapse, of surrender values and of commission."""

from collections.abc import Iterable, Mapping
from typing import TypeAlias

from curtate_core.support.errors import InputError
from curtate_core.support.numbers import parse_share

# The rates of the policy years 1, 2, ..., of which the last repeats. It is empty where all are 0.
YearlyRates: TypeAlias = tuple[float, ...]
GivenRates: TypeAlias = float | str | Iterable[float | str]

# A first year's commission may pass the premium, and bonuses may lift a surrender value past the sum assured.
HIGHEST_RATES = {"lapse": 1.0, "surrender_value": 2.0, "commission": 2.0}


def names_the_library(given: object) -> bool:
    return isinstance(given, str) and given.strip().lower().startswith("soa:")


def parse_yearly_rates(given: GivenRates, name: str) -> YearlyRates:
    """From one rate for every year, or a list of them. `name` is one of HIGHEST_RATES."""
    if isinstance(given, Mapping):
        raise InputError(f"{name} is a mapping. Give a list of the rates of the years 1, 2, ...", column=name)
    highest = HIGHEST_RATES[name]
    if isinstance(given, str) or not isinstance(given, Iterable):
        rates: YearlyRates = (parse_share(given, name, highest),)
    else:
        # A list may be one that this returned, with 120% as 1.2.
        rates = tuple(
            rate if type(rate) is float and 0 <= rate <= highest else parse_share(rate, name, highest)
            for rate in given
        )
    return rates if any(rates) else ()
