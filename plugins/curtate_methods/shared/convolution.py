"""The distribution of a sum of lives on a lattice, from power series for unlikely claims and one FFT."""

import heapq
import math
from collections.abc import Callable, Iterable, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from curtate_core import Floats, Ints, NotApplicable, Numbers
from curtate_methods.shared.bounded import EPSILON

# Power series in the generating function of a claim, for lives with at most two sizes of claim.
#
# With G(t) = a t^d + b t^e, the n-th power is the sum over l of C(n, l) a^l b^(n-l) t^(d l + e (n - l)). This is
# the accumulation in section 5 of Dufresne (1996), done for all lives at once.

# This only tunes speed. Picking lives out costs as much as a term, so it waits until only this share is still going.
_DROPPED_BELOW = 0.7


class Claims(NamedTuple):
    """`steps` and `chances` have one row for each size of claim and one column for each of `counts`."""

    steps: Ints
    chances: Floats
    counts: Floats

    @property
    def chance(self) -> Floats:
        """The probability of any claim."""
        return np.asarray(self.chances.sum(axis=0))

    def where(self, chosen: Numbers) -> "Claims":
        if chosen.all():
            return self
        return Claims(self.steps[:, chosen], self.chances[:, chosen], self.counts[chosen])


Add = Callable[[Ints, Floats], None]


def add_power(add: Add, claims: Claims, power: int, weight: Floats | float) -> None:
    """Passes to `add` the exponents and coefficients of weight x counts x (sum of chances x t^steps)^power."""
    steps, chances, factor = claims.steps, claims.chances, claims.counts * weight
    if len(steps) == 1:
        add(power * steps[0], factor * chances[0] ** power)
        return
    for firsts in range(power + 1):
        chance = chances[0] ** firsts * chances[1] ** (power - firsts)
        add(firsts * steps[0] + (power - firsts) * steps[1], math.comb(power, firsts) * factor * chance)


def add_logarithm(add: Add, claims: Claims, order: float, negligible: float) -> tuple[float, float]:
    """Passes on the terms of log(p + G) - log p up to `order`, and returns the sum of log p and what was left out.

    A life leaves the sum early once the rest of its series is below `negligible`. What is left out is bounded
    by Dufresne's equation (18).
    """
    chance = claims.chance
    constant = float(claims.counts @ np.log1p(-chance))
    odds, left_out, power = Claims(claims.steps, claims.chances / (1 - chance), claims.counts), 0.0, 0
    ratio = chance / (1 - chance)
    rest = odds.counts * ratio / (1 - ratio)
    while len(ratio) and power < order:
        power += 1
        add_power(add, odds, power, (-1) ** (power + 1) / power)
        rest = rest * ratio
        going = rest > negligible * (power + 1)
        if np.count_nonzero(going) < _DROPPED_BELOW * len(rest):
            left_out += float(rest[~going].sum()) / (power + 1)
            odds, ratio, rest = odds.where(going), ratio[going], rest[going]
    return constant, left_out + float(rest.sum()) / (power + 1)


# The distribution of a sum of lives on a lattice, by one FFT over a window.
#
# Lives with one or two unlikely claims are summed as a series of logarithms, so nothing underflows. The others are
# multiplied in one group at a time. No factor is larger than 1, so a frequency at which the product has become
# negligible is dropped for good, and the later lives are evaluated at the few that are left. Where
# the product will not die away so soon, narrow lives are first merged by shorter FFTs.

# The error bound rests on this: a frequency at which the product is smaller is dropped, and counted in the bound.
_NEGLIGIBLE = 1e-17

# The rest only tune speed. A life whose chance of a claim is at most this goes into the series.
_UNLIKELY = 0.25
# Nanoseconds, roughly. They choose between two ways to the same figures, and stop work that would be too long.
_PER_TERM, _PER_POINT = 40.0, 25.0
# For merging: each life, and each point of its range over all the rounds.
_PER_MERGED_LIFE, _PER_MERGED_POINT = 5e4, 150.0
_MOST_MERGED_LIVES, _MOST_MERGED_POINTS = 20_000, 5e7
# Merging k lives takes k + 1 FFTs and does the work of log2(k) rounds of pairs. That is cheapest at 4.
_TOGETHER = 4


def quick_length(at_least: float) -> int:
    """A length that the FFT is quick on. Importing SciPy's next_fast_len would add 0.2 s to every exact answer."""
    return min(even << max(0, math.ceil(math.log2(at_least / even))) for even in (8, 10, 12, 18, 30))


class Lives(NamedTuple):
    """Outcomes in steps from each life's base value, with shape (rows, outcomes). Row i is for `counts[i]` lives."""

    steps: Ints
    probabilities: Floats
    counts: Floats

    def rows(self, chosen: Numbers | slice) -> "Lives":
        return Lives._make(column[chosen] for column in self)


class Masses(NamedTuple):
    """The `probabilities` of the sums of steps from `first` on."""

    first: int
    probabilities: Floats


