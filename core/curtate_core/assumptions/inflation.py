"""Indices of prices, and the rules by which payments follow them.

An index is given as a curve of spot rates, which is interpolated as one of interest is, and its level I(t) is 1 over
that curve's discount factor. A *rule* such as `RPI-0.8%:floor=0,cap=5%` adds a margin to the index and limits it:

- a yearly rise on the date d is I(d) / I(d - 1) - 1, held between the floor and the cap, and nothing is caught up;
- revaluation from a to b is I(b) / I(a), held between (1 + floor)^(b - a) and (1 + cap)^(b - a). So the limits apply
  to the whole period, as in the UK's Occupational Pensions (Revaluation) Orders.

Times are years from the valuation date. Results have shape (..., times), where any leading axes are those of the
paths of an economy.
"""

import math
import re
from collections.abc import Mapping
from datetime import date
from functools import lru_cache
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from curtate_core.assumptions.interest import YieldCurve, as_curve, interest_or_file, shifted
from curtate_core.support.arrays import Floats, floats
from curtate_core.support.dates import DAYS_A_YEAR
from curtate_core.support.errors import InputError
from curtate_core.support.messages import message, refusal
from curtate_core.support.numbers import parse_rate
from curtate_core.terms.options import Number, names_a_file, refuse_a_name, value_type

MONTHS = 12
# The name of an index that is given none. As past inflation, or a column of paths, it serves every index.
UNNAMED = "inflation"
# One word, which may have hyphens before letters, as CPI-U has.
INDEX_NAME = r"[^\W\d]\w*(?:-[^\W\d]\w*)*"

_FIGURE = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?\s*%?"
_RULE = re.compile(rf"(?P<index>{INDEX_NAME})\s*(?P<margin>[-+]\s*{_FIGURE})?\s*(?P<limits>.*)")
# As in RPI(0,5), RPI 0%-5% and RPI(3,), where a figure without a sign is in per cent.
# Only a comma may stand for a missing floor, since RPI(-0.5%) is likelier to be a margin than a cap.
_BOTH_LIMITS = re.compile(
    rf"(?=[(\[\d])[(\[]?\s*(?:(?P<floor>{_FIGURE})\s*(?:[,;/-]|to)|,)\s*(?P<cap>{_FIGURE})?\s*[)\]]?"
)
# As in cap=0.05; and in "max 5" or "capped at 5%", where a figure without a sign is in per cent.
_ONE_LIMIT = re.compile(
    rf"(?:(?P<floor>floor(?:ed)?|min(?:imum)?)|cap(?:ped)?|max(?:imum)?)\.?\s*(?:(?P<equals>=)|at|of)?\s*"
    rf"(?P<figure>{_FIGURE})"
)
_BETWEEN_LIMITS = re.compile(r"[\s:,;()]|and|with")
_RESPELT = (
    # Word processors turn a minus sign into these.
    ("[\u2212\u2013]", "-"),
    # A decimal comma, where it cannot part two limits.
    (r"([a-z=] ?[-+]?\d+),(\d+ ?%)", r"\1.\2"),
    # Limited price indexation has a floor of 0. Whether it follows RPI or CPI is for the index LPI to say.
    (r"^lpi ?(\d[\d.]* ?%?)$", r"lpi(0,\1)"),
)
# A bare figure from here up to 1 may be a fraction or a percentage, and so may one in per cent that is below it.
_AMBIGUOUS_FROM = 0.2
# In years, for whole months that were worked out in two ways.
_SAME_TIME = 1e-9


def _figure(written: str, what: str, *, in_per_cent: bool = False) -> float:
    text = written.replace(" ", "")
    if not text.endswith("%") and (size := abs(float(text))):
        if size < _AMBIGUOUS_FROM if in_per_cent else size >= _AMBIGUOUS_FROM:
            raise InputError(f"Its {what} {text} could mean {size:g}% or {100 * size:g}%. Write the % sign.")
        text += "%" * in_per_cent
    return parse_rate(text, what)


