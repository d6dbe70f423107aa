"""The random paths that all lives share: trends in mortality, and economies. Plugins make them."""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Protocol

import attrs
import numpy as np

from curtate_core.assumptions.mortality.tables import Tabular
from curtate_core.assumptions.scenarios import MOST_SCENARIOS
from curtate_core.support.arrays import Flags, Floats, Ints, floats, read_only
from curtate_core.support.errors import InputError
from curtate_core.support.messages import refusal
from curtate_core.support.numbers import require
from curtate_core.support.printing import prints_to_stderr
from curtate_core.terms.options import value_type

# A random trend in mortality that all lives share, and the shape of a model that makes one.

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
        raise refusal("trend.not_one", trend=trend)
    return trend


def trend_record(trend: RandomModel | str) -> str:
    """For a result's basis. An object's name alone might repeat a different valuation."""
    return trend if isinstance(trend, str) else f"{trend.name} (a Python object)"


def model_fault(model: RandomModel, what: str) -> InputError:
    """The error for a plugin's trend or economy that does `what` it must not."""
    kind = "trend" if isinstance(model, Trend) else "economy"
    return refusal("model.fault", kind=kind, model=model, what=what)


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
        text = json.dumps(dict(model.parameters), allow_nan=False, default=lambda it: it.tolist())
        return dict(json.loads(text))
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


LAST_AGE = 120


@attrs.frozen(eq=False)
class Projection(Tabular):
    """A fitted trend's central projection, as a table.

    A life's present year of age takes the calendar year `first_year`, its next the one after, and so on.
    """

    name: str
    trend: Trend = attrs.field(repr=False)
    first_age: int
    first_year: int
    source: str = attrs.field(repr=False)
    notes: tuple[str, ...] = attrs.field(repr=False)
    last_age: int = attrs.field(default=LAST_AGE, init=False)

    def _rates_from(self, age: int) -> Floats:
        assert self.trend.central_rates is not None
        ahead = np.arange(self.last_age - age + 1)
        rates = floats(self.trend.central_rates(age + ahead, self.first_year + ahead))
        if rates.shape != ahead.shape or not ((rates >= 0) & (rates <= 1)).all():
            raise model_fault(self.trend, f"does not give one probability for each age from {age}")
        return np.append(rates[:-1], 1.0)


# A random path of interest and inflation that all lives share, and the shape of a model that makes one.

# In a file of paths, the column of this name serves every index that has none of its own.
EVERY_INDEX = "inflation"


def _by_index(rates: Mapping[str, Any]) -> dict[str, Floats]:
    return {name: read_only(own) for name, own in rates.items()}


@attrs.frozen(eq=False)
class RatePaths:
    """Equally likely paths of interest and inflation, as a scenario generator gives them.

    Each rate is the yearly effective rate that is earned during one step. The last holds for ever after.

    Parameters:
        name: What messages call them, such as their file's name.
        interest: The rates, with shape (paths, steps).
        inflation: Rates of that shape for each index. Those under "inflation" serve every index without its own.
        step: The years in each step, such as 1 / 12.
    """

    name: str
    interest: Floats = attrs.field(repr=False, converter=read_only)
    inflation: Mapping[str, Floats] = attrs.field(factory=dict, repr=False, converter=_by_index)
    step: float = 1.0

    def __attrs_post_init__(self) -> None:
        require("step", self.step, 1 / 366, 1)
        for column, rates in (("interest", self.interest), *self.inflation.items()):
            if rates.ndim != 2 or not rates.size or rates.shape != self.interest.shape:
                raise refusal("paths.shape", name=self.name, column=column, rates=rates)
            if not (fits := np.isfinite(rates) & (rates > -1)).all():
                path, step = np.argwhere(~fits)[0]
                rate = rates[path, step]
                raise refusal("paths.rate", name=self.name, column=column, rate=rate, path=path, step=step)


