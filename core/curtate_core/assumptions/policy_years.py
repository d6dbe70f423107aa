"""Rates that go by policy year: of lapse, of surrender values and of commission."""

from collections.abc import Iterable, Mapping
from os import PathLike, fspath
from typing import TypeAlias, TypeGuard, cast

from curtate_core.support.errors import InputError
from curtate_core.support.numbers import parse_share
from curtate_core.terms.columns import POLICY_TERMS
from curtate_core.terms.options import Number, names_a_file, refuse_a_name, value_type
from curtate_core.terms.policies import GivenRates as GivenRates

# The rates of the policy years 1, 2, ..., of which the last repeats. It is empty where all are 0.
YearlyRates: TypeAlias = tuple[float, ...]


def names_the_library(given: object) -> bool:
    return isinstance(given, str) and given.strip().lower().startswith("soa:")


def names_a_source(given: object) -> TypeGuard[str | PathLike[str]]:
    """Whether it says where rates are to be read: in a file, or in the SOA's library."""
    return names_a_file(given) or names_the_library(given)


def parse_yearly_rates(given: GivenRates, name: str) -> YearlyRates:
    """From one rate for every year, or a list of them. `name` is that of a term that goes by policy year."""
    if isinstance(given, Mapping):
        raise InputError(f"{name} is a mapping. Give a list of the rates of the years 1, 2, ...", column=name)
    highest = POLICY_TERMS[name].highest_rate
    if isinstance(given, str) or not isinstance(given, Iterable):
        rates: YearlyRates = (parse_share(given, name, highest),)
    else:
        # A list may be one that this returned, with 120% as 1.2.
        rates = tuple(
            rate if type(rate) is float and 0 <= rate <= highest else parse_share(rate, name, highest)
            for rate in given
        )
    return rates if any(rates) else ()


def rates_or_source(value: GivenRates | PathLike[str] | None, name: str = "") -> YearlyRates | str | None:
    """Rates by policy year, or the text that says where they are."""
    if names_a_source(value):
        return fspath(value)
    refuse_a_name(value, name)
    return None if value is None else parse_yearly_rates(cast(GivenRates, value), name)


_IN_FILE, _EXAMPLE = Number | str | list[Number | str], '"5%", ["10%", "5%"] or "rates.csv"'
value_type(rates_or_source, "RATES", _IN_FILE, _EXAMPLE, is_rate=True, names_files=True)
