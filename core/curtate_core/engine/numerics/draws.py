"""Random totals of projected cells.

Each draw takes one number from SplitMix64 (Steele, Lea and Flood 2014) and one look-up in a table of Walker's
alias method, built as Vose (1991) does. NumPy's generators cannot be inlined in a kernel, and a call to one costs
more than all the rest of a draw. A branch's event is drawn on its own, and counts only if the death allows it.
"""

import numpy as np

from curtate_core.engine.numerics.compiling import kernel, subroutine
from curtate_core.engine.numerics.projected import Multiples
from curtate_core.support.arrays import Floats, Ints, Numbers

# SplitMix64's increment and its two multipliers.
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_MIXERS = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
# Trials drawn at a time: their scratch arrays stay in the processor's first cache.
_TRIALS_AT_ONCE = 1024


@subroutine
def _fraction_bits(slots: int) -> int:
    """The most bits whose product with the number of slots is still a positive 64-bit number."""
    bits = 63
    while slots:
        bits, slots = bits - 1, slots >> 1
    return bits


@subroutine
def _alias_table(chances: Floats, slots: int, shares: Floats, stack: Ints, table: Ints) -> None:
    """Slot i has three entries of `table` from 3 i: a threshold, and its outcomes below that and from it on.

    A slot past the `chances` stands for whatever they lack of 1. `shares` and `stack` are scratch.
    """
    small, large, lacking = 0, slots, 1.0
    for slot in range(slots):
        chance = chances[slot] if slot < len(chances) else max(lacking, 0.0)
        shares[slot] = chance * slots
        lacking -= chance
        table[3 * slot + 1] = table[3 * slot + 2] = slot
        if shares[slot] < 1:
            stack[small] = slot
            small += 1
        else:
            large -= 1
            stack[large] = slot
    while small > 0 and large < slots:
        small -= 1
        short, donor = stack[small], stack[large]
        table[3 * short + 2] = donor
        shares[donor] -= 1 - shares[short]
        if shares[donor] < 1:
            stack[small] = donor
            small, large = small + 1, large + 1
    whole = float(1 << _fraction_bits(slots))
    for slot in range(slots):
        table[3 * slot] = int(min(shares[slot], 1.0) * whole)


@subroutine
def _pick(picked: Ints, table: Ints, slots: int, state: np.uint64) -> np.uint64:
    """Fill `picked` with outcomes from an alias table. It returns the generator's new state."""
    width = _fraction_bits(slots)
    unused, mask = np.uint64(64 - width), (1 << width) - 1
    for trial in range(len(picked)):
        state += _GOLDEN
        bits = (state ^ (state >> np.uint64(30))) * _MIXERS[0]
        bits = (bits ^ (bits >> np.uint64(27))) * _MIXERS[1]
        place = np.int64((bits ^ (bits >> np.uint64(31))) >> unused) * slots
        entry = np.uint64(3 * (place >> width))
        # By an index and not a choice, since the processor cannot foresee which it will be.
        picked[trial] = table[entry + np.uint64(1) + np.uint64(place & mask >= table[entry])]
    return state


@kernel
def _add_draws(
    rows: Multiples, counts: Floats, seed: Numbers, shares: Floats, tables: Ints, picks: Ints, totals: Floats
) -> None:
    """Row 0 of the `tables` is for the death, the next rows are for the branches, and the last is scratch."""
    (cells, which, scales), state = rows, seed[0]
    for row in range(len(which)):
        cell, scale = which[row], scales[row]
        begin, size = cells.point_start[cell], cells.point_start[cell + 1] - cells.point_start[cell]
        branches = cells.branches[cells.branch_start[cell] : cells.branch_start[cell + 1]]
        base = cells.base[begin:]
        if row == 0 or cell != which[row - 1]:
            _alias_table(cells.chances[begin : begin + size], size, shares, tables[-1], tables[0])
            for number in range(len(branches)):
                chances = cells.branch_chances[branches[number].start : branches[number].start + size]
                _alias_table(chances, size + 1, shares, tables[-1], tables[1 + number])
        for _ in range(int(counts[row])):
            for first in range(0, len(totals), _TRIALS_AT_ONCE):
                some = totals[first : first + _TRIALS_AT_ONCE]
                deaths, events = picks[0, : len(some)], picks[1, : len(some)]
                state = _pick(deaths, tables[0], size, state)
                for trial in range(len(some)):
                    some[trial] += scale * base[np.uint64(deaths[trial])]
                for number in range(len(branches)):
                    branch = branches[number]
                    state = _pick(events, tables[1 + number], size + 1, state)
                    values, otherwise = cells.branch_values[branch.start :], cells.otherwise[branch.start :]
                    for trial in range(len(some)):
                        death, event = deaths[trial], events[trial]
                        happens = (event < size) & (event >= death if branch.later else event <= death)
                        # By arithmetic, since the processor cannot foresee which it will be.
                        value = happens * values[np.uint64(min(event, size - 1))]
                        value += (not happens) * otherwise[np.uint64(death)]
                        some[trial] += scale * value * ((branch.low <= death) & (death < branch.high))


def random_totals(rows: Multiples, counts: Floats, seed: Numbers, trials: int) -> Floats:
    """For each trial, the sum of `counts[i]` draws of each row i. `seed` is an array of one unsigned 64-bit number."""
    branches, slots = int(np.diff(rows.cells.branch_start).max()), int(rows.cells.points.max()) + 1
    shares, tables = np.empty(slots), np.empty((branches + 2, 3 * slots), np.int64)
    totals, picks = np.zeros(trials), np.empty((2, _TRIALS_AT_ONCE), np.int64)
    _add_draws(rows, counts, seed, shares, tables, picks, totals)
    return totals
