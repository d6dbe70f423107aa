"""One-year risks by person: the rows of one person share their chances, and their sums add."""

import numpy as np

from curtate_core.contracts.book import Risks
from curtate_core.engine.blocks.block import BYTES_A_BLOCK
from curtate_core.engine.blocks.risk_block import RiskBlock, chance_of_death
from curtate_core.engine.projection.conditions import Conditions
from curtate_core.support.arrays import Floats, Ints, floats

# Roughly what a block keeps.
_BYTES_A_ROW = 40


def persons_of(risks: Risks, linked: Ints | None) -> tuple[Risks, Ints]:
    """The risks with one row for each person, and the person of each of the given rows. `linked` is the book's."""
    if linked is None:
        return risks, np.arange(len(risks.rows))
    _, first, person = np.unique(linked[risks.rows], return_index=True, return_inverse=True)
    columns: list[Floats] = []
    for chances, sums in (
        (risks.q_death, risks.death_benefit),
        (risks.q_disability, risks.disability_benefit),
    ):
        # A row with no chance of such a claim says nothing of it.
        chance = np.zeros(len(first))
        np.maximum.at(chance, person, chances)
        columns += [chance, floats(np.bincount(person, sums * (chances > 0), len(first)))]
    q_death, on_death, q_disability, on_disability = columns
    return Risks(
        q_death, on_death, q_disability, on_disability, risks.counts[first], risks.rows[first]
    ), person


class RiskBuilder:
    """A `BlockBuilder`. `linked` is the book's."""

    calls_plugins = False

    def __init__(self, risks: Risks, linked: Ints | None) -> None:
        self._persons, person = persons_of(risks, linked)
        # The rows of the persons who have several.
        among = np.zeros(0, np.int64) if linked is None else np.flatnonzero(np.bincount(person)[person] > 1)
        self.linked_rows, self._person = risks.rows[among], person[among]
        self._on_death = risks.death_benefit[among] * (risks.q_death[among] > 0)
        self._on_disability = risks.disability_benefit[among] * (risks.q_disability[among] > 0)
        self.bytes_a_block = _BYTES_A_ROW * len(risks.rows) + BYTES_A_BLOCK

    def block(self, conditions: Conditions, *, is_probe: bool = False) -> RiskBlock:
        return RiskBlock(self._persons, conditions)

    def linked_moments(self, conditions: Conditions) -> tuple[Floats, Floats]:
        persons, at = self._persons, self._person
        dies, is_disabled = chance_of_death(persons, conditions)[at], persons.q_disability[at]
        on_death, on_disability = persons.death_benefit[at], persons.disability_benefit[at]
        whole = dies * on_death + is_disabled * on_disability
        by_death, by_disability = dies * self._on_death, is_disabled * self._on_disability
        covariances = by_death * (on_death - whole) + by_disability * (on_disability - whole)
        return persons.counts[at] * (by_death + by_disability), persons.counts[at] * covariances

    def by_person(self, linear: Floats, quadratic: Floats) -> tuple[Ints, Floats]:
        return self._persons.rows, self._persons.counts * (linear + quadratic)
