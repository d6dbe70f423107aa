"""Terms that the engine cannot value with some kinds of benefit. It would otherwise leave them out unseen."""

from collections.abc import Iterator

import numpy as np

from curtate_core.contracts.benefit_table import BenefitTable
from curtate_core.contracts.book import NONE, Covers
from curtate_core.contracts.contradictions import Contradiction
from curtate_core.contracts.legs import CONTINUOUS, TYPED, Kind
from curtate_core.support.arrays import Flags

_USE_A_FREQUENCY = "Give a frequency such as 12 or 365 in place of 'continuous'"


def _needing_legs(covers: Covers, has_legs: Flags) -> Iterator[Contradiction]:
    if has_legs.all():
        return
    used = {
        "lapse": covers.lapse != NONE,
        "surrender_value": covers.surrender_value != NONE,
        "commission": covers.commission != NONE,
        "expense": covers.pays_expense,
        "initial_expense": covers.pays_initial_expense,
        "duration": covers.duration > 0,
        "claim_timing": covers.claim_delay != 1,
        "deferred_table": covers.deferred_table != NONE,
        "proportion_married": covers.proportion_married != 1,
        "spouse_start": covers.spouse_paid_at_death & covers.has_spouse,
    }
    for name, is_used in used.items():
        problem = (
            f"This benefit lists outcomes and no legs, so {name} cannot be applied to it. "
            f"Value it without {name}, or ask its author for legs."
        )
        yield Contradiction(is_used & ~has_legs, name, lambda _, problem=problem: problem)  # type: ignore[misc]


def _of_lapses(benefits: BenefitTable, covers: Covers, is_continuous: Flags) -> Iterator[Contradiction]:
    if not (lapses := covers.lapse != NONE).any():
        return
    legs = benefits.legs
    outlasts_death = benefits.has_leg((legs["kind"] == Kind.SPOUSE) | (legs["guarantee"] > 0))
    yield Contradiction(
        lapses & (benefits.is_annuity | outlasts_death)[covers.benefit],
        "lapse",
        lambda _: (
            "Only insurances and endowments lapse, and this benefit is an annuity or has a guarantee or a "
            "spouse's pension. Give it no lapse, or 0."
        ),
    )
    yield Contradiction(
        lapses & is_continuous,
        "lapse",
        lambda _: f"A policy lapses at the end of a period, and this one has none. {_USE_A_FREQUENCY}.",
    )


def _of_continuous(benefits: BenefitTable, covers: Covers, is_continuous: Flags) -> Iterator[Contradiction]:
    if not is_continuous.any():
        return
    legs = benefits.legs
    yield Contradiction(
        (benefits.main_leg("frequency") == CONTINUOUS)[covers.benefit]
        & covers.pays_expense
        & (covers.expense_inflation != 0),
        "expense",
        lambda _: f"Expenses that are paid continuously cannot grow with inflation. {_USE_A_FREQUENCY}.",
    )
    is_revalued = (legs["kind"] == Kind.SPOUSE) & (legs["start"] > 0) & (legs["revaluation"] != 0)
    yield Contradiction(
        benefits.has_leg(is_revalued & (legs["frequency"] == CONTINUOUS))[covers.benefit]
        & covers.spouse_paid_at_death,
        "revaluation",
        lambda _: (
            f"A continuous pension cannot be revalued while it is paid to a spouse at death. {_USE_A_FREQUENCY}."
        ),
    )


def unsupported(benefits: BenefitTable, covers: Covers) -> Iterator[Contradiction]:
    """The rules, each with an entry for each cover."""
    is_continuous = benefits.has_leg(benefits.legs["frequency"] == CONTINUOUS)[covers.benefit]
    yield from _needing_legs(covers, benefits.has_legs[covers.benefit])
    yield from _of_lapses(benefits, covers, is_continuous)
    yield from _of_continuous(benefits, covers, is_continuous)
    # An age nearest or last birthday can fall a year short of the years since birth.
    yield Contradiction(
        np.asarray(covers.duration > covers.age + 1 + TYPED),
        "duration",
        lambda at: (
            f"duration is {covers.duration[at]:g} years, and the life is only {covers.age[at]:g}. "
            "Give the years since issue, not the months."
        ),
    )
