"""A cell's value at a horizon: its expected value, given each death and lapse until then.

The horizon is a date of the schedule, and point h is the first at or after it. A death before it keeps its point. All
later deaths are *merged* into point h, which stands for being alive then, and has their mean value. The branches keep
the form that `numerics/projected.py` describes, so every kernel reads the result as it reads any projection:

- A lapse up to and on that date keeps its event. Later ones are averaged into the value without a lapse.
- The spouse's deaths after it are merged into one event. For a member who is alive, that event and its absence get
  the mean values with the spouse alive and dead. Both get the same value if the spouse is not seen.

A last-survivor status can be alive in several ways, and gets a point for each set of its lives that may be left.

Merging at one horizon after another, from the last back, takes away one year's variance at a time (Hattendorff's
theorem). So a single pass gives the variances of all the years.
"""

from typing import NamedTuple

import numpy as np

from curtate_core.contracts.book import NONE
from curtate_core.contracts.legs import SAME_DATE
from curtate_core.engine.numerics.compiling import kernel, subroutine
from curtate_core.engine.numerics.projected import Projected
from curtate_core.engine.projection.conditions import Conditions
from curtate_core.engine.projection.life_records import Lives
from curtate_core.engine.projection.survival import survival_at
from curtate_core.support.arrays import Flags, Floats, Ints, ratio, runs, starts_of
from curtate_core.support.messages import refusal

# A status of n lives has 2^n - 1 ways to be alive.
_MOST_LAST_SURVIVORS = 8


@subroutine
def _merge(cells: Projected, cell: int, h: int, size: int, is_seen: bool) -> None:
    """Merge the cell's points from h up to `size` into point h, in place. The later points are then out of use."""
    begin, alive, value = cells.point_start[cell], 0.0, 0.0
    for j in range(begin + h, begin + size):
        alive, value = alive + cells.chances[j], value + cells.chances[j] * cells.base[j]
    # Where nobody is alive, the point has no chance and any value will do.
    given_alive = 1 / alive if alive > 0 else 0.0
    # The spouse's branch that applies at h, and the mean of all such branches if the spouse is then dead, or alive.
    at_spouse, if_dead, if_alive, spouse_alive = -1, 0.0, 0.0, 0.0
    for number in range(cells.branch_start[cell], cells.branch_start[cell + 1]):
        branch = cells.branches[number]
        at, chance, total = branch.start, 0.0, 0.0
        if not branch.later:
            later_lapses = 0.0
            for j in range(h, size):
                later_lapses += cells.branch_chances[at + j] * cells.branch_values[at + j] if j > h else 0.0
                given_death = later_lapses + cells.rest[at + j] * cells.otherwise[at + j]
                total += cells.chances[begin + j] * given_death
            stays = cells.rest[at + h]
            cells.otherwise[at + h] = total * given_alive / stays if stays > 0 else 0.0
            continue
        # Event h - 1 is the spouse's death in piece h, which is the first after the horizon.
        spouse_alive = 0.0
        for m in range(h - 1, size):
            spouse_alive += cells.branch_chances[at + m]
        for j in range(size - 1, h - 2, -1):
            chance += cells.branch_chances[at + j]
            total += cells.branch_chances[at + j] * cells.branch_values[at + j]
            if max(branch.low, h) <= j < branch.high:
                weight, unpaid = cells.chances[begin + j] * given_alive, cells.otherwise[at + j]
                if_dead += weight * unpaid
                if_alive += weight * (total + (spouse_alive - chance) * unpaid)
        cells.branch_chances[at + h - 1], cells.branch_chances[at + h] = 0.0, spouse_alive
        cells.branch_values[at + h] = total / spouse_alive if spouse_alive > 0 else 0.0
        cells.rest[at + h] = cells.rest[at + h - 1]
        at_spouse = at + h if branch.low <= h < branch.high else at_spouse
    cells.chances[begin + h], cells.base[begin + h] = alive, value * given_alive
    if at_spouse >= 0:
        if is_seen and spouse_alive > 0:
            if_alive /= spouse_alive
        else:
            if_dead = if_alive = if_alive + (1 - spouse_alive) * if_dead
        # The event's value also serves the earlier deaths, so the base makes up the difference.
        difference = if_alive - cells.branch_values[at_spouse]
        cells.base[begin + h] += difference
        cells.otherwise[at_spouse] = cells.branch_values[at_spouse] + (if_dead - if_alive)


@kernel
def _merge_all(cells: Projected, cuts: Ints, is_seen: Flags) -> None:
    for cell in range(len(cuts)):
        size = cells.point_start[cell + 1] - cells.point_start[cell]
        if cuts[cell] < size:
            _merge(cells, cell, cuts[cell], size, is_seen[cell])


