"""The assumptions of a valuation. Each field of `Basis` is the one declaration of an option (see `terms.options`)."""

import re
from collections.abc import Mapping
from datetime import date
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import attrs

from curtate_core.assumptions.census_format import CensusFormat, checked_format
from curtate_core.assumptions.inflation import day_of_year, index_curves, past_rates, rate_or_index
from curtate_core.assumptions.interest import YieldCurve, interest_or_file
from curtate_core.assumptions.mortality.adjusted import LARGEST_AGE_SHIFT, ImprovementScale
from curtate_core.assumptions.mortality.tables import WITHIN_YEAR_RULES, Mortality
from curtate_core.assumptions.policy_years import YearlyRates, rates_or_source
from curtate_core.assumptions.random_models import Economy, Trend, economy_model, trend_model
from curtate_core.assumptions.scenarios import Scenario, scenarios_or_file
from curtate_core.assumptions.service_rates import service_rates_or_source
from curtate_core.results import InputFile
from curtate_core.support.dates import AGE_RULES
from curtate_core.support.errors import InputError
from curtate_core.support.numbers import LARGEST_MULTIPLIER, parse_rate
from curtate_core.terms.options import (
    Number,
    ValueType,
    day,
    option,
    options_in,
    rate,
    share,
    value_type,
    with_options,
)
from curtate_core.terms.service import EXIT_DELAYS, FUTURE_SERVICE, GivenServiceRates
from curtate_core.terms.term import OLDEST

Table: TypeAlias = str | PathLike[str] | Mortality
Scale: TypeAlias = str | PathLike[str] | ImprovementScale

LARGEST_MORTALITY_STD = 0.5
LONGEST_HORIZON = 200
# When a death is paid, as a share of its period.
CLAIM_DELAYS = {"end": 1.0, "middle": 0.5, "start": 0.0}
AT_DEATH = "at-death"
_IN_A_LIFE = option(takes=ValueType("YEARS", Number, "5", on_flag=float), within=(0, OLDEST))
_ON_LAPSE = option(needs="lapses")
_A_NUMBER = re.compile(r"\s*[-+]?\d*\.?\d+\s*%?\s*")


value_type(Table | None, "TABLE", str, '"gam-1971"', names_files=True)


def scale_or_rate(value: Scale | float | None, name: str = "") -> Scale | float | None:
    """An improvement scale, its name or path, or one rate."""
    is_rate = isinstance(value, Real) or (isinstance(value, str) and _A_NUMBER.fullmatch(value))
    return parse_rate(value, name) if is_rate else value


value_type(scale_or_rate, "SCALE", str | Number, '"mp-2020" or "1.5%"', is_rate=True, names_files=True)


