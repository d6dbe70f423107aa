"""Terms of a policy that contradict each other. A census and a single Policy are held to the same rules."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from curtate_core.contracts.benefit_table import BenefitTable
from curtate_core.contracts.legs import LONGEST, Kind
from curtate_core.support.arrays import Flags


class Contradiction(NamedTuple):
    """Where it holds, the column to blame, and what to say of one such entry."""

    where: Flags
    column: str
    problem: Callable[[int], str]


class Outline(NamedTuple):
    """What the rules ask of benefits. Each field is an array, or one benefit's value."""

    has_legs: Any
    spouse_share: Any
    premiums_end: Any

    @classmethod
    def of(cls, benefits: BenefitTable) -> "Outline":
        for_spouse = benefits.legs["kind"] == Kind.SPOUSE
        legs = benefits.legs[for_spouse]
        shares = legs["amount"] / (1 + legs["revaluation"]) ** legs["start"]
        return cls(
            benefits.has_legs,
            np.bincount(benefits.owner[for_spouse], shares, len(benefits)),
            benefits.premiums_end,
        )

    def at(self, entries: Any) -> "Outline":
        return Outline(*(column[entries] for column in self))


def _at(values: Any, entry: int) -> float:
    return float(np.ravel(values)[entry])


def contradictions(
    benefit: Outline, has_spouse: Any, pays: Any, premium_term: Any
) -> Iterator[Contradiction]:
    """The rules, for arrays with an entry for each cover or for NumPy scalars. No `premium_term` is NaN."""
    share, latest, has_term = benefit.spouse_share, benefit.premiums_end, ~np.isnan(premium_term)
    yield Contradiction(
        (share > 0) & ~has_spouse,
        "spouse_fraction",
        lambda at: (
            f"spouse_fraction is {_at(share, at):g} but there is no spouse. Give the spouse's age, or no fraction."
        ),
    )
    yield Contradiction(
        benefit.has_legs & (share == 0) & has_spouse,
        "spouse_fraction",
        lambda _: (
            "There is a spouse, but nothing is paid to one. Give an annuity's spouse_fraction, or no spouse."
        ),
    )
    yield Contradiction(
        pays & ~benefit.has_legs,
        "premium",
        lambda _: "This benefit lists outcomes and no legs, so it takes no premium. Remove it.",
    )
    yield Contradiction(
        pays & (latest == 0),
        "premium",
        lambda _: (
            "An annuity's premiums are paid until it starts, and this one has started. "
            "Give a deferral, or no premium."
        ),
    )
    longest = np.minimum(latest, LONGEST)
    yield Contradiction(
        pays & has_term & (latest > 0) & ((premium_term <= 0) | (premium_term > longest + 1e-9)),
        "premium_term",
        lambda at: (
            f"premium_term is {_at(premium_term, at):g}. Give one above 0 and at most {_at(longest, at):g} years: "
            "premiums stop when cover ends or an annuity starts."
        ),
    )
    yield Contradiction(
        has_term & ~pays,
        "premium_term",
        lambda _: "There is a premium_term but no premium. Give the premium, or no term.",
    )
