"""The shape of a distribution."""

from typing import Any, Protocol


class Distribution(Protocol):
    """The distribution of a total. A frozen `scipy.stats` distribution is one.

    It may also have `pdf(x)`; `stop_loss(retention)`; `cdf_bounds(x)`, a pair between which the true cdf lies,
    from which a reserve's error follows; `tolerance`, the error in standard deviations above which to warn;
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
