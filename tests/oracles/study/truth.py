"""Brackets round a book's true distribution, built life by life without any of Curtate's numerics.

A few lives are enumerated. Where few lives leave their least outcome, all outcomes are rounded down, and then
up, and convolved. The rest go through the characteristic function, which is exact on a lattice.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg.blas import daxpy

from oracles.study.books import Book
from oracles.study.level import over_levels
from oracles.study.lives import Life, lives_of
from oracles.study.mortality import Floats
from oracles.study.spectrum import POINTS, by_spectrum, window

# Money is in cents, and a monthly payment is a twelfth of that.
_PARTS = 1200
# Under an uncertain level the mean and the std are integrals. They must be right to so many stds.
_LEVEL_MOMENTS = 1e-4


class Steps:
    """Chances at rising totals. Any chance that is missing lies `beyond` the last total in the mean."""

    def __init__(self, totals: Floats, chances: Floats, beyond: float = 0.0) -> None:
        self._totals = totals
        self._above = np.append(np.cumsum(chances[::-1])[::-1], 0) + (1 - chances.sum() if beyond else 0)
        layers = np.diff(totals) * self._above[1:-1]
        self._excess = np.append(np.cumsum(layers[::-1])[::-1], 0) + beyond

    def sf(self, x: Floats) -> Floats:
        return self._above[np.searchsorted(self._totals, x, side="right")]

    def stop_loss(self, x: Floats) -> Floats:
        after = np.minimum(np.searchsorted(self._totals, x, side="right"), len(self._totals) - 1)
        return self._excess[after] + np.maximum(self._totals[after] - x, 0) * self._above[after]


class Bracket(NamedTuple):
    """The total is at least `down` - `shift` and at most `up` + `shift`, but for `slack` in the cdf.

    They know nothing of totals past `known`, and `premium_slack` is what the slack can do to a stop-loss premium.
    """

    down: Steps
    up: Steps
    shift: float = 0.0
    slack: float = 1e-12
    premium_slack: float = 0.0
    known: float = math.inf


def by_enumeration(lives: list[Life]) -> Bracket:
    def listed(side: str) -> Steps:
        totals, chances = np.zeros(1), np.ones(1)
        for life in lives:
            for _ in range(life.count):
                totals = np.add.outer(getattr(life, side), totals).ravel()
                chances = np.outer(life.chances, chances).ravel()
        order = totals.argsort()
        return Steps(totals[order], chances[order])

    down = listed("low")
    return Bracket(down, down if all(life.low is life.high for life in lives) else listed("high"))


def by_rounding(lives: list[Life], points: int) -> Bracket:
    """No life is worth less than its least outcome, so totals past the grid's end can be left off as they arise."""
    least = math.fsum(life.count * life.low.min() for life in lives)
    greatest = math.fsum(life.count * life.high.max() for life in lives)
    step = 1.001 * (window(lives, 5e-4)[1] - least) / points
    totals = least + step * np.arange(points)

    def convolved(side: str, rounded: Callable[[Floats], Floats]) -> Steps:
        chances, mean = np.append(1.0, np.zeros(points - 1)), 0.0
        for life in lives:
            moves = rounded((getattr(life, side) - life.low.min()) / step).astype(int)
            mean += life.count * float(life.chances @ moves)
            for _ in range(life.count):
                before, chances = chances, np.zeros(points)
                for move, chance in zip(moves[moves < points], life.chances[moves < points], strict=True):
                    daxpy(before, chances, n=points - move, a=chance, offy=move)
        beyond = mean - chances @ np.arange(points) - (points - 1) * (1 - chances.sum())
        return Steps(totals, chances, max(step * beyond, 0))

    down, up = convolved("low", np.floor), convolved("high", np.ceil)
    known = totals[-1] if totals[-1] < greatest else math.inf
    return Bracket(down, up, 0.0, 1e-11, 1e-11 * step * points, known)


def _unit(lives: list[Life]) -> float | None:
    if any(life.low is not life.high for life in lives):
        return None
    parts = _PARTS * np.concatenate([life.values - life.values[0] for life in lives])
    if np.abs(parts - parts.round()).max() > 1e-14 * parts.max():
        return None
    return int(np.gcd.reduce(parts.round().astype(np.int64))) / _PARTS


