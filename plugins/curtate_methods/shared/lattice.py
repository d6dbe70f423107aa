"""Lives whose outcomes are whole steps of one unit, and how far rounding them to it can move the total.

Rounding errors are independent from life to life. Their sum is therefore within the sum of their ranges for
certain, and within b L / 3 + sqrt((b L / 3)^2 + 2 V L) of its mean except with probability exp(-L) on each side,
where V is its variance and b the largest error of one life about its mean (Bernstein's inequality).
"""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from curtate_core import Batch, NotApplicable
from curtate_methods.shared.arrays import Floats, Ints
from curtate_methods.shared.tails import OUTSIDE

LOG_ODDS = -math.log(OUTSIDE)


class Lives(NamedTuple):
    """Rows of outcomes in steps from each life's base value. Row i stands for `counts[i]` lives."""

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
        sizes, noise = np.abs(offsets.ravel(order="K")), 1e-13 * scale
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
    unit, found = Unit(least), []
    for batch in batches:
        found.append(centred := from_likeliest(batch))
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


def _upper_sums(errors: Floats, batch: Batch) -> Floats:
    """The mean, variance and certain maximum of the lives' summed errors, and one life's largest excess."""
    chances = batch.probabilities
    mean = (errors * chances).sum(axis=1)
    variance = ((errors - mean[:, None]) ** 2 * chances).sum(axis=1)
    top = np.where(chances > 0, errors, -np.inf).max(axis=1)
    return np.array([batch.counts @ mean, batch.counts @ variance, batch.counts @ top, (top - mean).max()])


def _upper_bound(sums: Sequence[Floats]) -> tuple[float, float]:
    table = np.array([np.zeros(4), *sums])
    (mean, variance, certain), third = table[:, :3].sum(axis=0), table[:, 3].max() * LOG_ODDS / 3
    return float(mean), float(min(certain, mean + third + math.sqrt(third**2 + 2 * variance * LOG_ODDS)))


def rounded(centred: Sequence[Centred], unit: float) -> Rounded:
    lives, upward, downward = [], [], []
    for _, offsets, batch in centred:
        steps = np.rint(offsets / unit)
        lives.append(Lives(steps.astype(np.int64), batch.probabilities, batch.counts))
        errors, blur = offsets - steps * unit, 0 if batch.blur is None else batch.blur
        if batch.blur is not None or errors.any():
            upward.append(_upper_sums(blur + errors, batch))
            downward.append(_upper_sums(blur - errors, batch))
    (above, most), (below, least) = _upper_bound(upward), _upper_bound(downward)
    origin = math.fsum(float(batch.counts @ base) for base, _, batch in centred)
    return Rounded(lives, unit, origin, (above - below) / 2, -least, most)
