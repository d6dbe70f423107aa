"""Rates that go by policy year: of lapse, of surrender values and of commission."""

from collections.abc import Iterable, Mapping
from typing import TypeAlias

from curtate_core.support.errors import InputError
from curtate_core.support.numbers import parse_share

# The rates of the policy years 1, 2, ..., of which the last repeats. It is empty where all are 0.
YearlyRates: TypeAlias = tuple[float, ...]
GivenRates: TypeAlias = float | str | Iterable[float | str]

# A first year's commission may pass the premium, and bonuses may lift a surrender value past the sum assured.
HIGHEST_RATES = {"lapse": 1.0, "surrender_value": 10.0, "commission": 10.0}


def parse_yearly_rates(given: GivenRates, name: str) -> YearlyRates:
    """From one rate for every year, or a list of them. `name` is one of HIGHEST_RATES."""
    if isinstance(given, Mapping):
        raise InputError(f"{name} is a mapping. Give a list of the rates of the years 1, 2, ...", column=name)
    listed = [given] if isinstance(given, str) or not isinstance(given, Iterable) else given
    rates = tuple(parse_share(rate, name, HIGHEST_RATES[name]) for rate in listed)
    return rates if any(rates) else ()
