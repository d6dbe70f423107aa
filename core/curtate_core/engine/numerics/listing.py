"""Lists the outcomes of one projected cell, exactly or on a grid.

`Pairs` serves a cell with one branch for each death, and `MultiBranch` a cell with several. `listing_of` chooses.
"""

import math
import sys
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from curtate_core.engine.numerics.compiling import kernel
from curtate_core.engine.numerics.projected import Branch, OneCell, Projected
from curtate_core.support.arrays import Floats, Ints, Numbers, floats, is_new, run_starts, runs, sums_onward

# The sums of a death's value and an event's, over the pairs in which the death allows the event.
#
# Each death allows the events from some first one on, so the pairs fill a staircase. A staircase is a rectangle and
# two smaller staircases, and the sums over a rectangle are a convolution. So on a grid n deaths take time
# n log^2 n, by divide and conquer with the FFT, where listing the pairs takes n^2.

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


# The outcomes of a multi-branch cell: one by one, or on a grid where those are too many.
#
# Given the death, the branches are independent, so the value is a convolution of theirs. With n points and b branches
# the list has up to n^(b + 1) entries. On a grid equal sums merge as they arise, so each further branch costs at most
# n^2 times the grid's length.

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


# The outcomes of one projected cell.
#
# First come those in which no branch's event happens, one for each point. Where each point has one branch, the rest
# are pairs of a death and an event. Equal values that follow each other are merged before they are paired.
# `MultiBranch` lists the rest of a multi-branch cell.

# Exact pairs go to a grid if they are more than this, and the caller allows a resolution. Monthly ones never are.
_MANY_PAIRS = 1e6
# Past this, as for a couple paid daily, they go to a grid of _DEFAULT_RANGES even if the caller gives none.
_MOST_PAIRS = 5e6
_DEFAULT_RANGES = 2**16
# A multi-branch cell's outcomes go to a grid if they are more than this, and the caller allows a resolution.
_MANY_MULTI_BRANCH = 2e4


class Listing(NamedTuple):
    """One cell's outcomes, in no order. `blur` is each one's discretisation error, or None if all are exact."""

    values: Floats
    probabilities: Floats
    blur: Floats | None = None


class Blur(NamedTuple):
    """How far a cell of slices can be from the truth: at each point if no event happens, and at most if one does."""

    without_event: Floats
    with_event: float


def _in_order(branch: Branch) -> slice:
    """The order of the points in which each death allows the events from its own on."""
    return slice(None, None, 1 if branch.later else -1)


def _events_of(branch: Branch) -> Choices:
    order = _in_order(branch)
    possible = np.flatnonzero(branch.chances[order] > 0)
    values, chances = branch.values[order][possible], branch.chances[order][possible]
    starts, run = run_starts(values), np.cumsum(is_new(values)) - 1
    from_here_on = np.append(sums_onward(chances), 0)
    cut_chance = from_here_on[:-1] - from_here_on[np.append(starts[1:], len(values))[run]]
    first = np.searchsorted(possible, np.arange(len(branch.chances)))[order]
    # The difference has lost the digits of a chance that is tiny beside those after it.
    cut, cut_chance = np.append(run, len(starts)), np.append(np.maximum(cut_chance, chances), 0)
    return Choices(branch, values[starts], floats(np.bincount(run, chances)), cut[first], cut_chance[first])


def _without_events(cell: OneCell, blur: Blur | None) -> Listing:
    """The outcomes in which no policy lapses and no spouse outlives the member."""
    values, chances = cell.base.copy(), cell.chances.copy()
    for branch in cell.branches:
        applies = slice(branch.low, branch.high)
        values[applies] += branch.otherwise[applies]
        chances[applies] *= branch.rest[applies]
    if not len(possible := np.flatnonzero(chances > 0)):
        return Listing(np.zeros(0), np.zeros(0))
    columns = [column[possible] for column in ([values] if blur is None else [values, blur.without_event])]
    starts = run_starts(*columns)
    merged = np.add.reduceat(chances[possible], starts)
    return Listing(columns[0][starts], merged, None if blur is None else columns[1][starts])


def likeliest_outcomes(cells: Projected) -> tuple[Floats, Floats]:
    """The values and probabilities of some outcomes that are likely at a horizon, with a row for each cell.

    For each point there is one in which no policy lapses, and the spouse dies first or else is alive at the horizon,
    whichever is likelier. For the last point, at which the member is alive, there is also one for each single lapse.
    """
    sizes, counts = cells.points, np.diff(cells.branch_start)
    point = np.arange(sizes.max())
    at, is_inside = np.minimum(point, sizes[:, None] - 1), point < sizes[:, None]
    values, chances = (own[cells.point_start[:-1, None] + at] for own in (cells.base, cells.chances))
    # For each branch, what its lapses add to the last point's value, and what they multiply its probability by.
    changes, ratios = np.zeros((2, counts.max(), *values.shape))
    for rank in range(counts.max()):
        cell = np.flatnonzero(counts > rank)
        branch = cells.branches[cells.branch_start[cell] + rank, None]
        entry, last = branch["start"] + at[cell], branch["start"] + sizes[cell, None] - 1
        applies = (branch["low"] <= point) & (point < branch["high"])
        happens = (branch["later"] > 0) & (cells.branch_chances[last] > cells.rest[entry])
        values[cell] += applies * np.where(happens, cells.branch_values[last], cells.otherwise[entry])
        chance = np.where(happens, cells.branch_chances[last], cells.rest[entry])
        chances[cell] *= np.where(applies, chance, 1)
        changes[rank, cell] = cells.branch_values[entry] - cells.otherwise[last]
        stays = np.where((branch["later"] == 0) & (cells.rest[last] > 0), cells.rest[last], np.inf)
        ratios[rank, cell] = cells.branch_chances[entry] / stays
    with_lapses = ratios.any(axis=(1, 2))
    return (
        np.hstack([values, *(values[:, -1:] + changes[with_lapses])]),
        np.hstack([chances * is_inside, *(chances[:, -1:] * ratios[with_lapses] * is_inside)]),
    )


