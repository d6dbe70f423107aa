"""A portfolio as unlikely claims in whole steps of one unit, which is what the recursive methods need.

The unit is the step that was asked for, or else the sums' own common unit, or else a round step chosen here.
Dufresne (1996, section 2) assumes that the sums have been rounded. Here the rounding is bounded, as `lattice`
describes, and becomes part of the stated error.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from curtate_core import Batch, Floats, NotApplicable, Outcomes, Portfolio
from curtate_methods.shared.convolution import Claims
from curtate_methods.shared.lattice import LOG_ODDS, Centred, Unit, rounded
from curtate_methods.shared.messages import message

# These two only trade time for accuracy: the stated error is worked out from whichever step results.
MOST_TOTALS = 2**21
# A chosen step moves the total by at most about this many standard deviations, if MOST_TOTALS allows.
_WANTED_ROUNDING = 0.02


class _Sums(NamedTuple):
    """Claims in money. `amounts` and `chances` have a row for each size of claim, and a column for each count."""

    amounts: Floats
    chances: Floats
    counts: Floats


class ClaimsInSteps(NamedTuple):
    """The total is within `shift` of `origin` + `unit` x the sum of the claims' steps.

    That sum lies from `first` to `last`. Each statement fails with a probability of at most OUTSIDE on each side.
    """

    claims: list[Claims]
    unit: float
    first: int
    last: int
    origin: float = 0.0
    shift: float = 0.0


def _sums_of(batch: Batch, most_sizes: float) -> Iterator[_Sums]:
    paying = (batch.values != 0) & (batch.probabilities > 0)
    values, chances = np.where(paying, batch.values, 0), np.where(paying, batch.probabilities, 0)
    if (likeliest := chances.sum(axis=1).max()) >= 0.5:
        raise NotApplicable(message("likely_claim", likeliest=likeliest))
    if (used := paying.any(axis=0)).sum() <= most_sizes:
        yield _Sums(values[:, used].T, chances[:, used].T, batch.counts)
        return
    for own_values, own_chances, count in zip(values, chances, batch.counts, strict=True):
        merged = Outcomes(np.append(0, own_values), np.append(1 - own_chances.sum(), own_chances))
        is_claim = merged.values != 0
        if is_claim.sum() > most_sizes:
            raise NotApplicable(message("many_sizes", sizes=is_claim.sum()))
        yield _Sums(merged.values[is_claim, None], merged.probabilities[is_claim, None], np.array([count]))


def _likely_range(claims: list[Claims]) -> tuple[int, int]:
    """The sums of steps that are passed with a probability of at most OUTSIDE each, by Chernoff's bound.

    It is taken for Poisson numbers of claims, whose mgf is the larger, so it serves that approximation too.
    """
    sizes, which = np.unique(np.concatenate([group.steps.ravel() for group in claims]), return_inverse=True)
    rates = np.bincount(which, np.concatenate([(group.chances * group.counts).ravel() for group in claims]))

    def furthest(outward: Floats) -> int:
        slopes = 40 / np.abs(outward).max() * 2.0 ** -np.arange(0, 18, 0.5)
        distance = math.ceil(min(float((rates @ np.expm1(s * outward) + LOG_ODDS) / s) for s in slopes))
        return distance if outward.max() > 0 else min(distance, 0)

    return -furthest(-1.0 * sizes), furthest(1.0 * sizes)


def _in_steps(sums: list[_Sums], unit: float, largest: float) -> ClaimsInSteps:
    too_fine = NotApplicable(message("too_many_totals", unit=unit, limit=MOST_TOTALS))
    if largest / unit > MOST_TOTALS:
        raise too_fine
    if np.rint(largest / unit) == 0:
        raise NotApplicable(f"a step of {unit:g} rounds every sum to 0; choose a smaller one")
    claims = []
    for amounts, chances, counts in sums:
        steps = np.rint(amounts / unit).astype(np.int64)
        # A sum that rounds to 0 is no claim (Dufresne, section 6).
        claims.append(Claims(steps, np.where(steps != 0, chances, 0), counts))
    first, last = _likely_range(claims)
    if last - first > MOST_TOTALS:
        raise too_fine
    return ClaimsInSteps(claims, unit, first, last)


def _chosen_step(sums: list[_Sums], largest: float, std: float) -> float:
    """1, 2 or 5 times a power of ten. Both sizes below are from Bernstein's inequality."""

    def reach(variance: float, most: float) -> float:
        return math.sqrt(2 * variance * LOG_ODDS) + 2 * most * LOG_ODDS / 3

    expected_claims = sum(float(group.chances.sum(axis=0) @ group.counts) for group in sums)
    squares = sum(float((group.chances * group.amounts**2).sum(axis=0) @ group.counts) for group in sums)
    # Rounding moves each claim by half a step at most.
    wanted = _WANTED_ROUNDING * std / reach(expected_claims / 4, 1 / 2)
    # The margin is for the coarse grid of slopes in `_likely_range`, and for sums that are rounded up.
    finest = 1.5 * 2 * reach(squares, largest) / MOST_TOTALS
    power = math.floor(math.log10(max(wanted, finest)))
    steps = [step for digit in (1, 2, 5, 10) if (step := float(f"{digit}e{power}")) >= finest]
    return max((step for step in steps if step <= wanted), default=steps[0])


def claims_in_steps(portfolio: Portfolio, step: float | None, most_sizes: float) -> ClaimsInSteps:
    """It raises NotApplicable if a claim is likely, or if a life has more than `most_sizes` sizes of claim."""
    batches, sums = [], list[_Sums]()
    for batch in portfolio.outcomes():
        batches.append(batch)
        sums += (group for group in _sums_of(batch, most_sizes) if len(group.amounts))
    largest = max(float(np.abs(group.amounts).max()) for group in sums)
    if step is None and all(batch.blur is None for batch in batches):
        with suppress(NotApplicable):
            unit = Unit(largest / MOST_TOTALS)
            for group in sums:
                unit.add(group.amounts, float(np.abs(group.amounts).max()))
            return _in_steps(sums, unit.value, largest)
    found = _in_steps(sums, step or _chosen_step(sums, largest, portfolio.std()), largest)
    from_zero = [
        Centred(np.zeros(len(batch.counts)), np.where(batch.probabilities > 0, batch.values, 0), batch)
        for batch in batches
    ]
    rounding = rounded(from_zero, found.unit, sharp=True).centred()
    return found._replace(origin=rounding.origin, shift=rounding.error)
