"""A finished valuation as plain data. Field names are the keys of the JSON result."""

from collections.abc import Mapping
from typing import Any, Protocol

import attr
import attrs


@attrs.frozen(kw_only=True)
class Reserve:
    """One method's answer at one level, in money.

    Parameters:
        level: The probability that was asked for.
        reserve: The smallest x with P(total <= x) >= level.
        contingency: The reserve's excess over the mean.
        tvar: The reserve plus E[(total - reserve)+] / (1 - level).
        error: How far the reserve can be from the true one, or None where the method has no bound.
        sampling_error: With a file of paths, the further 99% error that comes of their being only a sample.
        difference: In a comparison, this reserve less that of `exact`.
        true_level: In a comparison, the probability that this reserve truly gives.
        true_level_low: The least that that probability can be, given the error of `exact`.
        true_level_high: The most that it can be. The two are far apart only beside a very likely total.
    """

    level: float
    reserve: float
    contingency: float
    tvar: float
    error: float | None = None
    difference: float | None = None
    true_level: float | None = None
    true_level_low: float | None = None
    true_level_high: float | None = None
    sampling_error: float | None = None


@attrs.frozen(kw_only=True)
class MethodResult:
    """What one method gave.

    Parameters:
        method: Its name.
        label: The name with any options that the user set.
        status: "ok", "not-applicable" or "failed".
        seconds: How long it took to fit and to find the reserves, with any compiling that it set off.
        reason: Why it gave no result.
        warnings: Warnings about its result.
        levels: A `Reserve` for each level that was asked for.
        is_bound: Whether its reserves are upper bounds, and not estimates.
        options: The value of each of its options.
        details: Facts such as the route that `exact` took.
        package: The package that offers it.
        version: That package's version.
        quantiles: Its reserves at the valuation's `quantile_levels`, for charts.
    """

    method: str
    label: str
    status: str
    seconds: float = 0.0
    reason: str | None = None
    warnings: tuple[str, ...] = ()
    levels: tuple[Reserve, ...] = ()
    is_bound: bool = False
    options: Mapping[str, Any] = attrs.field(factory=dict)
    details: Mapping[str, Any] = attrs.field(factory=dict)
    package: str | None = None
    version: str | None = None
    quantiles: tuple[float, ...] = ()


@attrs.frozen(kw_only=True)
class BenefitTotal:
    """The lives that have one kind of benefit, and the sum of their amounts."""

    benefit: str
    lives: int
    amount: float


@attrs.frozen(kw_only=True)
class VarianceSplit:
    """The variance under scenarios: the part that shrinks per life as a book grows, and the part all share.

    A book of the same mix with `break_even_lives` lives has equal parts. It is None if nothing is shared.
    `shared` is the sum of the parts that come from the `given_scenarios`, the uncertain `mortality_level`,
    its `trend` and the `economy`. A part is None where the basis lacks it,
    and all are where the result does not split them.
    """

    scenarios: int
    diversifiable: float
    shared: float
    break_even_lives: float | None
    given_scenarios: float | None = None
    mortality_level: float | None = None
    trend: float | None = None
    economy: float | None = None


@attrs.frozen(kw_only=True)
class Service:
    """The `members` in service, this year's `payroll`, and which of their service is `counted`.

    Where that is "next-year" the portfolio's mean is the normal cost, and `normal_cost_share` is its share of pay.
    """

    counted: str
    members: int
    payroll: float
    normal_cost_share: float | None = None


@attrs.frozen(kw_only=True)
class PortfolioSummary:
    """The size of a portfolio, and the exact mean and standard deviation of its present value."""

    lives: int
    mean: float
    std: float
    rows: int
    youngest: float | None = None
    oldest: float | None = None
    benefits: tuple[BenefitTotal, ...] = ()
    variance_split: VarianceSplit | None = None
    can_lapse: bool = False
    service: Service | None = None
    has_expenses: bool = False


@attrs.frozen(kw_only=True)
class Member:
    """A person with all their rows: the expected value, and the share (0 to 1) of the total's variance."""

    id: str
    lives: int
    mean: float
    share: float


@attrs.frozen(kw_only=True)
class Group:
    """The rows that have one value in a column: their expected value, and their share of the variance."""

    name: str
    lives: int
    mean: float
    share: float


@attrs.frozen(kw_only=True)
class Groups:
    """The portfolio split `by` a column of the census, largest share first."""

    by: str
    rows: tuple[Group, ...]


@attrs.frozen(kw_only=True)
class FundTest:
    """The `probability` that the total is at most the `amount` of that `kind`: "fund", "quote" or "margin".

    `shortfall` is the mean excess of a total above the amount, or None if that is too rare to tell. The true
    probability lies from `probability_low` to `probability_high`, and the true shortfall within `shortfall_error`.
    Those are None where the method has no bound.
    """

    kind: str
    amount: float
    probability: float
    shortfall: float | None
    probability_low: float | None = None
    probability_high: float | None = None
    shortfall_error: float | None = None


@attrs.frozen(kw_only=True)
class CashFlow:
    """The expected payments from `year`, counted from 0, up to the next, and the `lives` in force at its start."""

    year: int
    benefits: float
    premiums: float
    expenses: float
    net: float
    present_value: float
    lives: float


@attrs.frozen(kw_only=True)
class CashFlows:
    """`duration` is in years. `basis_point_value` is the change in the mean when all interest rates rise by 0.01%.

    Where some payments follow an index, `linked_share` is their share of the value of benefits and expenses, and
    `inflation_basis_point_value` is the change in the mean when every index's rates rise by 0.01%.
    """

    rows: tuple[CashFlow, ...]
    duration: float | None
    basis_point_value: float
    linked_share: float | None = None
    inflation_basis_point_value: float | None = None