@attrs.frozen(field_transformer=with_options)
class Basis:
    """The assumptions of a valuation. Each argument is also a flag and a key of a basis file.

    Parameters:
        table: A [life table](tables.md): a name, `soa:818` or a file.
        interest: A yearly rate such as `4%`, a [curve](basis.md#yield-curves), or
            [`segments:4%,5%,6%`](pensions.md#interest). Rates are effective, from -50% to below 100%. A bare `4` is
            refused.
        male_table: The table for men. A member's own table in the census overrides it. By default it is `table`.
        female_table: The table for women. By default it is `table`.
        improvement: An [improvement scale](tables.md#improvement) such as `mp-2020`, or one rate such as `1.5%`. It
            also applies to members' own tables, and needs `valuation_date`.
        base_year: The calendar year from which the table is improved. You get a warning if the table states another.
            A member's own table keeps its own year. By default it is the table's.
        valuation_date: The day at which ages and values are taken, such as `2027-01-31`.
        age_rule: How a birth date becomes an age: `nearest` or `last` birthday, or `exact-month` (completed months).
        within_year: How deaths fall within a year of age: `uniform` or `constant-force`. By default it is uniform, or
            a law's own formula.
        mortality_multiplier: Scales every death rate. That includes a census's `q_death`, and is on top of a member's
            own multiplier.
        age_shift: Treats every life as that many years older.
        scenarios: Weighted [scenarios](basis.md#scenarios) that all lives share.
        mortality_std: The standard deviation of an uncertain
            [mortality level](basis.md#an-uncertain-mortality-level).
        trend: A random [trend in mortality](trend.md), such as `random-walk:volatility=2%`.
        economy: Random interest and inflation, such as `hull-white:volatility=1%,reversion=0.1` or `paths:FILE`.
        horizon: Looks only [that many years ahead](capital.md). The total is then what is paid until that date, plus
            the expected cost of all that is left. By default it is the whole run-off.
        spread: Added to every spot rate of interest. That includes those of scenarios and `what-if`.
        deferred_table: The table [until a member's first annuity starts](pensions.md#deferred-members). By default it
            is the member's own.
        spouse_start: When a [deferred member's spouse](pensions.md#spouses) starts to be paid: `scheduled` or
            `at-death`.
        lapse: The yearly lapse rate: one rate, [rates by policy year](in-force.md#rates-by-policy-year) or `soa:750`.
            A row's own come first, here and in the next two.
        surrender_value: The share of the amount that is paid on lapse.
        commission: The share of each premium that is paid as commission.
        expense_inflation: The yearly growth of expenses: a rate, or an [index](inflation.md) such as `CPI+1%`.
        claim_timing: A death is paid at the `end`, `middle` or `start` of its period. None is paid before the
            valuation date.
        inflation: An [index](inflation.md) and its rate or curve, such as `CPI=2.7%`. The flag may be repeated.
        past_inflation: An index's rates before the valuation date: one rate, or a file of `year,rate`. Without a name
            they serve every index.
        increase_date: The day on which all annuities [rise](inflation.md#the-date-of-a-rise), such as `04-01`. By
            default each rises on its own anniversary.
        salary_growth: The yearly rise in [active members'](pensions.md#active-members) pay: a rate, an index or a file.
            A row's own comes first, here and in the next seven.
        retirement: The yearly probability of retiring: a rate, `soa:NUMBER`, or a file by age, service or both.
        disability: The same, for leaving service as disabled. It also gives a one-year risk a missing `q_disability`.
        withdrawal: The same, for leaving with a deferred pension.
        final_average: The years over which final pay is averaged. By default it is the pay on leaving.
        last_retirement_age: Whoever is left retires at this age. By default it is `deferred_to_age`.
        early_retirement: The share of a pension that is lost for each year that it starts early.
        vesting: The years of service that a leaver needs for a pension.
        exit_timing: Members leave at the `start` or the `middle` of each year.
        disabled_table: The table for a disability pension. By default it is the member's own.
        service_counted: The service valued: `accrued`, `next-year` for the normal cost, or `all`.
        census: [What the census file means](census.md#saying-what-a-file-means).
    """

    table: Table | None = attrs.field(default=None, metadata=option(is_positional=True))
    interest: float | Path | YieldCurve | None = attrs.field(
        default=None, converter=interest_or_file, metadata=option(is_positional=True)
    )
    male_table: Table | None = None
    female_table: Table | None = None
    improvement: Scale | float | None = attrs.field(default=None, converter=scale_or_rate)
    base_year: int | None = attrs.field(default=None, metadata=option(within=(1800, 2300), metavar="YEAR"))
    valuation_date: date | None = attrs.field(default=None, converter=day)
    age_rule: str = attrs.field(default="nearest", metadata=option(choices=AGE_RULES))
    within_year: str | None = attrs.field(default=None, metadata=option(choices=WITHIN_YEAR_RULES))
    mortality_multiplier: float = attrs.field(default=1.0, metadata=option(within=(0, LARGEST_MULTIPLIER)))
    age_shift: int = attrs.field(default=0, metadata=option(within=(-LARGEST_AGE_SHIFT, LARGEST_AGE_SHIFT)))
    scenarios: Path | tuple[Scenario, ...] = attrs.field(default=None, converter=scenarios_or_file)
    mortality_std: float = attrs.field(
        default=0.0, converter=rate, metadata=option(within=(0, LARGEST_MORTALITY_STD))
    )
    trend: str | Trend | None = attrs.field(default=None, converter=trend_model)
    economy: str | Economy | None = attrs.field(default=None, converter=economy_model)
    horizon: int | None = attrs.field(
        default=None, metadata=option(within=(1, LONGEST_HORIZON), metavar="YEARS")
    )
    spread: float = attrs.field(default=0.0, converter=rate)
    deferred_table: Table | None = attrs.field(default=None, metadata=option(needs="deferred annuities"))
    spouse_start: str = attrs.field(default="scheduled", metadata=option(choices=("scheduled", AT_DEATH)))
    lapse: YearlyRates | str | None = attrs.field(default=None, converter=rates_or_source, metadata=_ON_LAPSE)
    surrender_value: YearlyRates | str | None = attrs.field(
        default=None, converter=rates_or_source, metadata=_ON_LAPSE
    )
    commission: YearlyRates | str | None = attrs.field(
        default=None, converter=rates_or_source, metadata=option(needs="premiums")
    )
    expense_inflation: float | str = attrs.field(
        default=0.0, converter=rate_or_index, metadata=option(needs="yearly expenses")
    )
    claim_timing: str = attrs.field(default="end", metadata=option(choices=tuple(CLAIM_DELAYS)))
    inflation: Mapping[str, Any] = attrs.field(default=None, converter=index_curves)
    past_inflation: Mapping[str, Any] = attrs.field(
        default=None, converter=past_rates, metadata=option(needs="linked leavers")
    )
    increase_date: str | None = attrs.field(
        default=None, converter=day_of_year, metadata=option(needs="rises")
    )
    salary_growth: GivenServiceRates = attrs.field(default=None, converter=service_rates_or_source)
    retirement: GivenServiceRates = attrs.field(default=None, converter=service_rates_or_source)
    disability: GivenServiceRates = attrs.field(default=None, converter=service_rates_or_source)
    withdrawal: GivenServiceRates = attrs.field(default=None, converter=service_rates_or_source)
    final_average: float | None = attrs.field(default=None, metadata=_IN_A_LIFE)
    last_retirement_age: float | None = attrs.field(default=None, metadata=_IN_A_LIFE)
    early_retirement: float | None = attrs.field(default=None, converter=share)
    vesting: float | None = attrs.field(default=None, metadata=_IN_A_LIFE)
    exit_timing: str = attrs.field(default="start", metadata=option(choices=(*EXIT_DELAYS,)))
    disabled_table: Table | None = attrs.field(default=None, metadata=option(needs="disabilities"))
    service_counted: str = attrs.field(default="accrued", metadata=option(choices=(*FUTURE_SERVICE,)))
    census: CensusFormat = attrs.field(factory=CensusFormat, converter=checked_format)
    # The basis file that it was read from, so that a result can record its hash.
    _file: InputFile | None = attrs.field(default=None, kw_only=True, alias="_file", eq=False, repr=False)

    def __attrs_post_init__(self) -> None:
        if self.base_year is not None and self.improvement is None:
            raise InputError("There is a base year but no improvement scale. Give --improvement too.")


OPTIONS = options_in(Basis)
# These go with a `table` that is meant to replace a basis's own, since a table for one sex would outrank it.
NO_TABLES_BY_SEX: dict[str, Any] = {"male_table": None, "female_table": None}


def file_of(basis: Basis) -> InputFile | None:
    """The basis file that it was read from, if any."""
    return basis._file
