"""Continuous cells as short pieces of time, each with its values for a death at its start and at its end.

Within a piece the force of interest d is constant, so every value is a + b exp(-d t) (De Pril 1989, Tables 1-3).
A death there is therefore one number, the *share* of the way from the start to the end that all values have gone.
"""

from functools import cached_property

import numpy as np

from curtate_core.contracts.legs import SAME_DATE
from curtate_core.engine.projection.cells import Cells
from curtate_core.engine.projection.conditions import FORCE, FROM, Conditions
from curtate_core.engine.projection.survival import survival_at
from curtate_core.engine.projection.values_by_death import project
from curtate_core.support.arrays import Floats, Ints, floats, runs

# At no interest the formulas for a share are 0/0, and their limit is reached long before this.
_LEAST_DECAY = 1e-100


class Pieces:
    """The pieces of the `chosen` cells, one cell after another.

    `at_start` has a point for each piece. An *entry* is one branch in one piece, in the order of `at_start.rest`.

    For each piece there is its `cell`, its start and end in `piece_times`, its `decay` (the force of interest times
    its length), and how far the base moves in it. For each entry there is its branch and piece, whether the branch
    `applies` there, and what a spouse's payments would have come to by then (`paid`), with how far that moves.
    """

    def __init__(self, cells: Cells, chosen: Ints, conditions: Conditions) -> None:
        self._lives, self._chosen, self._conditions = cells.lives, chosen, conditions
        start, self.piece_times = project(cells, chosen, conditions)
        end = project(cells, chosen, conditions, at_end=True)[0]
        self.at_start, self.first, sizes = start, start.point_start, start.points
        self.cell = np.repeat(np.arange(len(chosen)), sizes)
        self.base, self.chances = start.base[: len(self.cell)], start.chances[: len(self.cell)]
        self.base_change = end.base[: len(self.cell)] - self.base

        segments = conditions.segments
        segment = np.searchsorted(segments[1:, FROM], self.piece_times[:, 0] + SAME_DATE, side="right")
        decay = segments[segment, FORCE] * (self.piece_times[:, 1] - self.piece_times[:, 0])
        self.decay = np.where(decay == 0, _LEAST_DECAY, decay)

        self.branches = start.branches[: start.branch_start[-1]]
        assert self.branches["later"].all(), "A person with continuous payments has no policy that lapses."
        self.branch_cell = np.repeat(np.arange(len(chosen)), np.diff(start.branch_start))
        self.entry_branch = np.repeat(np.arange(len(self.branches)), sizes[self.branch_cell])
        self.entry_piece = runs(self.first[self.branch_cell], sizes[self.branch_cell])
        low, high = (self.branches[end][self.entry_branch] for end in ("low", "high"))
        within = self.entry_piece - self.first[self.branch_cell][self.entry_branch]
        self.applies = (low <= within) & (within < high)
        self.paid = start.otherwise[: len(within)]
        self.paid_change = end.otherwise[: len(within)] - self.paid

    def by_piece(self, entries: Floats) -> Floats:
        """For each piece, the entry of the branch that applies there, or 0."""
        return floats(np.bincount(self.entry_piece, entries * self.applies, len(self.cell)))

    def by_cell(self, pieces: Floats) -> Floats:
        return floats(np.add.reduceat(pieces, self.first[:-1]))

    @cached_property
    def movement(self) -> Floats:
        """For each piece, twice the furthest that the value can be from that for deaths in the middle of it.

        What a spouse who also dies there has been paid counts twice, as it is nothing for deaths in the middle.
        """
        # A branch's events also fall in the pieces after those where it applies.
        to_spouse = np.zeros(len(self.cell))
        np.maximum.at(to_spouse, self.entry_piece, np.abs(self.paid_change))
        return floats(np.abs(self.base_change + self.by_piece(self.paid_change)) + 2 * to_spouse)

    def fraction_at(self, piece: Ints, share: Floats) -> Floats:
        """The fraction of the piece's length that has passed when its values have gone this share of their way."""
        decay = self.decay[piece]
        return floats(-np.log1p(share * np.expm1(-decay)) / decay)

    def time_at(self, piece: Ints, fraction: Floats) -> Floats:
        start = self.piece_times[piece, 0]
        return floats(start + (self.piece_times[piece, 1] - start) * fraction)

    def alive(self, starts: Ints, times: Floats, *, spouse: bool = False) -> Floats:
        """The survival of cell i's member, or spouse, to the rising `times` from `starts[i]` up to the next."""
        numbers = (self._lives.spouse if spouse else self._lives.member)[self._chosen]
        return survival_at(self._lives, numbers, self._conditions, starts, times)