def _limits(text: str) -> dict[str, float] | None:
    """The floor and the cap that this text gives, or None if it says anything else."""
    if found := _BOTH_LIMITS.fullmatch(text):
        given = {key: figure for key, figure in found.groupdict().items() if figure}
        return {key: _figure(figure, key, in_per_cent=True) for key, figure in given.items()} or None
    limits: dict[str, float] = {}
    for one in _ONE_LIMIT.finditer(text):
        if (key := "floor" if one["floor"] else "cap") in limits:
            return None
        limits[key] = _figure(one["figure"], key, in_per_cent=not one["equals"])
    return None if _BETWEEN_LIMITS.sub("", _ONE_LIMIT.sub("", text)) else limits


def names_an_index(value: object) -> bool:
    """Whether it is text that starts with a letter, as no rate does."""
    text = value.strip().lower() if isinstance(value, str) else ""
    return re.match(INDEX_NAME, text) is not None and text not in ("nan", "inf", "infinity")


@attrs.frozen
class IndexRule:
    """`margin` is added to the `index`, whose name is in lower case. With no index, it is a fixed yearly rate."""

    index: str | None
    margin: float = 0.0
    floor: float = -1.0
    cap: float = math.inf

    @staticmethod
    @lru_cache(maxsize=1024)
    def parse(text: str) -> "IndexRule":
        """From text such as `RPI`, `CPI+1.5%`, `RPI:floor=0,cap=5%`, `RPI(0,5)` or `CPI max 2.5%`."""
        spelt = text.strip().lower()
        for pattern, replacement in _RESPELT:
            spelt = re.sub(pattern, replacement, spelt)
        found = _RULE.fullmatch(spelt)
        try:
            if found is None or (limits := _limits(found["limits"])) is None:
                raise InputError("Write a rate, or an index like RPI, CPI+1.5% or RPI:floor=0,cap=5%.")
            rule = IndexRule(found["index"], _figure(found["margin"] or "0", "margin"), **limits)
            if rule.floor > rule.cap:
                raise InputError("Its floor is above its cap. Give the floor first, as in RPI(0,5).")
        except InputError as error:
            raise InputError(f"{text!r} cannot be read as an index. {error}") from None
        return rule

    def __str__(self) -> str:
        """Text that `parse` reads as this rule."""
        limits = {"floor": self.floor, "cap": self.cap}
        written = [f"{key}={100 * rate:.12g}%" for key, rate in limits.items() if -1 < rate < math.inf]
        margin = f"{100 * self.margin:+.12g}%" if self.margin else ""
        return f"{str(self.index).upper()}{margin}{':' * bool(written)}{','.join(written)}"

    def limited(self, log_growth: Floats, years: Floats | float) -> Floats:
        """The log of the growth over so many years, held between the limits."""
        if self.floor > -1:
            log_growth = np.maximum(log_growth, years * math.log1p(self.floor))
        return np.minimum(log_growth, years * math.log1p(self.cap)) if self.cap < math.inf else log_growth


def rate_or_index(value: float | str, name: str = "") -> float | str:
    """A yearly rate as a number, or the text of a rule in its standard spelling."""
    try:
        return str(IndexRule.parse(str(value))) if names_an_index(value) else parse_rate(value, name)
    except InputError as error:
        raise InputError(str(error), column=name) from None


def by_index(given: Any, option: str) -> dict[str, Any]:
    """What an option gives for each index: from a mapping, or from one or more values like `2.7%` and `CPI=2.7%`."""
    if isinstance(given, Mapping):
        pairs = [*given.items()]
    else:
        values = given if isinstance(given, list | tuple) else [] if given is None else [given]
        # A path's options have an = too, but a dot or a colon comes before it.
        named = (re.fullmatch(r"([^.:=]*)=(.*)", one) if isinstance(one, str) else None for one in values)
        pairs = [
            (found[1].strip(), found[2].strip()) if found else (UNNAMED, one)
            for found, one in zip(named, values, strict=True)
        ]
    names = [str(name).lower() for name, _ in pairs]
    for name, value in pairs:
        if not re.fullmatch(INDEX_NAME, str(name)) or value is None or value == "":
            raise refusal("index.name", option=option, name=name, value=value)
        if names.count(name.lower()) > 1:
            raise InputError(f"{option} gives {name} twice. Give each index its own name, as in CPI=2.7%.")
    return dict(pairs)


def years_to_increase(month_and_day: str, day: date) -> float:
    """The years from the valuation date to the first MM-DD after it, to the nearest month."""
    month, day_of_month = map(int, month_and_day.split("-"))
    # Counting from the 1st makes 29 February into 1 March in other years.
    days = ((date(year, month, 1) - day).days + day_of_month - 1 for year in (day.year, day.year + 1))
    return round(MONTHS * min(ahead for ahead in days if ahead > 0) / DAYS_A_YEAR) / MONTHS


