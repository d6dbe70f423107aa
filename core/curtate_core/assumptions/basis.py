"""The assumptions of a valuation."""

import re
from collections.abc import Iterable
from datetime import date, datetime
from numbers import Real
from os import PathLike, fspath
from pathlib import Path
from typing import TypeAlias

import attrs

from curtate_core.assumptions.census_format import CensusFormat
from curtate_core.assumptions.conventions import CLAIM_DELAYS, SPOUSE_STARTS, parse_expense_inflation
from curtate_core.assumptions.interest import YieldCurve, as_curve, names_segments
from curtate_core.assumptions.mortality.adjusted import LARGEST_AGE_SHIFT
from curtate_core.assumptions.mortality.improvement import ImprovementScale
from curtate_core.assumptions.mortality.protocol import Mortality
from curtate_core.assumptions.mortality.yearly import WITHIN_YEAR_RULES
from curtate_core.assumptions.policy_years import (
    GivenRates,
    YearlyRates,
    names_the_library,
    parse_yearly_rates,
)
from curtate_core.assumptions.scenarios import Scenario, checked_scenarios
from curtate_core.assumptions.trend import Trend, checked_trend
from curtate_core.results import InputFile
from curtate_core.support.errors import InputError, require_choice
from curtate_core.support.numbers import LARGEST_MULTIPLIER, parse_rate, require

Table: TypeAlias = str | PathLike[str] | Mortality
Scale: TypeAlias = str | PathLike[str] | ImprovementScale

AGE_RULES = ("nearest", "last", "exact-month")
LARGEST_MORTALITY_STD = 0.5
_A_NUMBER = re.compile(r"\s*[-+]?\d*\.?\d+\s*%?\s*")


def names_a_file(text: str) -> bool:
    """Whether it has a file's ending, as no number does. Options may follow, as in `curves.xlsx:sheet=base`."""
    return re.search(r"\.(?![eE][-+]?\d+$)[^\W\d_][^./\\:]*(:|$)", text) is not None


def interest_or_file(
    value: float | str | PathLike[str] | YieldCurve | None,
) -> float | Path | YieldCurve | None:
    """A rate, a curve, or the path of a curve that is yet to be read."""
    if value is None or isinstance(value, YieldCurve):
        return value
    if names_segments(value):
        return as_curve(str(value))
    if isinstance(value, PathLike) or (isinstance(value, str) and names_a_file(value)):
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


def _trend(value: str | Trend | None) -> str | Trend | None:
    return value if isinstance(value, str) else checked_trend(value)


def _mortality_std(value: float | str) -> float:
    return parse_rate(value, "mortality_std")


def _spread(value: float | str) -> float:
    return parse_rate(value, "spread")


def _scale_or_rate(value: Scale | float | None) -> Scale | float | None:
    is_rate = isinstance(value, Real) or (isinstance(value, str) and _A_NUMBER.fullmatch(value))
    return parse_rate(value, "improvement") if is_rate else value


def rates_or_source(value: GivenRates | PathLike[str] | None, name: str) -> YearlyRates | str | None:
    """Rates by policy year, or the text that says where they are."""
    if isinstance(value, PathLike):
        return fspath(value)
    if value is None or (isinstance(value, str) and (names_a_file(value) or names_the_library(value))):
        return value
    return parse_yearly_rates(value, name)


def _lapse(value: GivenRates | PathLike[str] | None) -> YearlyRates | str | None:
    return rates_or_source(value, "lapse")


def _surrender_value(value: GivenRates | PathLike[str] | None) -> YearlyRates | str | None:
    return rates_or_source(value, "surrender_value")


def _commission(value: GivenRates | PathLike[str] | None) -> YearlyRates | str | None:
    return rates_or_source(value, "commission")


