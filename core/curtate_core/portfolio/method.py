"""The shape of a method."""

from typing import Protocol

from curtate_core.distributions.protocol import Distribution
from curtate_core.portfolio.portfolio import Portfolio


class Method(Protocol):
    """Turns a portfolio into a distribution. Its attrs fields, if it has any, are its options.

    It may also have `aliases`, and `is_bound = True` if its reserves are upper bounds, not estimates. With
    `is_thread_safe = True` it is fitted to several scenarios at once, on threads.
    """

    @property
    def name(self) -> str:
        """The name by which users choose it."""

    @property
    def summary(self) -> str:
        """One line for `curtate methods`."""

    def fit(self, portfolio: Portfolio, /) -> Distribution:
        """The distribution of the total present value. Raise NotApplicable(reason) if it does not suit."""