@subroutine
def _variance_after(cells: Projected, cell: int, h: int, size: int, dead: Floats, means: Floats) -> float:
    """The expected variance of the cell's value, given only whether the member died before point h, and if so all
    but the spouse's later death. Merging lowers it by as much as it lowers the cell's own variance.

    `dead[j]` is the chance of a death before point j, and `means` is scratch.
    """
    begin, variance = cells.point_start[cell], 0.0
    for j in range(h, size):
        means[j] = cells.base[begin + j]
    for number in range(cells.branch_start[cell], cells.branch_start[cell + 1]):
        branch = cells.branches[number]
        chance = first = second = 0.0
        for done in range(size - max(h - 1, 0) if branch.later else size):
            j = size - 1 - done if branch.later else done
            at = branch.start + j
            own, value = cells.branch_chances[at], cells.branch_values[at]
            chance, first, second = chance + own, first + own * value, second + own * value * value
            if max(branch.low, h) <= j < branch.high:
                term = cells.rest[at] * cells.otherwise[at]
                mean, square = first + term, second + term * cells.otherwise[at]
                means[j] += mean
                variance += cells.chances[begin + j] * (square - mean * mean)
        if branch.later and branch.low < h and chance > 0:
            variance += (dead[min(branch.high, h)] - dead[branch.low]) * (second - first * first / chance)
    alive = mean = 0.0
    for j in range(h, size):
        alive, mean = alive + cells.chances[begin + j], mean + cells.chances[begin + j] * means[j]
    for j in range(h, size if alive > 0 else h):
        variance += cells.chances[begin + j] * (means[j] - mean / alive) * (means[j] - mean / alive)
    return variance


@kernel
def _add_yearly_variances(
    cells: Projected, years: Ints, is_seen: Flags, weights: Floats, work: Floats, out: Floats
) -> None:
    """Add each cell's weight times the variance of each year's loss. `years` has the year that each point is in."""
    dead, means = work[0], work[1]
    for cell in range(len(weights)):
        begin, size = cells.point_start[cell], cells.point_start[cell + 1] - cells.point_start[cell]
        dead[0] = 0.0
        for j in range(size):
            dead[j + 1] = dead[j] + cells.chances[begin + j]
        for h in range(size - 1, -1, -1):
            if h == 0 or years[begin + h] != years[begin + h - 1]:
                variance = _variance_after(cells, cell, h, size, dead, means)
                if h:
                    _merge(cells, cell, h, size, is_seen[cell])
                    size = h + 1
                    variance -= _variance_after(cells, cell, h, size, dead, means)
                out[years[begin + h]] += weights[cell] * variance


def _is_seen(lives: Lives, chosen: Ints) -> Flags:
    """Whether each cell's spouse is seen while the member lives. One who may not exist is not."""
    return np.asarray(lives.records["exists"][lives.spouse[chosen]] == 1)


def last_survivors(lives: Lives, chosen: Ints) -> Ints:
    """For each cell whose member is a last-survivor status, the number of its lives; and 1 for the others."""
    return np.asarray(1 - np.minimum(lives.records["others"][lives.member[chosen]], 0), dtype=np.int64)


def _shares_by_survivors(
    lives: Lives, chosen: Ints, conditions: Conditions, first: Ints, times: Floats, cuts: Ints
) -> list[Floats]:
    """For each set of a status's lives, the share of the deaths in each piece for which just those saw the horizon.

    Cell c has the pieces from `first[c]`, which start at `times`. The shares hold from its piece `cuts[c]` on.
    """
    counts, sizes = last_survivors(lives, chosen), np.diff(first)
    if (most := int(counts.max())) > _MOST_LAST_SURVIVORS:
        raise refusal("engine.many_survivors", lives=most, limit=_MOST_LAST_SURVIVORS)
    records = lives.records.copy()
    records["others"] = np.maximum(records["others"], 0)
    singly, member = lives._replace(records=records), lives.member[chosen]
    # Each has an entry for each piece: a life's survival to the piece's start, and to its cell's horizon.
    alive = [
        survival_at(singly, np.where(life < counts, member + life, NONE), conditions, first, times)
        for life in range(most)
    ]
    at_horizon = [np.repeat(own[first[:-1] + np.minimum(cuts, sizes - 1)], sizes) for own in alive]
    deaths = []
    for survivors in range(1, 2**most):
        # Given who is left at the horizon: the chance that some of them, and that none, see the piece's start.
        some, none = np.zeros(len(times)), np.ones(len(times))
        for life, (now, then) in enumerate(zip(alive, at_horizon, strict=True)):
            is_left = survivors >> life & 1
            chance = then if is_left else 1 - then
            some, none = some * chance + none * now * is_left, none * (chance - now * is_left)
        after = np.append(some[1:], 0)
        after[first[1:] - 1] = 0
        deaths.append(np.maximum(some - after, 0))
    total = np.sum(deaths, axis=0)
    return [ratio(own, total, 1 / len(deaths)) for own in deaths]