def accumulated(forces: Floats, step: float, times: Floats, *, last_holds: bool = True) -> Floats:
    """The integral up to each time of a force that is constant in each `step` years. `forces` is (..., steps)."""
    ends = step * np.cumsum(forces, axis=-1)
    within = np.minimum(times // step, forces.shape[-1] - 1).astype(np.int64)
    beyond = times - step * (within + 1)
    return floats(ends[..., within] + forces[..., within] * (beyond if last_holds else np.minimum(beyond, 0)))


@attrs.frozen
class PastRates:
    """An index's yearly rates before the valuation date, latest first. Rate i holds back to `ends[i]` years ago."""

    rates: tuple[float, ...]
    ends: tuple[float, ...] = (math.inf,)

    def log_growth(self, years_ago: Floats, margin: float) -> Floats:
        """The log of the index's growth since then."""
        lengths = np.diff(np.minimum((0, *self.ends), years_ago[:, None]))
        return floats(lengths @ np.log1p(floats(self.rates) + margin))

    @classmethod
    def of_years(cls, rates: Mapping[int, float], day: date) -> "PastRates":
        """From the rate of each calendar year. That of the valuation date counts for its months so far."""
        elapsed = round(MONTHS * (day - date(day.year, 1, 1)).days / DAYS_A_YEAR) / MONTHS
        latest = day.year if elapsed else day.year - 1
        years = range(latest, min(*rates, latest) - 1, -1)
        for year in (year for year in years if year not in rates):
            raise InputError(f"There is no rate for {year}. Give one for each year up to {latest}.")
        return cls(tuple(rates[year] for year in years), tuple(day.year + elapsed - year for year in years))


def _as_past(rate: Any) -> PastRates:
    """One rate holds for all the years."""
    return rate if isinstance(rate, PastRates) else PastRates((parse_rate(rate, "inflation"),))


@attrs.frozen
class Inflation:
    """Every index in one scenario, or on many paths at once. The keys are the indices' names in lower case.

    `shift` is added to every index as a margin is, though not to its `past`. An economy gives one of two things:

    - `departures`, with shape (..., years), which are added to the force of every index in each year;
    - `paths`, each with shape (..., steps), of the yearly effective rate in each `step` years. They replace `curves`.
    """

    curves: Mapping[str, YieldCurve] = attrs.field(factory=dict)
    past: Mapping[str, PastRates] = attrs.field(factory=dict)
    shift: float = 0.0
    departures: Floats | None = attrs.field(default=None, eq=False)
    paths: Mapping[str, Floats] = attrs.field(factory=dict, eq=False)
    step: float = 1.0

    @classmethod
    def of(cls, curves: Any = None, past: Any = None) -> "Inflation":
        """From the options `inflation` and `past_inflation`, where neither names a file."""
        if isinstance(curves, Inflation):
            return curves
        ahead = {name.lower(): as_curve(curve) for name, curve in by_index(curves, "inflation").items()}
        behind = {name.lower(): _as_past(rate) for name, rate in by_index(past, "past_inflation").items()}
        return cls(ahead, behind)

    @property
    def path_shape(self) -> tuple[int, ...]:
        """The leading axes of every result. There are none for one scenario."""
        arrays = [*self.paths.values()] if self.departures is None else [self.departures]
        return arrays[0].shape[:-1] if arrays else ()

    def _past_of(self, rule: IndexRule) -> PastRates:
        return self.past.get(str(rule.index)) or self.past.get(UNNAMED) or PastRates((0.0,), (0.0,))

    def problem(self, rule: IndexRule, years_ago: float = 0.0) -> str | None:
        """What to say if a rule's index is not known, today or as far back as that."""
        name, known = str(rule.index).upper(), [*self.curves, *self.paths]
        if rule.index not in known and UNNAMED not in self.paths:
            others = f", but only {', '.join(known).upper()}" * bool(known)
            return message("index.unknown", name=name, others=others)
        if years_ago <= (covered := self._past_of(rule).ends[-1]) + _SAME_TIME:
            return None
        needed = f"Revaluation since leaving needs {name} for the last {years_ago:.4g} years"
        if covered:
            return f"{needed}, and --past-inflation covers {covered:.4g}. Add the earlier years."
        return f"{needed}. Give one rate, or a file of year,rate, with --past-inflation {name}=RATE."

    def _require(self, rule: IndexRule, years_ago: float = 0.0) -> None:
        if problem := self.problem(rule, years_ago):
            raise InputError(problem)

    def log_level(self, rule: IndexRule, times: Floats) -> Floats:
        """log I(t), with the rule's margin but not its limits. Before today it runs back at its first year's rate."""
        if rule.index is None:
            return times * math.log1p(rule.margin)
        self._require(rule)
        margin, ahead = rule.margin + self.shift, np.append(np.maximum(times, 0), 1.0)
        if (rates := self.paths.get(rule.index, self.paths.get(UNNAMED))) is not None:
            logs = accumulated(np.log1p(rates + margin), self.step, ahead)
        else:
            logs = -np.log(shifted(self.curves[rule.index], margin).discount(ahead))
        # The past is known, so no departure applies to it.
        logs = logs[..., :-1] + logs[..., -1:] * np.minimum(times, 0)
        if self.departures is None:
            return logs
        return logs + accumulated(self.departures, 1.0, ahead[:-1], last_holds=False)

    def log_rises(self, rule: IndexRule, dates: Floats) -> Floats:
        """The log of 1 + the yearly rise on each date."""
        logs = self.log_level(rule, np.append(dates, dates - 1))
        return rule.limited(logs[..., : len(dates)] - logs[..., len(dates) :], 1.0)

    def log_revaluation(self, rule: IndexRule, since: Floats, until: Floats) -> Floats:
        """The log of the growth between each pair of times. `since` may be before today, and `until` may not."""
        times, place = np.unique(np.append(np.maximum(since, 0), until), return_inverse=True)
        logs = self.log_level(rule, times)
        growth = logs[..., place[len(since) :]] - logs[..., place[: len(since)]]
        if (years_ago := np.maximum(-since, 0)).any():
            self._require(rule, years_ago.max())
            growth += self._past_of(rule).log_growth(years_ago, rule.margin)
        return rule.limited(growth, until - since)


NO_INDICES = Inflation()


# The value types of the options about inflation.


def _with_indices(on_file: Mapping[str, Any], given: list[str]) -> dict[str, Any]:
    flags = by_index(given, "The flag")
    replaced = {name.lower() for name in flags}
    return {name: value for name, value in on_file.items() if name.lower() not in replaced} | flags


def index_curves(value: Any, name: str = "") -> Mapping[str, Any]:
    return {index: interest_or_file(curve, name) for index, curve in by_index(value, name).items()}


def past_rates(value: Any, name: str = "") -> Mapping[str, Any]:
    """For each index: one rate, a file's path, or the rate of each calendar year."""

    def converted(rates: Any) -> Any:
        if names_a_file(rates):
            return Path(rates)
        refuse_a_name(rates, name)
        if not isinstance(rates, Mapping):
            return parse_rate(rates, name)
        if not rates or not all(re.fullmatch(r"\d{4}", str(year)) for year in rates):
            raise InputError(f"{name} has the years {[*rates]}. Give calendar years, such as 2026.")
        return {int(year): parse_rate(one, name) for year, one in rates.items()}

    return {index: converted(rates) for index, rates in by_index(value, name).items()}


for _converter, _each in ((index_curves, YieldCurve), (past_rates, dict[str, Number | str])):
    _in_file = Number | str | dict[str, Number | str | _each]  # type: ignore[valid-type]
    _example = '{ CPI = "2.7%", RPI = "rpi.csv" }'
    value_type(
        _converter, "NAME=RATE", _in_file, _example, is_rate=True, names_files=True, merge=_with_indices
    )
value_type(rate_or_index, "RATE", Number | str, '"2.5%" or "CPI+1%"', is_rate=True)


def day_of_year(value: str | None, name: str = "") -> str | None:
    if value is None:
        return None
    try:
        # A leap year has every day.
        return date.fromisoformat(f"2000-{str(value).strip()}").strftime("%m-%d")
    except ValueError:
        raise InputError(f"{name} is {value!r}. Give the month and then the day, such as 04-01.") from None


value_type(day_of_year, "MM-DD", str, '"04-01"')