def bracket(lives: list[Life], effort: float = 1.0) -> tuple[str, Bracket]:
    """The name of the way that suits these lives, and its bracket."""
    if sum(life.count * math.log(len(life.chances)) for life in lives) < math.log(2e6):
        # Lives with a certain outcome may be many.
        certain = [life for life in lives if len(life.chances) == 1]
        total = np.array([math.fsum(life.count * life.mean for life in certain)])
        rest = [life for life in lives if len(life.chances) > 1]
        return "enumeration", by_enumeration([Life(total, total, np.ones(1), 1), *rest])
    (low, high), unit = window(lives), _unit(lives)
    if unit and (high - low) / unit > min(POINTS, 3e8 / len(lives)):
        unit = None
    outcomes = sum(life.count * len(life.chances) for life in lives)
    moving = sum(life.count * (1 - life.chances[life.low.argmin()]) for life in lives)
    if not unit and moving < 6 and outcomes * max(moving, 1) < 12_000:
        return "rounding", by_rounding(lives, int(min(effort * 6e8 / outcomes, 2**19)))
    totals, chances, shift, slack = by_spectrum(lives, low, high, unit, effort)
    steps = Steps(totals, chances)
    # Past the window the chance falls away exponentially, within far less than the window's own width.
    return "lattice" if unit else "spectrum", Bracket(steps, steps, shift, slack, 2 * slack * (high - low))


class Truth:
    """Each answer is a pair: the least and the most that it can be."""

    def __init__(self, book: Book, effort: float = 1.0) -> None:
        if book.mortality_std:
            level = over_levels(book, effort)
            down, up = (Steps(level.totals, chances) for chances in (level.down, level.up))
            premium_slack = 2 * level.slack * float(np.ptp(level.totals))
            self.way, self._weights = "levels", np.ones(1)
            self._brackets = [Bracket(down, up, level.shift, level.slack, premium_slack)]
            self.mean, self.std, blur = level.mean, level.std, _LEVEL_MOMENTS * level.std
        else:
            blur = self._over_states(book, effort)
        if self.std < 1e-13 * abs(self.mean):
            self.std = 0.0
        # What floats alone can do to a total, and what slicing continuous benefits can do to the moments.
        scale = sum(row.get("count", 1) * row.get("amount", 0) for row in book.rows)
        self.fuzz, self.blur = 1e-9 * self.std + 1e-13 * (abs(self.mean) + scale), blur

    def _over_states(self, book: Book, effort: float) -> float:
        """Brackets each scenario, and returns the most that the lives' ranges of values add up to."""
        self._weights = np.array([state.weight for state in book.states])
        self._brackets, means, variances, blur = [], [], [], 0.0
        for state in book.states:
            lives = lives_of(book, state, effort)
            means.append(math.fsum(life.count * life.mean for life in lives))
            variances.append(math.fsum(life.count * life.variance for life in lives))
            blur = max(blur, sum(life.count * float((life.high - life.low).max()) for life in lives))
            self.way, found = bracket(lives, effort / len(book.states))
            self._brackets.append(found)
        self.mean = float(self._weights @ means)
        self.std = math.sqrt(self._weights @ (variances + (np.array(means) - self.mean) ** 2))
        return blur

    def cdf(self, x: ArrayLike) -> tuple[Floats, Floats]:
        x = np.asarray(x, dtype=float)
        least = [1 - b.up.sf(x - b.shift) - b.slack for b in self._brackets]
        most = [np.where(x > b.known, 1, 1 - b.down.sf(x + b.shift) + b.slack) for b in self._brackets]
        return self._weights @ least, self._weights @ most

    def stop_loss(self, x: ArrayLike) -> tuple[Floats, Floats]:
        x = np.asarray(x, dtype=float)
        least = [(x <= b.known) * b.down.stop_loss(x + b.shift) - b.premium_slack for b in self._brackets]
        most = [b.up.stop_loss(x - b.shift) + b.premium_slack for b in self._brackets]
        return self._weights @ least, self._weights @ most

    def reserve(self, levels: Floats) -> tuple[Floats, Floats]:
        ends = []
        for side in (1, 0):
            # Cantelli's inequality, with room to spare.
            reach = np.full(len(levels), 2 * self.std / np.sqrt(np.minimum(levels, 1 - levels)) + self.fuzz)
            low, high = self.mean - reach, self.mean + reach
            for _ in range(64):
                middle = (low + high) / 2
                reached = self.cdf(middle)[side] >= levels
                low, high = np.where(reached, low, middle), np.where(reached, middle, high)
            ends.append(low if side else high)
        return ends[0], ends[1]

    def tvar(self, levels: Floats) -> tuple[Floats, Floats]:
        """It is the least of x + E[(total - x)+] / (1 - level), which is convex in x and least at the reserve."""
        low, high = self.reserve(levels)
        slope = np.maximum((1 - self.cdf(low)[0]) / (1 - levels) - 1, 0)
        from_left = low + self.stop_loss(low)[0] / (1 - levels) - slope * (high - low)
        from_right = low + self.stop_loss(high)[0] / (1 - levels)
        return np.maximum(from_left, from_right), high + self.stop_loss(high)[1] / (1 - levels)
