"""Discounting, at one rate or along a curve.

The discount factor at a given term is (1 + spot)^-term. Between two terms the forward rate is constant;
before the first and after the last, that term's spot rate holds.
"""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike

from curtate_core.support.arrays import Floats, floats
from curtate_core.support.errors import InputError
from curtate_core.support.messages import refusal
from curtate_core.support.numbers import parse_rate
from curtate_core.terms.options import Number, names_a_file, option, refuse_a_name, value_type, with_options

_SEGMENTS = "segments:"
_SEGMENT_ENDS = (5.0, 20.0, 200.0)
# A term that falls short of a segment's start by less than this was meant to be on it.
_SAME_TERM = 1e-10


def _terms(values: Iterable[float], name: str = "") -> tuple[float, ...]:
    return tuple(float(value) for value in values)


value_type(_terms, "", list[Number], "[1, 5, 10]")


def _rates(values: Iterable[float | str], name: str = "") -> tuple[float, ...]:
    if isinstance(values, np.ndarray) and values.dtype.kind == "f" and (np.abs(values) < 0.5).all():
        # A random path makes a curve for each scenario, and these need no parsing.
        return tuple(values.tolist())
    return tuple(parse_rate(value) for value in values)


value_type(_rates, "", list[Number | str], "[0.03, 0.035, 0.04]")


@attrs.frozen(cache_hash=True, field_transformer=with_options)
class YieldCurve:
    """Spot rates by term. One term makes a flat rate.

    Parameters:
        terms: Rising terms in years, all above 0.
        rates: The yearly effective spot rate at each term, as 0.04 or "4%".
    """

    terms: tuple[float, ...] = attrs.field(converter=_terms, metadata=option(is_positional=True))
    rates: tuple[float, ...] = attrs.field(converter=_rates, metadata=option(is_positional=True))

    def __attrs_post_init__(self) -> None:
        if not self.terms or len(self.terms) != len(self.rates):
            raise InputError("A yield curve needs one rate for each term, and at least one term.")
        if not (np.all(np.diff((0, *self.terms)) > 0) and np.isfinite(self.terms[-1])):
            raise InputError("The terms of a yield curve must be above 0 and rise. Sort them, each once.")

    def discount(self, years: ArrayLike) -> Floats:
        """The present value of 1 paid after each of `years` (v^t)."""
        t, terms, forces = floats(years), floats(self.terms), np.log1p(self.rates)
        within = np.interp(t, (0, *terms), (0, *(terms * forces)))
        return floats(np.exp(-np.where(t > terms[-1], t * forces[-1], within)))

    def __str__(self) -> str:
        if len(self.rates) == 1:
            return f"{100 * self.rates[0]:.10g}%"
        ends = (f"{100 * self.rates[i]:.4g}% at term {self.terms[i]:g}" for i in (0, -1))
        return "a curve from {} to {}".format(*ends)


@attrs.frozen(cache_hash=True)
class SegmentRates(YieldCurve):
    """One rate for the whole term of a payment, as under 26 U.S.C. 430(h)(2). The discount factor jumps.

    Each rate holds for the payments that are due before its term, and the last for all later ones too.
    """

    @classmethod
    def parse(cls, text: str) -> "SegmentRates":
        """From text such as `segments:4%,5%,6%`."""
        rates = text.partition(":")[2].split(",")
        if len(rates) != len(_SEGMENT_ENDS):
            raise refusal("interest.segments", text=text)
        return cls(_SEGMENT_ENDS, rates)

    def discount(self, years: ArrayLike) -> Floats:
        """The present value of 1 due after each of these times."""
        t = floats(years)
        segment = np.searchsorted(self.terms[:-1], t + _SAME_TERM, side="right")
        return floats(np.exp(-t * np.log1p(self.rates)[segment]))

    def __str__(self) -> str:
        return _SEGMENTS + ",".join(f"{100 * rate:.13g}%" for rate in self.rates)


def segments_of(curve: YieldCurve) -> Floats:
    """The curve as the engine reads it, with shape (segments, 3).

    Each row is (from, level, force): from that term until the next row's, log v^t is -(level + force x t).
    """
    if type(curve).discount not in (YieldCurve.discount, SegmentRates.discount):
        raise refusal("interest.own_discount", kind=type(curve).__name__)
    terms, forces = floats(curve.terms), np.log1p(curve.rates)
    starts = np.append(0, terms[:-1])
    if isinstance(curve, SegmentRates) or len(terms) == 1:
        return np.column_stack((starts, np.zeros(len(terms)), forces))
    minus_logs = np.append(0, terms * forces)
    forward = np.diff(minus_logs) / (terms - starts)
    up_to_last_term = np.column_stack((starts, minus_logs[:-1] - forward * starts, forward))
    return np.vstack((up_to_last_term, (terms[-1], 0, forces[-1])))


Interest: TypeAlias = float | str | YieldCurve
INTEREST_IN_FILE = Number | str | YieldCurve


def names_segments(interest: object) -> bool:
    """Whether it is text such as `segments:4%,5%,6%`."""
    return isinstance(interest, str) and interest.strip().lower().startswith(_SEGMENTS)


def as_curve(interest: Interest) -> YieldCurve:
    """A single rate becomes a flat curve."""
    if names_segments(interest):
        return SegmentRates.parse(str(interest))
    return interest if isinstance(interest, YieldCurve) else YieldCurve((1.0,), (interest,))


def shifted(curve: YieldCurve, by: float) -> YieldCurve:
    """The curve with `by` added to each of its spot rates."""
    kind = SegmentRates if isinstance(curve, SegmentRates) else YieldCurve
    return kind(curve.terms, [rate + by for rate in curve.rates])


def curve_record(curve: YieldCurve) -> float | str | dict[str, list[float]]:
    """The curve as a basis file gives it."""
    if isinstance(curve, SegmentRates):
        return str(curve)
    return curve.rates[0] if len(curve.rates) == 1 else {"terms": [*curve.terms], "rates": [*curve.rates]}


def interest_or_file(
    value: float | str | PathLike[str] | YieldCurve | None, name: str = "interest"
) -> float | Path | YieldCurve | None:
    """A rate, a curve, or the path of a curve."""
    if value is None or isinstance(value, YieldCurve):
        return value
    if names_segments(value):
        return as_curve(str(value))
    if names_a_file(value):
        return Path(value)
    refuse_a_name(value, name)
    return parse_rate(value, f"{name} rate")


_EXAMPLE = '0.04, "4%" or "curve.csv"'
value_type(interest_or_file, "RATE", INTEREST_IN_FILE, _EXAMPLE, is_rate=True, names_files=True)
