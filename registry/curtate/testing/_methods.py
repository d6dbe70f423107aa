"""The checks on a method."""

from collections.abc import Iterable
from functools import cache

import numpy as np

from curtate._dispatch.choice import choose
from curtate._dispatch.fitting import fit
from curtate.testing import _samples
from curtate.testing._distributions import (
    LEVELS,
    REMEDY,
    require_distribution,
    require_moments,
    require_near,
)
from curtate.testing._findings import Fault, about, require, require_offerable, require_portable, running
from curtate_core import Fitted, InputError, Method, MethodFailed, NotApplicable, Portfolio
from curtate_core.distributions.fitted import probed_in
from curtate_core.portfolio.method import traits_of
from curtate_core.portfolio.portfolio import model_of, view
from curtate_core.support.arrays import Floats
from curtate_core.support.parallel import running_on
from curtate_io.field_options import options_of, plain, with_options


def _exact(portfolio: Portfolio) -> Fitted | None:
    try:
        return fit(portfolio, choose("curtate/exact"))
    except NotApplicable:
        return None


_exact_for_sample = cache(_exact)


def _require_options(method: Method) -> None:
    for name, value in options_of(method).items():
        text = str(plain(value))
        remedy = (
            "Annotate it as bool, int, float, str, a Literal or an Enum, or give it a converter from text."
        )
        with running(f"setting its option {name}={text}", remedy):
            same = np.array_equal(getattr(with_options(method, {name: text}), name), value)
        require(same, f"its option {name} is not {value!r} after {name}={text}. {remedy}")


def _fitted(method: Method, portfolio: Portfolio) -> Fitted | None:
    try:
        return fit(portfolio, choose(method))
    except NotApplicable as refusal:
        require(str(refusal).strip(), "it raised NotApplicable with no reason. Say what does not suit it.")
        return None
    except MethodFailed as error:
        remedy = "Raise curtate.NotApplicable(reason) for a portfolio that does not suit it."
        said = str(error).removesuffix(".")
        raise Fault(f"{said}. {REMEDY} {remedy}") from error.__cause__ or error


def _require_sound(method: Method, fitted: Fitted, portfolio: Portfolio, truth: Fitted | None) -> Floats:
    reserves, is_bound = require_distribution(fitted, portfolio.std()), traits_of(method).is_bound
    if not is_bound:
        require_moments(fitted, portfolio)
    if truth is not None:
        require_near(fitted, truth, portfolio, is_bound=is_bound)
    require_portable(probed_in(fitted).distribution, "its distribution")
    return reserves


def _require_steady(method: Method, fitted: Fitted, portfolio: Portfolio, reserves: Floats) -> None:
    def is_same(other: Fitted | None) -> bool:
        with running("its distribution", REMEDY):
            # Wrapped anew, since a Fitted remembers its latest reserves.
            again = Fitted(probed_in(other).distribution).ppf(LEVELS) if other else np.nan
            return np.allclose(again, reserves, 1e-12, 1e-9 * portfolio.std())

    require(
        is_same(fitted),
        "its distribution changed when another portfolio was fitted. "
        "Return a new object from each fit, and keep nothing on the method.",
    )
    require(
        is_same(_fitted(method, portfolio)),
        "a second fit gave other reserves. Take random numbers from a seed that is an option, "
        "and keep nothing between fits.",
    )


def _own(portfolios: Iterable[Portfolio]) -> dict[str, Portfolio]:
    """As a method meets them: with scenarios, one scenario at a time."""
    given = [portfolios] if isinstance(portfolios, Portfolio) else list(portfolios)
    if not given or not all(isinstance(portfolio, Portfolio) for portfolio in given):
        raise InputError("portfolios must be a list of one or more Portfolio objects.")
    return {f"portfolio {place}": view(model_of(found), 0) for place, found in enumerate(given, start=1)}


def check_method(method: Method | str, *, portfolios: Iterable[Portfolio] | None = None) -> None:
    """Raise an AssertionError unless the method keeps to what Curtate relies on. It is measured against `exact`.

    Parameters:
        method: An object, or the name of an installed one with any options.
        portfolios: Your own to fit it to, if it suits none of the synthetic ones.
    """
    item = choose(method).method if isinstance(method, str) else method
    cases = _samples.portfolios() if portfolios is None else _own(portfolios)
    exact = _exact_for_sample if portfolios is None else _exact
    subject = f"The method '{getattr(item, 'name', type(item).__name__)}'"
    with about(subject):
        require_offerable("methods", item)
        _require_options(item)
        require_portable(item, "it")
    found = {}
    with running_on(None):
        for name, portfolio in cases.items():
            with about(f"{subject}, on {name}"):
                # No method is asked about a total that is certain.
                if portfolio.std() and (fitted := _fitted(item, portfolio)):
                    found[name] = fitted, portfolio, _require_sound(item, fitted, portfolio, exact(portfolio))
        # The first shows what later fits did to it, and the last what earlier ones left behind.
        for name in dict.fromkeys([*found][:1] + [*found][-1:]):
            with about(f"{subject}, on {name}"):
                _require_steady(item, *found[name])
    with about(subject):
        require(found, "it suits none of the portfolios tried. Give some that it suits, as portfolios=[...].")
