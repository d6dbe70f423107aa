"""What some cells are worth, in the one form that every kernel reads.

A cell has *points*: the possible times of the member's death. A periodic cell has one for each piece of its
schedule, and a continuous one has several, at the nodes of a rule. Given the death at point j, which has the
probability `chances[j]`,

    value = base[j] + the sum of the cell's branches that apply at j

A *branch* is a further, independent chance: the spouse's death, or a policy's lapse. With probability `rest[j]`
it is worth `otherwise[j]`. With probability `branch_chances[m]` it is worth `branch_values[m]`, for every m >= j if
the branch is `later` than the member's death, as a spouse's death is, and for every m <= j if not, as a lapse is. So
a sum over pairs of events is a running sum over m, and no pair is listed.

A cell is *multi-branch* if some point has several branches. The others have quicker kernels.
"""

from typing import NamedTuple

import numpy as np

from curtate_core.support.arrays import Floats, Ints, Numbers

# A branch applies at the points from `low` up to but not including `high`. Its arrays start at `start`.
BRANCH = np.dtype([("start", "i8"), ("low", "i8"), ("high", "i8"), ("later", "i8")])


class Branch(NamedTuple):
    """One branch of one cell. Each array has an entry for each of the cell's points."""

    low: int
    high: int
    later: bool
    chances: Floats
    values: Floats
    rest: Floats
    otherwise: Floats


class OneCell(NamedTuple):
    chances: Floats
    base: Floats
    branches: list[Branch]


class Projected(NamedTuple):
    """Cell c has the points from `point_start[c]` and the branches from `branch_start[c]`, up to the next cell's.

    `chances` and `base` have an entry for each point, and `branches` are BRANCH records. In the last four arrays
    each branch has an entry for each point of its cell. All may be longer than what is used.
    """

    point_start: Ints
    chances: Floats
    base: Floats
    branch_start: Ints
    branches: Numbers
    branch_chances: Floats
    branch_values: Floats
    rest: Floats
    otherwise: Floats

    @classmethod
    def empty(cls, cells: int, points: int, branches: int, branch_points: int) -> "Projected":
        """With room for so many in all."""
        # One allocation, which the allocator can hand out again for the next chunk.
        room = np.empty(2 * points + 4 * branch_points)
        return cls(
            np.zeros(cells + 1, np.int64),
            room[:points],
            room[points : 2 * points],
            np.zeros(cells + 1, np.int64),
            np.empty(branches, BRANCH),
            *room[2 * points :].reshape(4, branch_points),
        )

    @property
    def points(self) -> Ints:
        """How many each cell has."""
        return self.point_start[1:] - self.point_start[:-1]

    def cell(self, cell: int) -> OneCell:
        begin, end = self.point_start[cell : cell + 2].tolist()
        arrays = (self.branch_chances, self.branch_values, self.rest, self.otherwise)
        records = self.branches[self.branch_start[cell] : self.branch_start[cell + 1]]
        branches = [
            Branch(low, high, bool(later), *(array[start : start + end - begin] for array in arrays))
            for start, low, high, later in records.tolist()
        ]
        return OneCell(self.chances[begin:end], self.base[begin:end], branches)


class Multiples(NamedTuple):
    """Row i is `scales[i]` times the cell `which[i]`. The cells rise, and may repeat."""

    cells: Projected
    which: Ints
    scales: Floats