def _masses_of(steps: Ints, chances: Floats) -> Masses:
    first = int(steps.min())
    return Masses(first, np.asarray(np.bincount(steps - first, chances), dtype=np.float64))


def _sum_of(lives: list[Masses]) -> Masses:
    width = sum(len(life.probabilities) - 1 for life in lives) + 1
    padded = np.zeros((len(lives), quick_length(width)))
    for row, life in zip(padded, lives, strict=True):
        row[: len(life.probabilities)] = life.probabilities
    spectrum = np.fft.rfft(padded).prod(axis=0)
    return Masses(sum(life.first for life in lives), np.fft.irfft(spectrum, padded.shape[1])[:width])


def merged(lives: Iterable[Masses], size: int) -> list[Masses]:
    """Fewer lives with the same total. Merging stops where it costs more than the FFTs of length `size` it saves.

    The narrowest are merged first, as in Huffman's code, which keeps the sum of the FFTs' lengths least. Each FFT is
    long enough for the whole range of its lives, so nothing wraps round and only the rounding of floats is lost.
    """
    order = count()
    heap = [(len(life.probabilities), next(order), life) for life in lives]
    heapq.heapify(heap)
    while True:
        group = [heapq.heappop(heap) for _ in range(min(_TOGETHER, len(heap)))]
        while (k := len(group)) > 1 and (k + 1) * sum(entry[0] for entry in group) > (k - 1) * size:
            heapq.heappush(heap, group.pop())
        if len(group) < 2:
            return [life for _, _, life in group + heap]
        total = _sum_of([life for _, _, life in group])
        heapq.heappush(heap, (len(total.probabilities), next(order), total))


def _split(lives: Lives) -> tuple[Claims | None, Lives]:
    """The rows that the series suits, and the others."""
    steps, chances, counts = lives
    if steps.shape[1] not in (2, 3):
        return None, lives
    if steps[:, 0].any():
        order = np.argsort(steps != 0, axis=1, kind="stable")
        steps, chances = np.take_along_axis(steps, order, axis=1), np.take_along_axis(chances, order, axis=1)
    claims = Claims(steps.T[1:], chances.T[1:], counts)
    suits = (claims.chance <= _UNLIKELY) & (steps[:, 0] == 0)
    return claims.where(suits), Lives(steps, chances, counts).rows(~suits)


