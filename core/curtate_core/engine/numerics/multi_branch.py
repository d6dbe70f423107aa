"""The outcomes of a multi-branch cell: one by one, or on a grid where those are too many.

Given the death, the branches are independent, so the value is a convolution of theirs. With n points and b branches
the list has up to n^(b + 1) entries. On a grid equal sums merge as they arise, so each further branch costs at most
n^2 times the grid's length.
"""

import sys
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from curtate_core.engine.numerics.compiling import kernel
from curtate_core.engine.numerics.projected import Branch
from curtate_core.support.arrays import Floats, Ints, floats

# So many products on a grid count as one outcome, so that a limit on outcomes is also a limit on time.
_PRODUCTS_AN_OUTCOME = 1000


class Choices(NamedTuple):
    """What a `branch` can be worth for a death at each point j where it applies.

    That is its value without an event, or one of the `values` from `cut[j]` on. Those are its possible events, with
    equal neighbours merged. They have their `chances`, but for the first, which the death may cut to `cut_chance[j]`.
    """

    branch: Branch
    values: Floats
    chances: Floats
    cut: Ints
    cut_chance: Floats

    @property
    def counts(self) -> Floats:
        """How many there are at each of the cell's points."""
        counts, applies = np.ones(len(self.cut)), slice(self.branch.low, self.branch.high)
        counts[applies] += len(self.values) - self.cut[applies]
        return counts

    @property
    def events_width(self) -> float:
        return float(np.ptp(self.values)) if len(self.values) else 0.0

    @property
    def width(self) -> float:
        applies = slice(self.branch.low, self.branch.high)
        return float(np.ptp(np.append(self.branch.otherwise[applies], self.values)))

    def at(self, point: int) -> tuple[Floats, Floats]:
        """The values at one point, and their chances."""
        chances = np.append(self.branch.rest[point], self.chances[self.cut[point] :])
        chances[1:2] = self.cut_chance[point]
        return np.append(self.branch.otherwise[point], self.values[self.cut[point] :]), chances


@kernel
def _add_sums(out: Floats, places: Ints, masses: Floats, steps: Ints, chances: Floats) -> None:
    """Add the convolution of two sparse sets of masses, whose positions are 0 or more."""
    for choice in range(len(steps)):
        step, chance = steps[choice], chances[choice]
        for j in range(len(places)):
            out[np.uint64(places[j] + step)] += masses[j] * chance


def _steps(values: Floats, step: float) -> Ints:
    return np.rint(values / step).astype(np.int64)


class MultiBranch(NamedTuple):
    """The `chances` and `base` of a cell's points, and its branches. A grid is quickest with the narrowest first."""

    chances: Floats
    base: Floats
    branches: list[Choices]

    @property
    def size(self) -> float:
        """How many outcomes it has."""
        return float((self.chances > 0) @ np.prod([branch.counts for branch in self.branches], axis=0))

    @property
    def roundings(self) -> int:
        """The most terms that a value has. A grid moves each by up to half a step."""
        return 1 + max(len(self._applying(own.branch.low)) for own in self.branches)

    def _applying(self, point: int) -> list[Choices]:
        return [own for own in self.branches if own.branch.low <= point < own.branch.high]

    def listed(self) -> Iterator[tuple[Floats, Floats]]:
        """For each death, the values and the chances of the outcomes in which some event happens."""
        for point in np.flatnonzero(self.chances > 0).tolist():
            values, chances = self.base[point : point + 1], self.chances[point : point + 1]
            for own_values, own_chances in (branch.at(point) for branch in self._applying(point)):
                values = np.add.outer(values, own_values).ravel()
                chances = np.outer(chances, own_chances).ravel()
            yield values[1:], chances[1:]

    def grid_size(self, step: float) -> float:
        """How many outcomes `on_grid` counts as: the grid's length, and a share of the products that it takes."""
        sums, work, clusters, cluster_length, length = floats(self.chances > 0), 0.0, 1.0, 1.0, 1.0
        for branch in self.branches:
            work += float(sums @ branch.counts)
            # A claim lies far from the values on lapse, so the sums fill a few clusters and not the whole grid.
            clusters, cluster_length = 2 * clusters, cluster_length + branch.events_width / step + 1
            length += branch.width / step + 1
            sums = np.minimum(sums * branch.counts, min(clusters * cluster_length, length))
        # The sums so far are gathered from a grid of their own before each branch past the second.
        work += max(self.roundings - 3, 0) * np.count_nonzero(self.chances) * length
        length += float(np.ptp(self.base[self.chances > 0])) / step + 1
        return length + len(self.chances) + work / _PRODUCTS_AN_OUTCOME

    def on_grid(self, step: float) -> tuple[Floats, Floats]:
        """The outcomes of `listed`, each moved by at most `roundings` half steps to a multiple of `step`."""
        found, origin, end = [], sys.maxsize, -sys.maxsize
        for point in np.flatnonzero(self.chances > 0).tolist():
            choices = [branch.at(point) for branch in self._applying(point)]
            rounded = [(_steps(values, step), chances) for values, chances in choices]
            start = int(_steps(self.base[point], step)) + sum(int(own.min()) for own, _ in rounded)
            terms = [(own - own.min(), chances) for own, chances in rounded]
            origin, end = min(origin, start), max(end, start + sum(int(own.max()) for own, _ in terms))
            found.append((start, self.chances[point], terms))
        masses = np.zeros(end - origin + 1)
        for start, chance, terms in found:
            _add_with_events(masses[start - origin :], chance, terms)
        places = np.flatnonzero(masses)
        return floats((places + origin) * step), masses[places]


def _add_with_events(out: Floats, chance: float, terms: list[tuple[Ints, Floats]]) -> None:
    """Add the convolution of the `terms` but for the one outcome in which each takes its first choice."""
    # The first of the `places` is always that outcome so far. It is kept apart, as the caller lists it exactly.
    places, masses = np.zeros(1, np.int64), np.array([chance])
    for number, (steps, chances) in enumerate(terms, 1):
        is_last = number == len(terms)
        if number == 1 and not is_last:
            places, masses = steps, chance * chances
            continue
        sums = out if is_last else np.zeros(places.max() + steps.max() + 1)
        _add_sums(sums, places[:1], masses[:1], steps[1:], chances[1:])
        _add_sums(sums, places[1:], masses[1:], steps, chances)
        if not is_last:
            filled = np.flatnonzero(sums > 0)
            places = np.append(places[0] + steps[0], filled)
            masses = np.append(masses[0] * chances[0], sums[filled])