class Survivors(NamedTuple):
    """What some cells are worth if the member is alive at the horizon.

    `merged` has a projection for each way to be alive, in which cell c's point `at[c]` stands for that way. A cell
    that has ended by the horizon has no such point. `cuts[c]` is how many of its pieces come before the horizon.
    """

    merged: list[Projected]
    at: Ints
    cuts: Ints

    @classmethod
    def of(
        cls, whole: Projected, times: Floats, lives: Lives, chosen: Ints, conditions: Conditions
    ) -> "Survivors":
        """From the `chosen` cells' projection, which it spoils. Its pieces start at `times`, and are of one size."""
        nodes = int(whole.point_start[-1]) // len(times)
        first = whole.point_start // nodes
        cuts = np.add.reduceat(times < conditions.horizon - 2 * SAME_DATE, first[:-1], dtype=np.int64)
        merged = [whole]
        if last_survivors(lives, chosen).max() > 1:
            chances = whole.chances[: nodes * len(times)]
            merged = [
                Projected._make(map(np.copy, whole))._replace(chances=chances * np.repeat(shares, nodes))
                for shares in _shares_by_survivors(lives, chosen, conditions, first, times, cuts)
            ]
        for own in merged:
            _merge_all(own, nodes * cuts, _is_seen(lives, chosen))
        return cls(merged, nodes * cuts, cuts)

    def after(self, earlier: Projected, counts: Ints) -> Projected:
        """The cells at the horizon: the first `counts` points of each in `earlier`, and then the survivors' points.

        `earlier` has the same branches as the projection that was merged, but its pieces may have other points.
        """
        whole = self.merged[0]
        added = len(self.merged) * (self.at < whole.points)
        # A branch that applies only to later deaths has been merged away.
        cell = np.repeat(np.arange(len(counts)), np.diff(whole.branch_start))
        kept = np.flatnonzero(whole.branches["low"][: len(cell)] <= self.at[cell])
        cell, branches = cell[kept], earlier.branches[kept]

        def joined(owner: Ints, own: Ints, theirs: Ints, *names: str) -> tuple[Ints, list[Floats]]:
            """The arrays of these `names`, and where each run starts in them. A run belongs to a cell in `owner`.

            It has the earlier entries from its start in `own`, and then one from each merged projection, in which
            its start is in `theirs`.
            """
            starts, has_more = starts_of((counts + added)[owner]), added[owner] > 0
            source, target = runs(own, counts[owner]), runs(starts[:-1], counts[owner])
            from_merged = (theirs + self.at[owner])[has_more]
            to_first = (starts[:-1] + counts[owner])[has_more]
            arrays = list(np.empty((len(names), starts[-1])))
            for array, name in zip(arrays, names, strict=True):
                array[target] = getattr(earlier, name)[source]
                for way, merged in enumerate(self.merged):
                    array[to_first + way] = getattr(merged, name)[from_merged]
            return starts, arrays

        each, of_branches = np.arange(len(counts)), ("branch_chances", "branch_values", "rest", "otherwise")
        first, points = joined(each, earlier.point_start[:-1], whole.point_start[:-1], "chances", "base")
        starts, entries = joined(cell, branches["start"], whole.branches["start"][kept], *of_branches)
        # Each way repeats the branch's event. A lapse's must be the first of them, and the spouse's the last.
        goes_on, is_later = added[cell] > 0, branches["later"] > 0
        repeats = starts[:-1] + counts[cell] + np.where(is_later, -1, 1)
        entries[0][runs(repeats[goes_on], (added[cell] - 1 + is_later)[goes_on])] = 0
        applies = whole.branches["high"][kept] > self.at[cell]
        branches["start"] = starts[:-1]
        branches["high"] = np.where(applies, (counts + added)[cell], branches["high"])
        branch_start = starts_of(np.bincount(cell, minlength=len(counts)))
        return Projected._make([first, *points, branch_start, branches, *entries])


def yearly_variances(
    whole: Projected, times: Floats, lives: Lives, chosen: Ints, weights: Floats, years: int
) -> Floats:
    """The variance of the loss in each of so many years, discounted to today, and summed over the cells by weight.

    The other arguments are those of `Survivors.of`. No cell may be a last-survivor status.
    """
    year = np.repeat((times + 2 * SAME_DATE).astype(np.int64), whole.point_start[-1] // len(times))
    out, work = np.zeros(years), np.empty((2, int(whole.points.max()) + 1))
    _add_yearly_variances(whole, year, _is_seen(lives, chosen), weights, work, out)
    return out