def _pairs_of(cell: OneCell, branch: Branch) -> tuple[Listing, Pairs]:
    """The outcomes with the run of events that the death cuts, and those with the later runs."""
    events, points = _events_of(branch), np.arange(branch.low, branch.high)[_in_order(branch)]
    points = points[(cell.chances[points] > 0) & (events.cut[points] < len(events.values))]
    base, chances, cut = cell.base[points], cell.chances[points], events.cut[points]
    is_first = is_new(base, cut)
    group, base, cut = np.cumsum(is_first) - 1, base[is_first], cut[is_first]
    whole, cut_chance = (floats(np.bincount(group, chances * own)) for own in (1, events.cut_chance[points]))
    later = Pairs(base, whole, cut + 1, events.values, events.chances)
    return Listing(base + events.values[cut], cut_chance), later


def _is_multi_branch(cell: OneCell) -> bool:
    return sum(branch.high - branch.low for branch in cell.branches) > len(cell.base)


def _multi_branch_of(cell: OneCell) -> MultiBranch:
    branches = [_events_of(branch) for branch in cell.branches if branch.low < branch.high]
    return MultiBranch(cell.chances, cell.base, sorted(branches, key=lambda branch: branch.events_width))


def _multi_branch_plan(several: MultiBranch, resolution: float, blur: Blur | None) -> tuple[float, float]:
    """The step of the grid that its outcomes go to, or 0 if they are listed one by one; and how many they count as."""
    size, step = several.size, 2 * (resolution - (blur.with_event if blur else 0.0)) / several.roundings
    if size <= _MANY_MULTI_BRANCH or not 0 < step < math.inf:
        return 0.0, size
    on_grid = several.grid_size(step)
    return (step, on_grid) if on_grid < size else (0.0, size)


def _grid_step(pairs: Pairs, resolution: float, blur: Blur | None) -> float:
    """The step of the grid that the pairs go to, or 0 if they are listed one by one."""
    if math.isinf(resolution):
        return pairs.width / _DEFAULT_RANGES if pairs.size > _MOST_PAIRS else 0.0
    step = resolution - (blur.with_event if blur else 0.0)
    is_shorter = pairs.width < pairs.size * step
    return step if is_shorter and (blur or pairs.size > _MANY_PAIRS) else 0.0


def size_of(cell: OneCell, resolution: float, blur: Blur | None = None) -> float:
    """At most how long the cell's whole listing is."""
    if _is_multi_branch(cell):
        return _multi_branch_plan(_multi_branch_of(cell), resolution, blur)[1]
    size = float(np.count_nonzero(cell.chances))
    for branch in cell.branches:
        pairs = _pairs_of(cell, branch)[1]
        step = _grid_step(pairs, resolution, blur)
        size += len(pairs.first) + (pairs.width / step + 3 if step else pairs.size)
    return size


def listing_of(cell: OneCell, resolution: float, blur: Blur | None = None, *, partial: bool) -> Listing:
    """No value is off by more than the `resolution`. A `partial` one has only the outcomes without events."""
    alone = _without_events(cell, blur)
    if partial or not cell.branches:
        return alone
    # Each with the most that a grid has moved it.
    others: list[tuple[Listing, float]] = []
    if _is_multi_branch(cell):
        several = _multi_branch_of(cell)
        if step := _multi_branch_plan(several, resolution, blur)[0]:
            others = [(Listing(*several.on_grid(step)), step * several.roundings / 2)]
        else:
            others = [(Listing(*found), 0.0) for found in several.listed()]
    else:
        for branch in cell.branches:
            cut, pairs = _pairs_of(cell, branch)
            step = _grid_step(pairs, resolution, blur)
            others += [(cut, 0.0), (Listing(*(pairs.on_grid(step) if step else pairs.listed())), step)]
    values = np.concatenate([alone.values, *(found.values for found, _ in others)])
    chances = np.concatenate([alone.probabilities, *(found.probabilities for found, _ in others)])
    sizes, moved = np.array([(len(found.values), step) for found, step in others]).T
    if blur is None and not moved.any():
        return Listing(values, chances)
    with_events = np.repeat(moved + (blur.with_event if blur else 0.0), sizes.astype(np.int64))
    own = np.zeros(len(alone.values)) if alone.blur is None else alone.blur
    return Listing(values, chances, np.append(own, with_events))