class _Product:
    """The product of the lives' transforms on a window of `size` points: its `values` at the `frequencies` left."""

    def __init__(self, size: int, spectrum: Numbers, seconds: float) -> None:
        self.size, self._budget = size, seconds * 1e9
        self.frequencies, self.values = np.arange(len(spectrum)), spectrum
        self._waiting: tuple[Ints, Floats] | None = None
        self._multiply(1, 0)

    def _multiply(self, factor: Numbers | int, cost: float) -> None:
        self.spend(cost)
        self.values = self.values * factor
        if not (kept := self.values.real**2 + self.values.imag**2 > _NEGLIGIBLE**2).all():
            self.frequencies, self.values = self.frequencies[kept], self.values[kept]

    def spend(self, cost: float, *, ahead: bool = False) -> None:
        if cost > self._budget:
            raise NotApplicable("convolving this many lives on this many points would take too long")
        self._budget -= 0 if ahead else cost

    def _by_fft(self, steps: Ints, chances: Floats, count: float) -> None:
        spectrum = np.fft.rfft(np.bincount(steps % self.size, chances, self.size))
        if len(self.frequencies) < len(spectrum):
            spectrum = spectrum[self.frequencies]
        self._multiply(spectrum if count == 1 else spectrum**count, _PER_POINT * self.size)

    def _directly(self, lives: Lives) -> None:
        turns = (lives.steps % self.size) * self.frequencies[:, None, None] % self.size
        factors = (np.exp(turns * (-2j * math.pi / self.size)) * lives.probabilities).sum(axis=2)
        powered = factors if (lives.counts == 1).all() else factors**lives.counts
        self._multiply(powered.prod(axis=1), _PER_TERM * turns.size)

    def flush(self) -> None:
        if self._waiting is not None:
            self._by_fft(*self._waiting, 1)
            self._waiting = None

    def _queue(self, steps: Ints, chances: Floats) -> None:
        """Lives with few outcomes are enumerated together, so that one FFT serves several."""
        if self._waiting is not None and len(self._waiting[0]) * len(steps) <= self.size / 4:
            steps = np.add.outer(self._waiting[0], steps).ravel()
            chances = np.outer(self._waiting[1], chances).ravel()
        else:
            self.flush()
        self._waiting = steps, chances

    def include_merged(self, lives: Sequence[Masses]) -> None:
        self.spend(_merging_cost(len(lives), sum(len(life.probabilities) for life in lives)))
        for first, chances in merged(lives, self.size):
            self._by_fft(np.arange(first, first + len(chances)), chances, 1)

    def include(self, lives: Lives) -> None:
        row, width = 0, lives.steps.shape[1]
        together = max(1.0, math.log(self.size / 4) / math.log(max(width, 2)))
        while row < len(lives.counts):
            terms = width * len(self.frequencies)
            if terms * _PER_TERM * together < _PER_POINT * self.size + 3e4:
                end = row + max(1, 2**17 // terms)
                self._directly(lives.rows(slice(row, end)))
                row = end
                continue
            if lives.counts[row] == 1:
                self._queue(lives.steps[row], lives.probabilities[row])
            else:
                self._by_fft(lives.steps[row], lives.probabilities[row], lives.counts[row])
            row += 1


def _variance_of_first(lives: Lives) -> float:
    steps = lives.steps[0].astype(np.float64)
    return float(lives.counts[0] * (lives.probabilities[0] @ (steps - lives.probabilities[0] @ steps) ** 2))


def _merging_cost(lives: int, points: float) -> float:
    return _PER_MERGED_LIFE * lives + _PER_MERGED_POINT * points


def _to_merge(groups: list[Lives], product: _Product) -> tuple[list[Masses], list[Lives]]:
    """The narrow lives, if merging them is quicker than multiplying them in one by one, and the other lives."""
    if not 0 < sum(len(lives.counts) for lives in groups) <= _MOST_MERGED_LIVES:
        return [], groups
    narrow, wide, points, one_by_one, decay_rate = [], [], 0.0, 0.0, 0.0
    for lives in groups:
        widths = np.ptp(lives.steps, axis=1)
        rows = (lives.counts == 1) & (widths < product.size / 4)
        narrow += [(lives, row) for row in np.flatnonzero(rows).tolist()]
        wide += [] if rows.all() else [(lives, ~rows)]
        points += float(widths[rows].sum())
        directly = _PER_TERM * lives.steps.shape[1] * len(product.values)
        one_by_one += int(rows.sum()) * min(_PER_POINT * product.size, directly)
        decay_rate -= float(lives.counts @ np.log(np.square(lives.probabilities).sum(axis=1))) / 2
    # A life's factor has a mean square of about the sum of its squared probabilities. That tells what share of the
    # lives is multiplied in before most frequencies are dropped, after which the rest cost little.
    share = min(1.0, -math.log(_NEGLIGIBLE) / max(decay_rate, EPSILON))
    if points > _MOST_MERGED_POINTS or _merging_cost(len(narrow), points) >= share * one_by_one:
        return [], groups
    chosen = [_masses_of(lives.steps[row], lives.probabilities[row]) for lives, row in narrow]
    return chosen, [lives.rows(rows) for lives, rows in wide]


def convolve(groups: Sequence[Lives], first: int, size: int, seconds: float) -> tuple[Floats, float]:
    """The probabilities of the sums from `first` on, and a bound on the error of their cdf.

    Sums outside the window wrap round into it, and the caller accounts for them. It raises NotApplicable rather
    than take much more than `seconds`.
    """
    series, constant, left_out, claimed, others = np.zeros(size), 0.0, 0.0, 0.0, []
    rows = sum(len(group.counts) for group in groups)

    def add(steps: Ints, terms: Floats) -> None:
        np.add.at(series, steps if -size <= steps.min() and steps.max() < size else steps % size, terms)

    for claims, rest in map(_split, groups):
        if claims is not None and len(claims.counts):
            log_none, cut = add_logarithm(add, claims, math.inf, 1e-15 / rows)
            constant, left_out, claimed = constant + log_none, left_out + cut, claimed - log_none
        if len(rest.counts):
            others.append(rest)
    spectrum = np.ones(size // 2 + 1, dtype=np.complex128)
    if claimed:
        series[0] += constant
        logarithm = np.fft.rfft(series)
        spectrum = np.exp(logarithm, where=logarithm.real > -50, out=np.zeros_like(logarithm))
    product = _Product(size, spectrum, seconds)
    # However fast the product dies away, some twenty frequencies live to the end.
    product.spend(20 * _PER_TERM * sum(lives.steps.size for lives in others), ahead=True)
    narrow, wide = _to_merge(others, product)
    for lives in sorted(wide, key=_variance_of_first, reverse=True):
        product.include(lives)
    product.flush()
    product.include_merged(narrow)
    spectrum = np.zeros(size // 2 + 1, dtype=np.complex128)
    spectrum[product.frequencies] = product.values
    masses = np.roll(np.fft.irfft(spectrum, size), -first % size)
    # Rounding noise would otherwise give impossible totals a probability. What is removed joins the bound.
    noise = masses <= -4 * min(masses.min(), 0)
    removed = float(np.abs(masses[noise]).sum())
    masses[noise] = 0
    weight = 1 + float((np.abs(product.values) / np.maximum(product.frequencies, 1)).sum())
    # Merging takes fewer than two further FFTs a life.
    factors = 8 + claimed + sum(float(lives.counts.sum()) for lives in others) + 2 * len(narrow)
    rounding = 4 * EPSILON * weight * factors
    dropped = _NEGLIGIBLE * (1 + math.log(size))
    return masses, math.expm1(left_out) + dropped + removed + rounding + abs(1 - float(masses.sum()))
