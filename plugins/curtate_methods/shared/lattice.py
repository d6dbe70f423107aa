"""The distribution of a total whose outcomes are rounded to a lattice, and a bound on the rounding error.

Rounding errors are independent from life to life. Their sum is therefore within the sum of their ranges for
certain, and within b L / 3 + sqrt((b L / 3)^2 + 2 V L) of its mean except with probability exp(-L) on each side,
where V is its variance and b the largest error of one life about its mean (Bernstein's inequality).
Chernoff's inequality, from the errors' own generating function, is about a third sharper where few lives claim.

A far tail is computed directly by exponential tilting: each life's probabilities are multiplied by exp(s x)
and scaled to sum to 1, which moves that tail to the middle of the window, where the FFT is accurate. Multiplying
the result by exp(K(s) - s x) brings it back.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from curtate_core import Batch, Floats, Ints, NotApplicable, Numbers, Outcomes, Portfolio
from curtate_methods.shared.bounded import OUTSIDE, Bounded, Window
from curtate_methods.shared.convolution import Lives, convolve, quick_length
from curtate_methods.shared.messages import message

# The L of the formula above.
LOG_ODDS = -math.log(OUTSIDE)
# Values that differ by less than this share of their size differ by the rounding of floats alone.
_FLOAT_NOISE = 1e-13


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
                raise NotApplicable(message("no_unit", least=self._least))
            sizes = sizes[off]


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
        least, most = self.least - self.bias, self.most - self.bias
        return self._replace(origin=self.origin + self.bias, bias=0.0, least=least, most=most)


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


MOST_POINTS = 2**23
# A larger bound on the cdf would say too little about a level such as 99.5%.
_MOST_SLACK = 1e-4
# The tilted masses replace the plain ones where bringing them back shrinks their rounding by this factor.
_TILTING_GAIN = 1e-3
# A point of the grid with more probability than this is an atom. A smooth total's have under a tenth of it.
_LIKELY_POINT = 5e-4


def _tilted(groups: list[Lives], slope: float) -> tuple[list[Lives], float]:
    """The lives tilted by `slope` a step, and K(slope)."""
    tilted, log_mgf = [], 0.0
    for steps, chances, counts in groups:
        exponents = np.where(chances > 0, slope * steps, -np.inf)
        top = exponents.max(axis=1, keepdims=True)
        weights = chances * np.exp(exponents - top)
        total = weights.sum(axis=1, keepdims=True)
        tilted.append(Lives(steps, weights / total, counts))
        log_mgf += float(counts @ (top + np.log(total))[:, 0])
    return tilted, log_mgf


class Atoms(NamedTuple):
    """Exact `totals`, whose `probabilities` are part of the grid's at these sums of `steps`."""

    totals: Floats
    steps: Ints
    probabilities: Floats

    def where(self, chosen: Numbers) -> "Atoms":
        return Atoms(self.totals[chosen], self.steps[chosen], self.probabilities[chosen])

    def cdf(self, x: Floats) -> Floats:
        """The totals must rise."""
        return np.append(0, np.cumsum(self.probabilities))[np.searchsorted(self.totals, x, side="right")]


def _on_points(
    lives: Rounded, support: tuple[float, float], atoms: Atoms | None, first: int, masses: Floats
) -> Outcomes:
    """From the `masses` of the steps from `first` on, which sum to 1 but for a defect that is counted in the bound.

    Nothing is rescaled: the defect goes to the likeliest total. Totals that rounding has carried past the least
    or greatest possible one are brought back to it, which can only bring them nearer the truth.
    """
    totals = lives.origin + lives.unit * np.arange(first, first + len(masses))
    if atoms:
        masses = np.maximum(masses - np.bincount(atoms.steps - first, atoms.probabilities, len(masses)), 0)
        places = np.searchsorted(totals, atoms.totals)
        totals = np.insert(totals, places, atoms.totals)
        masses = np.insert(masses, places, atoms.probabilities)
    masses[masses.argmax()] += 1 - masses.sum()
    totals = np.clip(totals, *support)
    # Equal totals are merged here, which spares Outcomes a sort.
    starts = np.flatnonzero(np.append(True, totals[1:] > totals[:-1]))
    return Outcomes(totals[starts], np.add.reduceat(masses, starts))


_OnPoints = Callable[[int, Floats], Outcomes]


def _far(
    lives: Rounded, window: Window, first: int, body: Floats, on_points: _OnPoints, sign: int
) -> Outcomes | None:
    """The masses `body`, which start at the step `first`, with the lower (-1) or upper (+1) tail made accurate."""
    slope = window.tilt(sign) * lives.unit
    groups, log_mgf = _tilted(lives.lives, slope)
    # The tilted total reaches further out than the window, but not by the window's own width.
    start, size = first - len(body) * (sign < 0), 2 * len(body)
    try:
        tilted, _ = convolve(groups, start, size, seconds=30)
    except NotApplicable:
        return None
    steps = np.arange(start, start + size)
    back = log_mgf - slope * steps
    masses = np.zeros(size)
    masses[first - start : first - start + len(body)] = body
    sharper = back < math.log(_TILTING_GAIN)
    masses[sharper] = tilted[sharper] * np.exp(back[sharper])
    return on_points(start, masses)


def distribution_of(
    portfolio: Portfolio,
    lives: Rounded,
    window: Window,
    seconds: float,
    route: str,
    find_atoms: Callable[..., Atoms] | None = None,
) -> Bounded:
    """It raises NotApplicable rather than take much more than `seconds`. `route` is for the result's details.

    `find_atoms` is called if some point of the grid is so likely that its totals should be placed exactly.
    """
    # The sum of the steps is the total less the rounding error, so its window is wider by that error.
    first = math.floor((window.low - lives.most - lives.origin) / lives.unit) - 1
    points = (window.high - lives.least - lives.origin) / lives.unit - first + 2
    if points > 1.1 * MOST_POINTS:
        raise NotApplicable(message("lattice_limit", lives=lives, points=points, limit=MOST_POINTS))
    masses, slack = convolve(lives.lives, first, quick_length(points), seconds)
    if slack > _MOST_SLACK:
        raise NotApplicable("there are too many lives for the precision of a convolution")
    support, atoms = portfolio.support(), None
    if find_atoms and (likely := np.count_nonzero(masses > _LIKELY_POINT)):
        atoms = find_atoms(are_several=likely > 1)
        atoms = atoms.where((atoms.steps >= first) & (atoms.steps < first + len(masses)))
        atoms = atoms.where(np.argsort(atoms.totals))
        atoms = atoms._replace(totals=np.clip(atoms.totals, *support))
    on_points = partial(_on_points, lives, support, atoms)
    return Bounded(
        portfolio,
        on_points(first, masses),
        shift=lives.error,
        slack=2 * slack + 6 * OUTSIDE,
        details={"route": route, "step": lives.unit} | ({"rounding_error": lives.error} if atoms else {}),
        far=partial(_far, lives, window, first, masses, on_points),
        exact_part=atoms.cdf if atoms else None,
    )
