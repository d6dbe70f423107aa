"""The outcomes of one projected cell.

First come those in which no branch's event happens, one for each point. Where each point has one branch, the rest
are pairs of a death and an event. Equal values that follow each other are merged before they are paired.
`multi_branch.py` lists the rest of a multi-branch cell.
"""

import math
from typing import NamedTuple

import numpy as np

from curtate_core.engine.numerics.multi_branch import Choices, MultiBranch
from curtate_core.engine.numerics.pairs import Pairs
from curtate_core.engine.numerics.projected import Branch, OneCell, Projected
from curtate_core.support.arrays import Floats, floats, is_new, run_starts, sums_onward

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
