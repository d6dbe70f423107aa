"""The total under an uncertain mortality level, which is lognormal with mean 1.

The book is valued afresh at equally spaced normal scores of the level. The even scores make one trapezoid rule
and the odd scores another. Their leading errors have opposite signs, so the truth is taken to lie between them.
That is an estimate and no proof, but each rule is far finer than the truth needs: humps 0.9 of their own std
apart leave a ripple of 2 exp(-2 pi^2 / 0.9^2), which is 5e-11.
"""

import math
from typing import NamedTuple

import numpy as np

from oracles.study.books import Book
from oracles.study.lives import Life, lives_of
from oracles.study.mortality import Floats
from oracles.study.spectrum import Masses, by_spectrum, transform, window

_LAST_SCORE, _BEYOND_IT = 6.5, 1e-10
# From one score to the next: at most so much of the score, and so many of the total's stds at that level.
_MOST_SCORE, _MOST_STDS = 0.35, 0.45
# At a horizon a lumpy total slides with the level, and only many scores follow it.
_FEWEST_AT_A_HORIZON = 400
# The grid on which the humps are mixed. A lumpy hump as wide as the total has half as many points.
_POINTS = 2**21
# A hump is smooth if its transform has died over the later half of so many frequencies. A normal one needs 20.
_FREQUENCIES, _DEAD, _SMOOTH_POINTS = 128, 1e-13, 2**12
# A lattice up to so many of the total's stds apart is taken for a smooth hump, moved by half of that.
_FINE_LATTICE = 4e-4


class Mixed(NamedTuple):
    """The total lies between those with the chances `down` and `up` at `totals`, but for `shift` and `slack`."""

    totals: Floats
    down: Floats
    up: Floats
    shift: float
    slack: float
    mean: float
    std: float


def _lives_at(book: Book, score: float) -> list[Life]:
    (state,), variance = book.states, math.log1p(book.mortality_std**2)
    level = math.exp(math.sqrt(variance) * score - variance / 2)
    return lives_of(book, state._replace(multiplier=state.multiplier * level))


def _moments(levels: list[list[Life]]) -> tuple[Floats, Floats]:
    """The total's mean and its std at each level."""
    means = [sum(life.count * life.mean for life in lives) for lives in levels]
    variances = [sum(life.count * life.variance for life in lives) for lives in levels]
    return np.array(means), np.sqrt(variances)


def _scores(book: Book) -> Floats:
    fewest = math.ceil(2 * _LAST_SCORE / _MOST_SCORE)
    means, stds = _moments([_lives_at(book, at) for at in np.linspace(-_LAST_SCORE, _LAST_SCORE, fewest + 1)])
    apart = np.abs(np.diff(means)) / np.maximum(np.maximum(stds[:-1], stds[1:]), 1e-300)
    steps = max(fewest * max(apart.max() / _MOST_STDS, 1), _FEWEST_AT_A_HORIZON if book.horizon else 0)
    return np.linspace(-_LAST_SCORE, _LAST_SCORE, math.ceil(steps) + 1)


def _span(life: Life) -> float:
    """Between its two likeliest outcomes. A sum of many such lives can lie on no coarser lattice."""
    return float(np.ptp(life.values[np.argsort(life.chances)[-2:]])) or math.inf


def _smooth_hump(lives: list[Life], low: float, high: float, std: float) -> Masses | None:
    """The chance of each step around `totals`, for a cdf that is straight within steps. None if it is lumpy.

    It needs no noise, so it can judge the tiny errors that are stated for a very large book.
    """
    span = min(map(_span, lives))
    if span > _FINE_LATTICE * std:
        return None
    k, length, product = np.arange(_FREQUENCIES), high - low, 1.0
    for life in lives:
        product *= transform((life.values - life.mean) / length, life.chances, k)[0] ** life.count
    if np.abs(product[_FREQUENCIES // 2 :]).max() > _DEAD:
        return None
    step, mean = length / _SMOOTH_POINTS, math.fsum(life.count * life.mean for life in lives)
    first = round((low - mean) / step)
    chances = np.roll(np.fft.irfft(product * np.sinc(k / _SMOOTH_POINTS), _SMOOTH_POINTS), -first)
    # A chord is within an eighth of the second difference, and this allows twice that.
    slack = float(np.abs(np.diff(chances)).max()) / 4 + 1e-14 * sum(life.count for life in lives)
    return Masses(mean + step * np.arange(first, first + _SMOOTH_POINTS), chances, span / 2, slack)


def _add_evenly(mixed: Floats, totals: Floats, hump: Masses, weight: float) -> None:
    """Spreads each of the hump's chances over its step, and adds them to those `mixed` at `totals`."""
    half, own_half = (totals[1] - totals[0]) / 2, (hump.totals[1] - hump.totals[0]) / 2
    edges = np.append(hump.totals[0] - own_half, hump.totals + own_half)
    first, last = totals.searchsorted(edges[[0, -1]])
    below = np.interp(totals[first - 2 : last + 1] + half, edges, np.append(0, np.cumsum(hump.chances)))
    mixed[first - 1 : last + 1] += weight * np.diff(below)


def over_levels(book: Book, effort: float) -> Mixed:
    scores = _scores(book)
    levels, weights = [_lives_at(book, score) for score in scores], np.exp(-(scores**2) / 2)
    weights /= weights.sum()
    means, stds = _moments(levels)
    mean = float(weights @ means)
    std = math.sqrt(weights @ (stds**2 + (means - mean) ** 2))
    # A total that is certain at some level still needs a window of some width.
    windows = np.array(
        [
            window(lives) if own else (at - std, at + std)
            for lives, at, own in zip(levels, means, stds, strict=True)
        ]
    )
    margin = 0.05 * np.ptp(windows)
    totals, step = np.linspace(windows.min() - margin, windows.max() + margin, _POINTS, retstep=True)
    # A hump's slack counts only where the hump lies, or the likely levels' would swamp the far tails.
    rules, slack, shift = np.zeros((2, _POINTS)), np.zeros(_POINTS), 0.0
    for number, (lives, weight, (low, high)) in enumerate(zip(levels, weights, windows, strict=True)):
        rule, share = rules[number % 2], weight / weights[number % 2 :: 2].sum()
        if hump := _smooth_hump(lives, low, high, std):
            _add_evenly(rule, totals, hump, share)
        else:
            # A narrow hump needs few points. A window is about 16 stds wide.
            part = np.clip(effort * (high - low) / (16 * std), 2**-9, 1)
            hump = by_spectrum(lives, low, high, None, 1.0, 2 ** math.ceil(math.log2(part * _POINTS / 2)))
            np.add.at(rule, np.rint((hump.totals - totals[0]) / step).astype(int), share * hump.chances)
        slack[slice(*totals.searchsorted(hump.totals[[0, -1]]))] += share * hump.slack
        shift = max(shift, hump.shift)
    above = np.cumsum(rules[:, ::-1], axis=1)[:, ::-1]
    down, up = (-np.diff(tail, append=0) for tail in (above.min(axis=0) - slack, above.max(axis=0) + slack))
    return Mixed(totals, down, up, shift + step / 2, _BEYOND_IT, mean, std)
