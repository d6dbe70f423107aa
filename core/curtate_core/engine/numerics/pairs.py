"""The sums of a death's value and an event's, over the pairs in which the death allows the event.

Each death allows the events from some first one on, so the pairs fill a staircase. A staircase is a rectangle and
two smaller staircases, and the sums over a rectangle are a convolution. So on a grid n deaths take time
n log^2 n, by divide and conquer with the FFT, where listing the pairs takes n^2.
"""

from typing import NamedTuple

import numpy as np

from curtate_core.support.arrays import Floats, Ints, Numbers, floats, runs

# Up to this many pairs, listing them is quicker than dividing further.
_FEW_PAIRS = 8000
# A convolution's terms below this share of its mass are the FFT's rounding.
_NOISE = 1e-17


class Pairs(NamedTuple):
    """Death i pairs with the events from `first[i]` on. `first` never falls, and every chance is positive."""

    death_values: Numbers
    death_chances: Floats
    first: Ints
    event_values: Numbers
    event_chances: Floats

    @property
    def size(self) -> int:
        return int((len(self.event_values) - self.first).sum())

    @property
    def width(self) -> float:
        """No two sums are further apart."""
        return float(np.ptp(self.death_values) + np.ptp(self.event_values)) if self.size else 0.0

    def listed(self) -> tuple[Numbers, Floats]:
        """The value and the probability of every pair."""
        each = len(self.event_values) - self.first
        events = runs(self.first, each)
        values = np.repeat(self.death_values, each) + self.event_values[events]
        return values, np.repeat(self.death_chances, each) * self.event_chances[events]

    def on_grid(self, step: float) -> tuple[Floats, Floats]:
        """As `listed`, with each sum moved by at most `step` to a multiple of it."""
        if not self.size:
            return np.zeros(0), np.zeros(0)
        deaths, events = (np.rint(v / step).astype(np.int64) for v in (self.death_values, self.event_values))
        rounded = self._replace(death_values=deaths - deaths.min(), event_values=events - events.min())
        masses = np.zeros(np.ptp(deaths) + np.ptp(events) + 1)
        _add_staircase(rounded, masses)
        points = np.flatnonzero(masses)
        return floats((points + deaths.min() + events.min()) * step), masses[points]

    def cut(self, deaths: slice, events: slice) -> "Pairs":
        of_deaths = (own[deaths] for own in (self.death_values, self.death_chances, self.first))
        return Pairs._make([*of_deaths, self.event_values[events], self.event_chances[events]])


def _add_rectangle(pairs: Pairs, out: Floats) -> None:
    """Every death with every event, whatever its first."""
    deaths, death_chances, _, events, event_chances = pairs
    first = np.bincount(deaths - deaths.min(), death_chances)
    second = np.bincount(events - events.min(), event_chances)
    size, start = len(first) + len(second) - 1, deaths.min() + events.min()
    padded = 1 << (size - 1).bit_length()
    sums = np.fft.irfft(np.fft.rfft(first, padded) * np.fft.rfft(second, padded), padded)[:size]
    mass = death_chances.sum() * event_chances.sum()
    sums[sums < _NOISE * mass] = 0
    if kept := sums.sum():
        out[start : start + size] += sums * (mass / kept)


def _add_staircase(pairs: Pairs, out: Floats) -> None:
    """The values of these `pairs` are positions in `out`."""
    if pairs.size <= _FEW_PAIRS or len(pairs.first) == 1:
        np.add.at(out, *pairs.listed())
        return
    middle = len(pairs.first) // 2
    if (corner := int(pairs.first[middle - 1])) < len(pairs.event_values):
        _add_rectangle(pairs.cut(slice(middle), slice(corner, None)), out)
    _add_staircase(pairs.cut(slice(middle), slice(corner)), out)
    _add_staircase(pairs.cut(slice(middle, None), slice(None)), out)