@attrs.frozen
class Basis:
    """The assumptions of a valuation. Each argument is also a flag and a key of a basis file.

    Parameters:
        table: The life table: a name, `soa:818`, a file's path or a Mortality.
        interest: 0.04, "4%", three segment rates as "segments:4%,5%,6%", a YieldCurve or the path of a curve's file.
        male_table: The table for men, in place of `table`.
        female_table: The table for women, in place of `table`.
        improvement: A scale of mortality improvement, or one rate for every age and year.
        base_year: The year from which the table is improved. By default it is the table's own.
        valuation_date: The day at which ages and present values are taken, as a date or as "2027-01-31".
        age_rule: How a birth date becomes an age: "nearest", "last" or "exact-month".
        within_year: How deaths fall within a year of age: "uniform" or "constant-force". By default a table's are
            uniform, and a law keeps its own.
        mortality_multiplier: A factor on every yearly death rate.
        age_shift: The whole years by which each life is treated as older.
        scenarios: States of the world that all lives share: Scenario objects, or a file's path.
        mortality_std: The standard deviation of an uncertain multiplier that all lives share.
        trend: A random trend that all lives share: a Trend, or text such as "random-walk:volatility=2%".
        spread: What is added to every spot rate, in scenarios too.
        deferred_table: The table for each member until their first annuity starts.
        spouse_start: "scheduled" pays a spouse only once a deferral has ended, and "at-death" within it too.
        lapse: The yearly rate at which insurances and endowments lapse: a rate, a list of rates by policy year, a
            file's path, or a table such as "soa:750".
        surrender_value: The share of the amount that is paid on lapse: a rate, a list or a file's path.
        commission: The share of each premium that is paid away: a rate, a list or a file's path.
        expense_inflation: The yearly growth of expenses from the valuation date.
        claim_timing: A death is paid at the "end", "middle" or "start" of its period.
        census: What the census file means, where that is not to be detected.
    """

    table: Table | None = None
    interest: float | Path | YieldCurve | None = attrs.field(default=None, converter=interest_or_file)
    male_table: Table | None = attrs.field(default=None, kw_only=True)
    female_table: Table | None = attrs.field(default=None, kw_only=True)
    improvement: Scale | float | None = attrs.field(default=None, kw_only=True, converter=_scale_or_rate)
    base_year: int | None = attrs.field(default=None, kw_only=True)
    valuation_date: date | None = attrs.field(default=None, kw_only=True, converter=_date)
    age_rule: str = attrs.field(default="nearest", kw_only=True)
    within_year: str | None = attrs.field(default=None, kw_only=True)
    mortality_multiplier: float = attrs.field(default=1.0, kw_only=True)
    age_shift: int = attrs.field(default=0, kw_only=True)
    scenarios: Path | tuple[Scenario, ...] = attrs.field(default=None, kw_only=True, converter=_scenarios)
    mortality_std: float = attrs.field(default=0.0, kw_only=True, converter=_mortality_std)
    trend: str | Trend | None = attrs.field(default=None, kw_only=True, converter=_trend)
    spread: float = attrs.field(default=0.0, kw_only=True, converter=_spread)
    deferred_table: Table | None = attrs.field(default=None, kw_only=True)
    spouse_start: str = attrs.field(default="scheduled", kw_only=True)
    lapse: YearlyRates | str | None = attrs.field(default=None, kw_only=True, converter=_lapse)
    surrender_value: YearlyRates | str | None = attrs.field(
        default=None, kw_only=True, converter=_surrender_value
    )
    commission: YearlyRates | str | None = attrs.field(default=None, kw_only=True, converter=_commission)
    expense_inflation: float = attrs.field(default=0.0, kw_only=True, converter=parse_expense_inflation)
    claim_timing: str = attrs.field(default="end", kw_only=True)
    census: CensusFormat = attrs.field(factory=CensusFormat, kw_only=True)
    # The basis file that it was read from, so that a result can record its hash.
    _file: InputFile | None = attrs.field(default=None, kw_only=True, alias="_file", eq=False, repr=False)

    def __attrs_post_init__(self) -> None:
        require_choice("age_rule", self.age_rule, AGE_RULES)
        require_choice("within_year", self.within_year, WITHIN_YEAR_RULES)
        require_choice("spouse_start", self.spouse_start, SPOUSE_STARTS)
        require_choice("claim_timing", self.claim_timing, tuple(CLAIM_DELAYS))
        require("mortality_multiplier", self.mortality_multiplier, 0, LARGEST_MULTIPLIER)
        require("age_shift", self.age_shift, -LARGEST_AGE_SHIFT, LARGEST_AGE_SHIFT, whole=True)
        require("mortality_std", self.mortality_std, 0, LARGEST_MORTALITY_STD)
        if not isinstance(self.census, CensusFormat):
            raise InputError(
                f"census is {self.census!r}. Give a CensusFormat, such as CensusFormat(sheet='A')."
            )
        if self.base_year is not None:
            require("base_year", self.base_year, 1800, 2300, whole=True)
            if self.improvement is None:
                raise InputError("There is a base year but no improvement scale. Give --improvement too.")


def file_of(basis: Basis) -> InputFile | None:
    """The basis file that it was read from, if any."""
    return basis._file