@attrs.frozen(kw_only=True)
class Curve:
    """The `cdf` and `sf` of the result labelled `label`, at evenly spaced `totals`."""

    label: str
    totals: tuple[float, ...]
    cdf: tuple[float, ...]
    sf: tuple[float, ...]


@attrs.frozen(kw_only=True)
class InputFile:
    """A file that was read, with its `role` ("census", "table", "scenarios", "curve", "basis") and its hash."""

    role: str
    name: str
    sha256: str


@attrs.frozen(kw_only=True)
class TableUsed:
    """A table or scale that was used, and the package that supplied it. A user's file has no package.

    `life_expectancy` is the complete expectation of life at `expectancy_age`, before any improvement or rating.
    """

    name: str
    source: str = ""
    package: str | None = None
    version: str | None = None
    life_expectancy: float | None = attrs.field(default=None, eq=False)
    expectancy_age: int | None = attrs.field(default=None, eq=False)


@attrs.frozen(kw_only=True)
class TrendUsed:
    """The model of a random trend in mortality, and the number of its `paths` that were drawn from `seed`.

    `error` is the largest 99% error that their sampling adds to a reserve from 5% to 99.5%, in money.
    """

    name: str
    summary: str
    paths: int
    seed: int
    error: float = 0.0
    parameters: Mapping[str, Any] = attrs.field(factory=dict)


@attrs.frozen(kw_only=True)
class EconomyUsed(TrendUsed):
    """The same for an economy. If its `paths` are a file's, `error` is only that of sampling any other risks.

    `sampling_error` is then the 99% error of the 99.5% reserve that comes of the file's being only a sample.
    `risks` are those of "interest" and "inflation" that it makes random, and that the portfolio is exposed to.
    """

    sampling_error: float | None = None
    risks: tuple[str, ...] = ()


@attrs.frozen
class RiskContingency:
    """A row of `curtate.risks`: the contingency for one `risk` alone, for "diversification" or for all "together"."""

    risk: str
    contingency: float
    error: float | None


@attrs.frozen(kw_only=True)
class Fan:
    """The spread of a random rate's paths. `quantiles` has a list for each of the `levels`, by year from the first."""

    name: str
    levels: tuple[float, ...]
    quantiles: tuple[tuple[float, ...], ...]


@attrs.frozen(kw_only=True)
class Size:
    """The methods' `results` on a portfolio with this many `copies` of each life."""

    copies: int
    lives: int
    mean: float
    std: float
    results: tuple[MethodResult, ...]


@attrs.frozen(kw_only=True)
class SectionTotal:
    """A section of the census: its lives, the sum of their amounts, and their expected value."""

    name: str
    lives: int
    amount: float
    mean: float


@attrs.frozen(kw_only=True)
class Valuation:
    """All that a report is made from.

    Parameters:
        portfolio: The portfolio's size, and the exact mean and standard deviation of its present value.
        results: A `MethodResult` for each method.
        notes: The assumptions, in words.
        warnings: Warnings about the input.
        basis: The assumptions, under the keys of a basis file.
        inputs: The files that were read, each with its hash.
        tables: The tables and scales that were used.
        members: The persons who add most risk, largest first.
        quantile_levels: The levels of each result's `quantiles`.
        curve: The cdf of `exact` where it gave a result, and otherwise of the first method that did.
        version: Curtate's version.
        title: The title of a report.
        currency: A label for the sums. It converts none.
        groups: The portfolio split by a column, if that was asked for.
        funds: The funds and quotes, as tested by the method that a report quotes.
        cash_flows: The expected payments by year. They are worked out when first read, as `to_dict` does.
        trend: The random trend in mortality, if there is one.
        economy: The random interest and inflation, if there are any.
        retention: If the results are net of stop-loss cover, the total above which it pays.
        limit: The most that that cover pays.
        sizes: The comparison at each size that was asked for.
        sections: The totals of each section, where the census has them.
        risks: The contingency by source, if the lives share a risk. It is worked out when first read.
        fans: The spread of the paths of interest, each index and the trend, also worked out when first read.
    """

    portfolio: PortfolioSummary
    results: tuple[MethodResult, ...]
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    basis: Mapping[str, Any] = attrs.field(factory=dict)
    inputs: tuple[InputFile, ...] = ()
    tables: tuple[TableUsed, ...] = ()
    members: tuple[Member, ...] = ()
    quantile_levels: tuple[float, ...] = ()
    curve: Curve | None = None
    version: str = ""
    title: str | None = None
    currency: str | None = None
    groups: Groups | None = None
    funds: tuple[FundTest, ...] = ()
    cash_flows: CashFlows | None = None
    trend: TrendUsed | None = None
    economy: EconomyUsed | None = None
    retention: float | None = None
    limit: float | None = None
    sizes: tuple[Size, ...] = ()
    sections: tuple[SectionTotal, ...] = ()
    risks: tuple[RiskContingency, ...] = ()
    fans: tuple[Fan, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The JSON result, as dictionaries and lists."""
        # Unlike `attrs.asdict`, this turns each tuple into a list.
        return {"schema": SCHEMA, **attr.asdict(self)}


class Report(Protocol):
    """Turns a valuation into the contents of a file."""

    @property
    def name(self) -> str:
        """The name that `--format` takes."""

    @property
    def summary(self) -> str:
        """One line on what it writes."""

    @property
    def suffixes(self) -> tuple[str, ...]:
        """The file endings that choose it, such as `(".html",)`."""

    def render(self, valuation: Valuation, /) -> str | bytes:
        """Text, which is saved as UTF-8, or bytes."""


# The version of the JSON result. Keys may be added within one version, and are never removed.
SCHEMA = 1
