"""Random totals of projected cells.

Each draw takes one number from SplitMix64 (Steele, Lea and Flood 2014) and one look-up in a table of Walker's
alias method, built as Vose (1991) does. NumPy's generators cannot be inlined in a kernel, and a call to one costs
more than all the rest of a draw. A branch's event is drawn on its own, and counts only if the death allows it.
"""

import numpy as np

from curtate_core.engine.numerics.compiling import kernel, step
from curtate_core.engine.numerics.projected import Projected
from curtate_core.support.arrays import Floats, Ints, Numbers

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_MIXERS = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
# Trials drawn at a time: their scratch arrays stay in the processor's first cache.
_TRIALS_AT_ONCE = 1024


@step
def _alias_table(chances: Floats, slots: int, thresholds: Floats, aliases: Ints, stack: Ints) -> None:
    """Slot i gives i with probability thresholds[i], and otherwise aliases[i].

    A slot past the `chances` stands for whatever they lack of 1.
    """
    small, large, lacking = 0, slots, 1.0
    for slot in range(slots):
        chance = chances[slot] if slot < len(chances) else max(lacking, 0.0)
        thresholds[slot], aliases[slot], lacking = chance * slots, slot, lacking - chance
        if thresholds[slot] < 1:
            stack[small], small = slot, small + 1
        else:
            large -= 1
            stack[large] = slot
    while small > 0 and large < slots:
        small -= 1
        short, donor = stack[small], stack[large]
        aliases[short] = donor
        thresholds[donor] -= 1 - thresholds[short]
        if thresholds[donor] < 1:
            stack[small], small, large = donor, small + 1, large + 1


@step
def _pick(picked: Ints, thresholds: Floats, aliases: Ints, slots: int, state: np.uint64) -> np.uint64:
    for trial in range(len(picked)):
        state += _GOLDEN
        bits = (state ^ (state >> np.uint64(30))) * _MIXERS[0]
        bits = (bits ^ (bits >> np.uint64(27))) * _MIXERS[1]
        # 52 bits, so that the product cannot round up to `slots`.
        place = np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(12)) * (slots * 2.0**-52)
        slot = np.int64(place)
        alias = aliases[np.uint64(slot)]
        picked[trial] = slot + (alias - slot) * (place - slot >= thresholds[np.uint64(slot)])
    return state


@kernel
def _add_draws(
    cells: Projected,
    which: Ints,
    scales: Floats,
    counts: Floats,
    seed: Numbers,
    thresholds: Floats,
    aliases: Ints,
    picks: Ints,
    totals: Floats,
) -> None:
    """Row 0 of the tables is for the death, the next rows for the branches, and the last of `aliases` is scratch."""
    state = seed[0]
    for row in range(len(which)):
        cell, scale = which[row], scales[row]
        begin, size = cells.point_start[cell], cells.point_start[cell + 1] - cells.point_start[cell]
        branches, base = (
            cells.branches[cells.branch_start[cell] : cells.branch_start[cell + 1]],
            cells.base[begin:],
        )
        if row == 0 or cell != which[row - 1]:
            _alias_table(cells.chances[begin : begin + size], size, thresholds[0], aliases[0], aliases[-1])
            for number in range(len(branches)):
                chances = cells.branch_chances[branches[number].start : branches[number].start + size]
                _alias_table(chances, size + 1, thresholds[1 + number], aliases[1 + number], aliases[-1])
        for _ in range(int(counts[row])):
            for first in range(0, len(totals), _TRIALS_AT_ONCE):
                some = totals[first : first + _TRIALS_AT_ONCE]
                deaths, events = picks[0, : len(some)], picks[1, : len(some)]
                state = _pick(deaths, thresholds[0], aliases[0], size, state)
                for trial in range(len(some)):
                    some[trial] += scale * base[np.uint64(deaths[trial])]
                for number in range(len(branches)):
                    branch = branches[number]
                    state = _pick(events, thresholds[1 + number], aliases[1 + number], size + 1, state)
                    values, otherwise = cells.branch_values[branch.start :], cells.otherwise[branch.start :]
                    for trial in range(len(some)):
                        death, event = deaths[trial], events[trial]
                        happens = (event < size) & (event >= death if branch.later else event <= death)
                        # By arithmetic, since the processor cannot foresee which it will be.
                        value = (
                            happens * values[np.uint64(min(event, size - 1))]
                            + (not happens) * otherwise[np.uint64(death)]
                        )
                        some[trial] += scale * value * ((branch.low <= death) & (death < branch.high))


def random_totals(
    cells: Projected, which: Ints, scales: Floats, counts: Floats, trials: int, seed: Numbers
) -> Floats:
    """For each trial, the sum over i of `counts[i]` draws of `scales[i]` times the cell `which[i]`.

    `seed` is an array of one unsigned 64-bit number.
    """
    shape = int((cells.branch_start[1:] - cells.branch_start[:-1]).max()) + 2, int(cells.points.max()) + 1
    totals, picks = np.zeros(trials), np.empty((2, _TRIALS_AT_ONCE), np.int64)
    _add_draws(cells, which, scales, counts, seed, np.empty(shape), np.empty(shape, np.int64), picks, totals)
    return totals
