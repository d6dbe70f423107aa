"""Rates that depend on an active member's age, years of service or both: exits from service, and rises in pay."""

import re
from collections.abc import Mapping
from os import fspath
from typing import Any

import attrs
import numpy as np

from curtate_core.assumptions.inflation import IndexRule, rate_or_index
from curtate_core.assumptions.policy_years import names_a_source
from curtate_core.support.arrays import Floats, Ints, floats
from curtate_core.support.errors import InputError
from curtate_core.support.numbers import parse_fraction, parse_rate, parse_share, require
from curtate_core.terms.options import Number, refuse_a_name, value_type
from curtate_core.terms.service import EXITS
from curtate_core.terms.term import OLDEST


@attrs.frozen(cache_hash=True)
class ServiceRates:
    """`rates` has the shape (sexes, ages, years of service), and is NaN where its source has no figure.

    Ages and service count from 0, and the sexes are male and female. An axis of length 1 serves everyone. The last
    service holds beyond it, but the last age does not.
    """

    # Rates are the same if their figures are, so that members who have them can share their work.
    name: str = attrs.field(eq=False)
    rates: Floats = attrs.field(eq=lambda rates: (rates.shape, rates.tobytes()))

    @property
    def goes_by_service(self) -> bool:
        return bool(self.rates.shape[2] > 1)

    @classmethod
    def of(cls, given: float | Mapping[Any, Any], name: str) -> "ServiceRates":
        """From one rate, or from a rate for each whole age."""
        if not isinstance(given, Mapping):
            return cls(name, np.full((1, 1, 1), given))
        rates = np.full((1, OLDEST + 1, 1), np.nan)
        for age, rate in given.items():
            require(f"An age of {name}", age, 0, OLDEST, whole=True)
            rates[0, int(age), 0] = parse_fraction(rate, name)
        return cls(name, rates)

    def of_sex(self, sex: str | None) -> "ServiceRates":
        """The rates of "male" or "female" members alone."""
        if len(self.rates) == 1:
            return self
        if sex is None:
            raise InputError(f"The rates in {self.name} differ by sex. Give M or F.", column="sex")
        return ServiceRates(f"{self.name} ({sex})", self.rates[[int(sex == "female")]])

    def at(self, ages: Ints, service: Ints, *, is_zero_when_young: bool = False) -> Floats:
        """For one sex, at these whole ages and years of service. It is NaN where there is no rate."""
        (rates,) = self.rates
        if len(rates) > 1:
            rates = np.vstack((rates, np.full(rates.shape[1], np.nan)))
        if is_zero_when_young:
            rates = np.where(np.logical_or.accumulate(~np.isnan(rates)), rates, 0)
        return floats(rates[np.minimum(ages, len(rates) - 1), np.minimum(service, rates.shape[1] - 1)])


def service_rates_or_source(value: Any, name: str = "") -> Any:
    """One rate or a rate for each age, an index for pay, or the text that says where the rates are."""
    if names_a_source(value):
        return fspath(value)
    if value is None:
        return None
    is_pay = name not in EXITS
    if not is_pay:
        refuse_a_name(value, name)
    if not isinstance(value, Mapping):
        return rate_or_index(value, name) if is_pay else parse_share(value, name)
    if not value or not all(re.fullmatch(r"\d{1,3}", str(age)) for age in value):
        raise InputError(f"{name} has the ages {[*value]}. Give a rate for each whole age.", column=name)
    return {int(age): (parse_rate if is_pay else parse_share)(one, name) for age, one in value.items()}


def service_rates_of(given: Any, name: str) -> ServiceRates | IndexRule | None:
    """From a value of `service_rates_or_source` that names no file. One rate of 0 gives None."""
    if isinstance(given, str):
        return IndexRule.parse(given)
    return ServiceRates.of(given, name) if given else None


_BY_AGE = Number | str | dict[str, Number | str]
value_type(service_rates_or_source, "RATES", _BY_AGE, '"5%" or "rates.csv"', is_rate=True, names_files=True)
