"""A random trend in mortality that all lives share, and the shape of a model that makes one."""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Protocol

import attrs
import numpy as np

from curtate_core.assumptions.scenarios import MOST_SCENARIOS
from curtate_core.support.arrays import Flags, Floats, Ints, floats
from curtate_core.support.errors import InputError
from curtate_core.support.numbers import require
from curtate_core.support.printing import prints_to_stderr
from curtate_core.terms.options import value_type

FEWEST_PATHS = 34
_MOST_FACTORS = 20


@attrs.frozen(eq=False)
class Experience:
    """Deaths and exposures by age and calendar year, to which a trend is fitted.

    Parameters:
        name: What messages call it, such as its file's name.
        ages: Consecutive whole ages.
        years: Consecutive calendar years.
        deaths: The deaths, with shape (ages, years).
        exposures: The central exposures, with shape (ages, years).
        included: Which entries a fit uses, with shape (ages, years). Every age and every year has some.
    """

    name: str
    ages: Ints = attrs.field(repr=False)
    years: Ints = attrs.field(repr=False)
    deaths: Floats = attrs.field(repr=False)
    exposures: Floats = attrs.field(repr=False)
    included: Flags = attrs.field(repr=False)


def own_fields_first(_: type, fields: list[Any]) -> list[Any]:
    """The `field_transformer` of a `RandomModel`, whose signature ends with the fields that all models have."""
    return sorted(fields, key=lambda field: field.inherited)


@attrs.frozen(eq=False, kw_only=True)
class RandomModel:
    """What a `Trend` and an `Economy` have in common. Each of them explains these fields."""

    name: str
    factors: int = 1
    summary: str = attrs.field(default="", repr=False)
    parameters: Mapping[str, Any] = attrs.field(factory=dict, repr=False)
    notes: tuple[str, ...] = attrs.field(default=(), repr=False)
    warnings: tuple[str, ...] = attrs.field(default=(), repr=False)
    paths: int | None = None
    seed: int = 0

    def __attrs_post_init__(self) -> None:
        require("factors", self.factors, 1, _MOST_FACTORS, whole=True)
        require("seed", self.seed, 0, 2**53, whole=True)
        if self.paths is not None:
            require("paths", self.paths, FEWEST_PATHS, MOST_SCENARIOS, whole=True)


@attrs.frozen(eq=False, field_transformer=own_fields_first)
class Trend(RandomModel):
    """A random departure from the table's logit q, which all lives share. `curtate.load_trend` gives one by name.

    Parameters:
        name: What results and messages call it.
        departures: `departures(shocks, ages)` turns independent standard normal `shocks` into one path. The shocks
            have a column for each factor. Row n drives step n, and row 0 is for what is drawn once, such as an
            uncertain drift. It returns a row for each of `ages`, or one row for all, whose columns are the
            departures after 1, 2, ... steps. It is called from several threads, and must depend on nothing but its
            arguments.
        factors: The number of shocks in each step.
        central_rates: `central_rates(ages, years)` gives q at each pair of an age and a calendar year. With it the
            model is a table too.
        summary: One line that a result records.
        parameters: What a result records of the model. JSON must be able to hold it.
        notes: Sentences that every result repeats.
        warnings: Warnings that every result repeats.
        paths: How many paths are valued. By default it is as many as the error needs.
        seed: The same seed gives the same paths.
    """

    name: str
    departures: Callable[[Floats, Ints], Any] = attrs.field(repr=False)
    factors: int = attrs.field(default=1, kw_only=True)
    central_rates: Callable[[Ints, Ints], Any] | None = attrs.field(default=None, kw_only=True, repr=False)


class TrendModel(Protocol):
    """Makes a `Trend`. Its attrs fields, if it has any, are its options.

    With `needs_experience = True` it is written `name:FILE`, and is given that file's deaths and exposures.
    """

    @property
    def name(self) -> str:
        """The name that `--trend` takes."""

    @property
    def summary(self) -> str:
        """One line for `curtate plugins`."""

    def fit(self, experience: Experience | None, /) -> Trend:
        """The trend. Raise InputError if the experience cannot be fitted."""


def checked_trend(trend: object) -> Trend | None:
    """The same, or an error if it is neither a trend nor None."""
    if trend is not None and not isinstance(trend, Trend):
        raise InputError(
            f"The trend is {trend!r}. Give one like curtate.load_trend('random-walk:volatility=2%')."
        )
    return trend


def trend_record(trend: RandomModel | str) -> str:
    """For a result's basis. An object's name alone might repeat a different valuation."""
    return trend if isinstance(trend, str) else f"{trend.name} (a Python object)"


def model_fault(model: RandomModel, what: str) -> InputError:
    """The error for a plugin's trend or economy that does `what` it must not."""
    kind = "trend" if isinstance(model, Trend) else "economy"
    return InputError(
        f"The {kind} {model.name} {what}. Its author can find the fault with curtate.testing.check_{kind}."
    )


@contextmanager
def calling(model: RandomModel) -> Iterator[None]:
    """Around a call of the model's own code: its prints stay out of the result, and its errors name the model."""
    try:
        with prints_to_stderr():
            yield
    except (Exception, SystemExit) as error:
        raise model_fault(model, f"raised {type(error).__name__}: {error}") from error


def plain_parameters(model: RandomModel) -> dict[str, Any]:
    """As JSON holds them, with lists for arrays."""
    try:
        return dict(
            json.loads(json.dumps(dict(model.parameters), allow_nan=False, default=lambda it: it.tolist()))
        )
    except (AttributeError, TypeError, ValueError) as error:
        raise model_fault(model, f"has parameters that JSON cannot hold ({error})") from error


def departures_of(trend: Trend, shocks: Floats, ages: Ints) -> Floats:
    """One path, checked, with shape (ages, steps)."""
    shape = len(ages), len(shocks) - 1
    with calling(trend):
        found = floats(trend.departures(shocks.copy(), ages.copy()))
    if found.shape not in (shape, shape[1:], (1, shape[1])):
        raise model_fault(trend, f"gave departures of shape {found.shape} for (ages, steps) = {shape}")
    if not np.isfinite(found).all():
        raise model_fault(trend, "gave a departure that is not a finite number")
    return np.broadcast_to(found, shape)


def trend_model(value: str | Trend | None, name: str = "") -> str | Trend | None:
    """A trend, or a model's name with its options."""
    return value if isinstance(value, str) else checked_trend(value)


value_type(trend_model, "MODEL", str, '"random-walk:volatility=2%"', names_files=True)
