"""The shapes that plugins fill. Nothing has to inherit from them.

Those of methods and table loaders are here. Each of the others stands beside the code that calls it: `Benefit` in
`contracts/benefit.py`, `Mortality` in `assumptions/mortality/tables.py`, `TrendModel` and `EconomyModel` in
`assumptions/random_models.py`, `Distribution` in `distributions/probed.py` and `Report` in `results.py`.
"""

from typing import NamedTuple, Protocol

import pluggy

from curtate_core.assumptions.mortality.adjusted import ImprovementScale
from curtate_core.assumptions.mortality.tables import Mortality
from curtate_core.distributions.probed import Distribution
from curtate_core.portfolio.portfolio import Portfolio

hookimpl = pluggy.HookimplMarker("curtate")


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
        """The table for `name:argument:key=value,...`. Raise InputError for what it does not take.

        Parameters:
            argument: The text after the name that is not an option, or None.
            options: The text of each option, by its key.
        """


class Method(Protocol):
    """Turns a portfolio into a distribution. Its attrs fields, if it has any, are its options.

    It may also have `aliases`, and `is_bound = True` if its reserves are upper bounds, not estimates. With
    `is_thread_safe = True` it is fitted to several scenarios at once, on threads. With `is_pooled = True` it is fitted
    once to the whole total, of which it can ask only the moments and the support. `is_systematic = True` says that it
    leaves out the lives' own risk on purpose.
    """

    @property
    def name(self) -> str:
        """The name by which users choose it."""

    @property
    def summary(self) -> str:
        """One line for `curtate methods`."""

    def fit(self, portfolio: Portfolio, /) -> Distribution:
        """The distribution of the total present value. Raise NotApplicable(reason) if it does not suit."""


class Traits(NamedTuple):
    """The optional members of a method, with what stands for each that it lacks."""

    is_bound: bool
    is_thread_safe: bool
    is_pooled: bool
    is_systematic: bool


def traits_of(method: Method) -> Traits:
    """The one place where a method is asked which of them it has."""
    return Traits(
        is_bound=bool(getattr(method, "is_bound", False)),
        # Nothing but True counts: an older plugin may have this name for something else, such as a function.
        is_thread_safe=getattr(method, "is_thread_safe", False) is True,
        is_pooled=getattr(method, "is_pooled", False) is True,
        is_systematic=getattr(method, "is_systematic", False) is True,
    )
