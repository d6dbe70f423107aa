"""The assumptions of a valuation, and the options that settle how a census is read."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import attrs

from curtate_core.assumptions.interest import YieldCurve
from curtate_core.assumptions.mortality.adjusted import LARGEST_MULTIPLIER
from curtate_core.assumptions.mortality.improvement import ImprovementScale
from curtate_core.assumptions.mortality.protocol import Mortality
from curtate_core.assumptions.mortality.yearly import WITHIN_YEAR_RULES
from curtate_core.assumptions.scenarios import Scenario, checked_scenarios
from curtate_core.results import InputFile
from curtate_core.support.errors import InputError, suggestion
from curtate_core.support.numbers import parse_rate, require

Table: TypeAlias = str | PathLike[str] | Mortality

AGE_RULES = ("nearest", "last", "exact-month")
LARGEST_MORTALITY_STD = 0.5


def _require_choice(name: str, value: str | None, choices: tuple[str, ...]) -> None:
    if value is not None and value not in choices:
        listed = ", ".join(f"'{choice}'" for choice in choices)
        raise InputError(f"{name} is {value!r}.{suggestion(str(value), choices)} Give one of {listed}.")


def interest_or_file(
    value: float | str | PathLike[str] | YieldCurve | None,
) -> float | Path | YieldCurve | None:
    if value is None or isinstance(value, YieldCurve):
        return value
    if isinstance(value, PathLike) or (isinstance(value, str) and Path(value).suffix[1:2].isalpha()):
        return Path(value)
    return parse_rate(value)


def _date(value: date | str | None) -> date | None:
    if value is None or isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    try:
        return date.fromisoformat(value.strip())
    except (ValueError, AttributeError):
        raise InputError(f"The valuation date {value!r} is not a date. Write it like 2027-01-31.") from None


def _scenarios(value: str | PathLike[str] | Iterable[Scenario] | None) -> Path | tuple[Scenario, ...]:
    if isinstance(value, str | PathLike):
        return Path(value)
    if value is not None and not isinstance(value, Iterable):
        raise InputError(f"scenarios is {value!r}. Give a list of Scenario objects, or a file's path.")
    return checked_scenarios(() if value is None else value)


def _spread(value: float | str) -> float:
    return parse_rate(value, "mortality_std")


@attrs.frozen(kw_only=True)
class CensusFormat:
    """Settles what a census file leaves open. Whatever is not given is detected.

    `columns` maps a census column to the file's own heading, `defaults` gives the value of a missing column
    or an empty cell, and `ignore` lists headings to leave unread. `decimal` is "." or ",", and `dates` is
    "day-first" or "month-first".
    """

    columns: Mapping[str, str] = attrs.field(factory=dict)
    defaults: Mapping[str, Any] = attrs.field(factory=dict)
    ignore: tuple[str, ...] | list[str] = ()
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    dates: str | None = None

    def __attrs_post_init__(self) -> None:
        if isinstance(self.ignore, str):
            raise InputError(
                f"ignore is {self.ignore!r}. Give a list of headings, such as [{self.ignore!r}]."
            )
        _require_choice("decimal", self.decimal, (".", ","))
        _require_choice("dates", self.dates, ("day-first", "month-first"))


@attrs.frozen
class Basis:
    """The assumptions of a valuation: a life `table` and a rate of `interest`, and more by keyword.

    A table is a name, `soa:818`, a file's path or a Mortality. `interest` is 0.04, "4%", a YieldCurve or the
    path of a curve's file. `scenarios` are Scenario objects or a file's path, and `mortality_std` is the
    standard deviation of an uncertain multiplier that all lives share. `age_rule` turns birth dates into
    ages: "nearest", "last" or "exact-month". `within_year` is "uniform" or "constant-force".
    """

    table: Table | None = None
    interest: float | Path | YieldCurve | None = attrs.field(default=None, converter=interest_or_file)
    male_table: Table | None = attrs.field(default=None, kw_only=True)
    female_table: Table | None = attrs.field(default=None, kw_only=True)
    improvement: str | PathLike[str] | ImprovementScale | None = attrs.field(default=None, kw_only=True)
    base_year: int | None = attrs.field(default=None, kw_only=True)
    valuation_date: date | None = attrs.field(default=None, kw_only=True, converter=_date)
    age_rule: str = attrs.field(default="nearest", kw_only=True)
    within_year: str | None = attrs.field(default=None, kw_only=True)
    mortality_multiplier: float = attrs.field(default=1.0, kw_only=True)
    age_shift: int = attrs.field(default=0, kw_only=True)
    scenarios: Path | tuple[Scenario, ...] = attrs.field(default=None, kw_only=True, converter=_scenarios)
    mortality_std: float = attrs.field(default=0.0, kw_only=True, converter=_spread)
    census: CensusFormat = attrs.field(factory=CensusFormat, kw_only=True)
    # The basis file that it was read from, so that a result can record its hash.
    _file: InputFile | None = attrs.field(default=None, kw_only=True, alias="_file", eq=False, repr=False)

    def __attrs_post_init__(self) -> None:
        _require_choice("age_rule", self.age_rule, AGE_RULES)
        _require_choice("within_year", self.within_year, WITHIN_YEAR_RULES)
        require("mortality_multiplier", self.mortality_multiplier, 0, LARGEST_MULTIPLIER)
        require("age_shift", self.age_shift, -100, 100, whole=True)
        require("mortality_std", self.mortality_std, 0, LARGEST_MORTALITY_STD)
        if not isinstance(self.census, CensusFormat):
            raise InputError(
                f"census is {self.census!r}. Give a CensusFormat, such as CensusFormat(sheet='A')."
            )
        if self.base_year is not None:
            require("base_year", self.base_year, 1800, 2300, whole=True)
            if self.improvement is None:
                raise InputError("There is a base year but no improvement scale. Give --improvement too.")
