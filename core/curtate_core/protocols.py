"""The shapes that plugins fill. Nothing has to inherit from them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Protocol

import pluggy

if TYPE_CHECKING:
    from curtate_core.arrays import Floats
    from curtate_core.distributions.outcomes import Outcomes
    from curtate_core.interest import YieldCurve
    from curtate_core.mortality.improvement import ImprovementScale
    from curtate_core.portfolio.portfolio import Portfolio
    from curtate_core.results import Valuation

hookimpl = pluggy.HookimplMarker("curtate")


class Mortality(Protocol):
    """The chance of surviving, for lives from `first_age` to the end of the year of age `last_age`.

    It may also have `source` (where the figures come from), `base_year` (the year that improvement
    starts from) and `notes` (sentences that every result on it should carry).
    """

    @property
    def name(self) -> str:
        """The name by which users choose it."""

    @property
    def first_age(self) -> int:
        """The youngest age that it covers."""

    @property
    def last_age(self) -> int:
        """Everyone alive at this age dies within the year."""

    def survival(self, age: float, years: Floats, /) -> Floats:
        """The chance that a life now aged `age` is alive after each of `years` (tpx)."""


class TableLoader(Protocol):
    """A named table that is loaded only when asked for, or a family of tables such as `soa:N`.

    It may also have `search(words)`, which returns (name, summary) pairs for `curtate tables WORDS`.
    """

    @property
    def name(self) -> str:
        """The name before the first colon."""

    @property
    def summary(self) -> str:
        """One line on what it is and where it comes from."""

    def load(self, argument: str | None, options: dict[str, str], /) -> Mortality | ImprovementScale:
        """The table for `name:argument:key=value,...`. Raise InputError for what it does not take."""


class Benefit(Protocol):
    """Turns a lifetime into a present value for one unit of amount.

    To be named in a census, it is an attrs class with `name` and `summary`. Its fields are its columns.
    """

    def outcomes(self, life: Any, interest: YieldCurve, /) -> Outcomes:
        """Every present value that one unit can have on this `Life`, with its probability."""


class Distribution(Protocol):
    """The distribution of a total. A frozen `scipy.stats` distribution is one.

    It may also have `stop_loss(retention)`; `cdf_bounds(x)`, a pair between which the true cdf lies, from
    which a reserve's error follows; `tolerance`, the error in standard deviations above which to warn;
    `warnings`; `warnings_at(level)`; `details`, a mapping of facts for the result; and `body`, a quicker form
    of itself that need not keep its digits in the far tails, for mixing scenarios.
    """

    def cdf(self, x: Any, /) -> Any:
        """P(total <= x), for a number or an array."""

    def sf(self, x: Any, /) -> Any:
        """P(total > x), for a number or an array."""

    def ppf(self, level: Any, /) -> Any:
        """The smallest x with P(total <= x) >= level, for a number or an array."""

    def mean(self) -> Any:
        """The expected total."""

    def std(self) -> Any:
        """The standard deviation of the total."""


class Method(Protocol):
    """Turns a portfolio into a distribution. Its attrs fields, if it has any, are its options.

    It may also have `aliases`, and `is_bound = True` if its reserves are upper bounds, not estimates.
    """

    @property
    def name(self) -> str:
        """The name by which users choose it."""

    @property
    def summary(self) -> str:
        """One line for `curtate methods`."""

    def fit(self, portfolio: Portfolio, /) -> Distribution:
        """The distribution of the total present value. Raise NotApplicable(reason) if it does not suit."""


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
