"""Lives whose outcomes are whole steps of one unit, and how far rounding them to it can move the total.

Rounding errors are independent from life to life. Their sum is therefore within the sum of their ranges for
certain, and within b L / 3 + sqrt((b L / 3)^2 + 2 V L) of its mean except with probability exp(-L) on each side,
where V is its variance and b the largest error of one life about its mean (Bernstein's inequality).
Chernoff's inequality, from the errors' own generating function, is about a third sharper where few lives claim.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from curtate_core import Batch, NotApplicable
from curtate_methods.shared.arrays import Floats, Ints
from curtate_methods.shared.tails import OUTSIDE

# The L of the formula above.
LOG_ODDS = -math.log(OUTSIDE)
# Values that differ by less than this share of their size differ by the rounding of floats alone.
_FLOAT_NOISE = 1e-13


class Lives(NamedTuple):
    """Outcomes in steps from each life's base value, with shape (rows, outcomes). Row i is for `counts[i]` lives."""

    steps: Ints
    probabilities: Floats
    counts: Floats


class Centred(NamedTuple):
    """A batch with each life's values measured from a `base` value of its own, and impossible ones set to it."""

    base: Floats
    offsets: Floats
    batch: Batch


def from_likeliest(batch: Batch) -> Centred:
    chances = batch.probabilities
    if chances[:, 0].min() >= 0.5:
        base = batch.values[:, :1]
    else:
        base = np.take_along_axis(batch.values, chances.argmax(axis=1)[:, None], axis=1)
    return Centred(base[:, 0], np.where(chances > 0, batch.values - base, 0), batch)


class Unit:
    """The largest unit of which all the sizes seen so far are multiples, to within the rounding of floats."""

    def __init__(self, least: float) -> None:
        self.value, self._least = 0.0, least

    def add(self, offsets: Floats, scale: float) -> None:
        """`scale` is the size of the values whose differences these are, which sets their rounding."""
        sizes, noise = np.abs(offsets.ravel(order="K")), _FLOAT_NOISE * scale
        if self.value:
            sizes = sizes[np.abs(sizes - self.value * np.rint(sizes / self.value)) > noise]
        while len(sizes := sizes[sizes > noise]):
            size = float(sizes.min())
            unit = self.value or size
            ratio = Fraction(size / unit).limit_denominator(max(1, int(unit / self._least)))
            # A unit such as 0.01 is the float nearest to a short decimal, and division may land beside it.
            exact = unit / ratio.denominator
            short = float(f"{exact:.11g}")
            self.value = short if abs(short - exact) * (max(size, unit) / exact) <= noise else exact
            off = np.abs(sizes - self.value * np.rint(sizes / self.value)) > noise
            if self.value < self._least or off[sizes.argmin()]:
                raise NotApplicable(
                    f"the outcomes are not all multiples of one unit of at least {self._least:.3g}"
                )
            sizes = sizes[off]


def with_unit(batches: Iterable[Batch], least: float) -> tuple[list[Centred], float]:
    """The batches centred, and their common unit. It raises NotApplicable if there is none of at least `least`."""
    unit, found = Unit(least), []
    for batch in batches:
        centred = from_likeliest(batch)
        found.append(centred)
        unit.add(centred.offsets, float(np.abs(batch.values).max()))
    return found, unit.value or least


class Rounded(NamedTuple):
    """The total is `origin` + `unit` x the sum of the steps + an error whose mean is near `bias`.

    The error lies from `least` to `most`, except with probability OUTSIDE on each side.
    """

    lives: list[Lives]
    unit: float
    origin: float
    bias: float
    least: float
    most: float

    @property
    def error(self) -> float:
        return max(abs(self.least), abs(self.most))

    def centred(self) -> "Rounded":
        """With the bias moved into the origin, if that is worth moving the likeliest total off its true value."""
        if abs(self.bias) < (self.most - self.least) / 8:
            return self
        bias = self.bias
        return self._replace(
            origin=self.origin + bias, bias=0.0, least=self.least - bias, most=self.most - bias
        )


# Errors in money, one for each outcome of a batch.
_Errors = tuple[Floats, Batch]


def _upper_sums(errors: Floats, batch: Batch) -> Floats:
    """The mean, variance and certain maximum of the lives' summed errors, and one life's largest excess."""
    chances = batch.probabilities
    mean = np.vecdot(errors, chances)
    variance = np.vecdot((errors - mean[:, None]) ** 2, chances)
    top = errors.max(axis=1, where=chances > 0, initial=-np.inf)
    return np.array([batch.counts @ mean, batch.counts @ variance, batch.counts @ top, (top - mean).max()])


def _chernoff(errors: Iterable[_Errors], slope: float) -> float:
    """Any positive slope gives a bound. It is infinite if the exponentials overflow."""
    log_mgf = 0.0
    with np.errstate(over="ignore", invalid="ignore"):
        for each, batch in errors:
            log_mgf += float(batch.counts @ np.log1p(np.vecdot(np.expm1(slope * each), batch.probabilities)))
    return (log_mgf + LOG_ODDS) / slope if math.isfinite(log_mgf) else math.inf


def _upper_bound(errors: Callable[[], Iterable[_Errors]], *, sharp: bool) -> tuple[float, float]:
    """The mean of the summed errors, and what they pass with a probability of at most OUTSIDE."""
    table = np.array([np.zeros(4), *(_upper_sums(*each) for each in errors())])
    (mean, variance, certain), largest = table[:, :3].sum(axis=0), table[:, 3].max()
    third = largest * LOG_ODDS / 3
    reach = third + math.sqrt(third**2 + 2 * variance * LOG_ODDS)
    bound = min(certain, mean + reach)
    if sharp and variance > 0 and largest > 0:
        # The slope that is best for Bennett's inequality.
        bound = min(bound, _chernoff(errors(), math.log1p(largest * reach / variance) / largest))
    return float(mean), float(bound)


def rounded(centred: Sequence[Centred], unit: float, *, sharp: bool = False) -> Rounded:
    """With `sharp`, the error is also bounded by Chernoff's inequality, which takes another pass."""
    lives, inexact = [], []
    for _, offsets, batch in centred:
        steps = np.rint(offsets / unit)
        lives.append(Lives(steps.astype(np.int64), batch.probabilities, batch.counts))
        errors = offsets - steps * unit
        if batch.blur is not None or errors.any():
            inexact.append((errors, batch))

    def towards(sign: int) -> Iterator[_Errors]:
        for errors, batch in inexact:
            yield sign * errors + (0 if batch.blur is None else batch.blur), batch

    (above, most), (below, least) = (_upper_bound(partial(towards, sign), sharp=sharp) for sign in (1, -1))
    origin = math.fsum(float(batch.counts @ base) for base, _, batch in centred)
    return Rounded(lives, unit, origin, (above - below) / 2, -least, most)
