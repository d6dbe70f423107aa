"""The total under an uncertain mortality level, which is lognormal with mean 1.

The book is valued afresh at equally spaced normal scores of the level. The even scores make one trapezoid rule
and the odd scores another. Their leading errors have opposite signs, so the truth is taken to lie between them.
That is an estimate and no proof, but each rule is far finer than the truth needs: humps 0.9 of their own std
apart leave a ripple of 2 exp(-2 pi^2 / 0.9^2), which is 5e-11.
"""

import math
from typing import NamedTuple

import numpy as np

from study_books import Book
from study_lives import Life, lives_of
from study_mortality import Floats
from study_spectrum import by_spectrum, window

_LAST_SCORE, _BEYOND_IT = 6.5, 1e-10
# From one score to the next: at most so much of the score, and so many of the total's stds at that level.
_MOST_SCORE, _MOST_STDS = 0.35, 0.45
_POINTS = 2**20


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
    return np.linspace(-_LAST_SCORE, _LAST_SCORE, math.ceil(fewest * max(apart.max() / _MOST_STDS, 1)) + 1)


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
    rules, shift, slack = np.zeros((2, _POINTS)), 0.0, _BEYOND_IT
    for number, (lives, weight, (low, high)) in enumerate(zip(levels, weights, windows, strict=True)):
        # A narrow hump needs few points. A window is about 16 stds wide.
        points = 2 ** math.ceil(math.log2(np.clip(effort * (high - low) / (16 * std), 2**-9, 1) * _POINTS))
        found = by_spectrum(lives, low, high, None, 1.0, points)
        places = np.rint((found.totals - totals[0]) / step).astype(int)
        np.add.at(rules[number % 2], places, found.chances * weight / weights[number % 2 :: 2].sum())
        shift, slack = max(shift, found.shift), slack + 2 * weight * found.slack
    above = np.cumsum(rules[:, ::-1], axis=1)[:, ::-1]
    down, up = (-np.diff(tail, append=0) for tail in (above.min(axis=0), above.max(axis=0)))
    return Mixed(totals, down, up, shift + step / 2, slack, mean, std)
