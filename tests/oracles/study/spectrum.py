"""The total's distribution from the product of every life's characteristic function.

No factor exceeds 1, so a frequency k at which the product has fallen to almost nothing is dropped, and its
size / k joins the bound on the cdf. Off a lattice, a normal noise of two grid steps is added to the total: that
ends the list of frequencies, and moves the total by at most six of its own stds but for a chance of 1e-9 each way.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracles.study.lives import Life
from oracles.study.mortality import Floats

POINTS = 2**21
_OUTSIDE, _DROPPED = 1e-12, 1e-9
# About a nanosecond each. Whenever this much is spent, the grid's step is doubled.
_WORK = 2.5e8


class Masses(NamedTuple):
    """The total is within `shift` of one with these `chances` at `totals`, but for `slack` in the cdf."""

    totals: Floats
    chances: Floats
    shift: float
    slack: float


def window(lives: list[Life], outside: float = _OUTSIDE) -> tuple[float, float]:
    """Totals that are passed with a chance of at most `outside` on each side, by Chernoff's inequality."""
    starts = np.cumsum([0] + [len(life.chances) for life in lives[:-1]])
    counts = np.array([life.count for life in lives], dtype=float)
    chances = np.concatenate([life.chances for life in lives])
    std = math.sqrt(counts @ [life.variance for life in lives])
    ends = []
    for values in (
        np.concatenate([-life.low for life in lives]),
        np.concatenate([life.high for life in lives]),
    ):
        tops = np.maximum.reduceat(values, starts)
        below_top = values - np.repeat(tops, np.diff(starts, append=len(values)))
        best = math.inf
        for slope in 7.4 / std * 0.6 ** np.arange(24):
            logs = np.log(np.add.reduceat(chances * np.exp(slope * below_top), starts))
            if (reach := (counts @ logs - math.log(outside)) / slope) > best:
                break
            best = reach
        ends.append(float(counts @ tops + min(best, 0)))
    return -ends[0], ends[1]


def _powers(turns: Floats, count: int) -> NDArray[np.complex128]:
    table = np.empty((count, len(turns)), dtype=complex)
    table[0], table[1:] = 1, np.exp(-2j * np.pi * (turns % 1))
    return np.cumprod(table, axis=0, out=table)


def transform(turns: Floats, chances: Floats, k: NDArray[np.int64]) -> tuple[NDArray[np.complex128], float]:
    """The sum of chance x exp(-2 pi i k turns) at each k, and the work. With k = a side + b, it is a matrix product."""
    side = math.isqrt(k[-1]) + 1
    coarse, fine = _powers(turns * side, side) * chances, _powers(turns, side)
    if len(k) * 25 > side**2:
        return (coarse @ fine.T).ravel()[k], side**2 * (len(turns) / 4 + 3) + 12 * len(k)
    return np.einsum("ij,ij->i", coarse[k // side], fine[k % side]), len(k) * (6 * len(turns) + 20)


def by_spectrum(
    lives: list[Life], low: float, high: float, unit: float | None, effort: float, points: int = POINTS
) -> Masses:
    """On the lattice of `unit` if there is one, and otherwise on as many of `points` as `effort` pays for."""
    blur = sum(life.count * float((life.high - life.low).max()) / 2 for life in lives)
    if unit:
        origins = [float(life.values[life.chances.argmax()]) for life in lives]
        size = 2 ** math.ceil(math.log2((high - low) / unit + 4))
        length = size * unit
    else:
        origins, size = [life.mean for life in lives], points
        # The margin holds the noise and the rounding.
        length = (1.02 + 30 / size) * (high - low)
    k = np.arange(size // 2 + 1)
    product, slack, work, moved = np.ones(len(k), dtype=complex), 0.0, 0.0, blur
    for origin, life in sorted(zip(origins, lives, strict=True), key=lambda p: -p[1].count * p[1].variance):
        turns = (life.values - origin) / length
        if life.count == 1 and len(turns) * min(k[-1] / 4, 6 * len(k) + 12 * k[-1] ** 0.5) > 25 * size:
            steps = np.rint(turns * size)
            moved += length * float(np.abs(turns - steps / size).max())
            factor, cost = (
                np.fft.rfft(np.bincount(steps.astype(int) % size, life.chances, size))[k],
                20 * size,
            )
        else:
            factor, cost = transform(turns, life.chances, k)
        product *= factor if life.count == 1 else factor**life.count
        kept = product.real**2 + product.imag**2 > (_DROPPED / (1000 if unit else 1)) ** 2
        # Picking them out costs as much as a life, so it waits until there are many.
        if np.count_nonzero(kept) < 0.8 * len(k):
            slack += float((np.abs(product[~kept]) / k[~kept]).sum())
            k, product = k[kept], product[kept]
        # Once the high frequencies have died, a coarser grid would save nothing.
        work += (cost + 20 * len(k) * (life.count > 1)) * (k[-1] > size / 4)
        if not unit and work > effort * _WORK and size > 2**15:
            size, work = size // 2, 0.0
            k, product = k[k <= size // 2], product[k <= size // 2]
    step, origin = length / size, math.fsum(life.count * at for at, life in zip(origins, lives, strict=True))
    if not unit:
        # The noise, and then the density's integral over each step.
        product *= np.exp(-2 * (2 * np.pi * k / size) ** 2) * np.sinc(k / size)
        moved, slack = moved + 12.5 * step, slack + 1.1e-9
    spectrum = np.zeros(size // 2 + 1, dtype=complex)
    spectrum[k] = product
    first = math.floor(((low + high) / 2 - origin) / step) - size // 2 + 1
    if length - (high - low) < 2 * moved + 2 * step:
        raise ArithmeticError("The window has no room for the rounding.")
    floats = 1e-15 * sum(life.count for life in lives) * float(np.abs(product).sum())
    totals = origin + step * np.arange(first, first + size)
    chances = np.roll(np.fft.irfft(spectrum, size), -first)
    return Masses(totals, chances, moved, slack + floats + 4 * _OUTSIDE)