@attrs.frozen(eq=False, field_transformer=own_fields_first)
class Economy(RandomModel):
    """Random interest, and perhaps inflation, that all lives share. `curtate.load_economy` gives one by name.

    It has either `departures` from the basis's curves, or `given` paths that replace them.

    Parameters:
        name: What results and messages call it.
        departures: `departures(shocks)` turns independent standard normal `shocks`, with shape (paths, years + 1,
            factors), into what is added to the force of interest in each year, with shape (paths, years). Row n of a
            path's shocks drives year n, and row 0 is for what is drawn once. It may return a pair, whose second is
            added to the force of inflation of every index. It must depend on nothing but its argument.
        factors: The number of shocks in each year.
        forecast: `forecast(shocks, years)` is the same for more `years` than the shocks cover. Its later columns
            make the discount factor, and its product with an index, their conditional means. A horizon needs it.
        given: Paths that are all valued, with equal weights.
        summary: One line that a result records.
        parameters: What a result records of the model. JSON must be able to hold it.
        notes: Sentences that every result repeats.
        warnings: Warnings that every result repeats.
        paths: How many paths are drawn. By default it is as many as the error needs.
        seed: The same seed gives the same paths.
    """

    name: str
    departures: Callable[[Floats], Any] | None = attrs.field(default=None, repr=False)
    factors: int = attrs.field(default=1, kw_only=True)
    forecast: Callable[[Floats, int], Any] | None = attrs.field(default=None, kw_only=True, repr=False)
    given: RatePaths | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if (self.departures is None) != isinstance(self.given, RatePaths):
            raise refusal("economy.no_source", name=self.name)
        if self.given and (self.paths is not None or self.seed):
            raise refusal("economy.nothing_drawn", name=self.given.name)
        super().__attrs_post_init__()


class EconomyModel(Protocol):
    """Makes an `Economy`. Its attrs fields, if it has any, are its options.

    With `needs_paths = True` it is written `name:FILE`, and is given that file's paths.
    """

    @property
    def name(self) -> str:
        """The name that `--economy` takes."""

    @property
    def summary(self) -> str:
        """One line for `curtate plugins`."""

    def fit(self, paths: RatePaths | None, /) -> Economy:
        """The economy. Raise InputError if the options or the paths do not suit."""


def checked_economy(economy: object) -> Economy | None:
    """The same, or an error if it is neither an economy nor None."""
    if economy is not None and not isinstance(economy, Economy):
        raise refusal("economy.not_one", economy=economy)
    return economy


def with_shifted_paths(economy: Economy | None, by: float) -> Economy | None:
    """With this added to every rate of interest on any given paths. A model's paths move with the basis's curve."""
    if not (economy and economy.given and by):
        return economy
    return attrs.evolve(economy, given=attrs.evolve(economy.given, interest=economy.given.interest + by))


def require_forecast(economy: Economy) -> None:
    """Refuse a horizon for an economy that cannot say what is expected at it."""
    if economy.forecast is None:
        source = f"The paths in {economy.given.name} do" if economy.given else f"{economy.name} does"
        raise refusal("economy.no_forecast", source=source)


def economy_departures(economy: Economy, shocks: Floats, years: int) -> tuple[Floats, Floats | None]:
    """What is added to the forces of interest and inflation in each year, checked, each with shape (paths, years).

    `shocks` has the shape (paths, known years + 1, factors). Any further `years` are forecast.
    """
    is_forecast = years >= shocks.shape[1]
    if is_forecast:
        require_forecast(economy)
    own = shocks[:, : years + 1].copy()
    with calling(economy):
        found = economy.forecast(own, years) if is_forecast else economy.departures(own)  # type: ignore[misc]
        interest, inflation = found if isinstance(found, tuple | list) else (found, None)
        parts = [floats(interest)] + ([] if inflation is None else [floats(inflation)])
    for part in parts:
        if part.shape != (shape := (len(shocks), years)):
            raise model_fault(economy, f"gave departures of shape {part.shape} for (paths, years) = {shape}")
        if not np.isfinite(part).all():
            raise model_fault(economy, "gave a departure that is not a finite number")
    return parts[0], None if inflation is None else parts[1]


def economy_model(value: str | Economy | None, name: str = "") -> str | Economy | None:
    """An economy, or a model's name with its options."""
    return value if isinstance(value, str) else checked_economy(value)


value_type(economy_model, "MODEL", str, '"hull-white:volatility=1%,reversion=0.1"', names_files=True)
