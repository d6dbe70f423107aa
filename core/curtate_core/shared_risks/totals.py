"""Builds a book's total in any scenario, and keeps totals so that a second question does not build them again."""

import threading
from collections.abc import Callable, Iterable
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from curtate_core.engine.blocks.block import BlockBuilder
from curtate_core.engine.total import Total
from curtate_core.shared_risks.risks import Scenarios, SharedRisks
from curtate_core.support.arrays import Floats, Ints
from curtate_core.support.parallel import each, grouped

# The most memory that the totals may keep.
_BYTES_KEPT = 5e8


class Totals:
    """All that a worker needs of a book. It never changes, so it is sent to each worker once.

    It keeps the first totals that fit in memory, and each thread's latest, about which that thread will ask again.
    That needs no lock: at worst two threads build one total, or each keeps one more than fits.
    """

    def __init__(self, builders: list[BlockBuilder], risks: SharedRisks) -> None:
        self.builders, self.risks = builders, risks
        self.cells = [len(own.cell_costs) for own in builders]
        self.bytes_a_total = sum(own.bytes_a_block for own in builders)
        # A plugin's `outcomes()` is called in each scenario, and was never asked to be thread-safe.
        self.is_thread_safe = not any(own.calls_plugins for own in builders)
        self._first: dict[bytes, Total] = {}
        self._this_thread = threading.local()

    def __reduce__(self) -> tuple[Any, ...]:
        # A worker builds its own totals.
        return Totals, (self.builders, self.risks)

    def total(self, scenario: Scenarios) -> Total:
        """In one scenario."""
        (key,) = scenario.digests
        latest: dict[bytes, Total] = vars(self._this_thread).setdefault("latest", {})
        if (total := self._first.get(key) or latest.get(key)) is not None:
            return total
        latest.clear()
        conditions = self.risks.conditions(scenario)
        total = Total([builder.block(conditions) for builder in self.builders])
        has_room = not self._first or (len(self._first) + 1) * self.bytes_a_total <= _BYTES_KEPT
        (self._first if has_room else latest)[key] = total
        return total

    def remembered(
        self,
        job: Callable[[Scenarios], Floats],
        scenarios: Scenarios,
        known: dict[bytes, Floats],
        *,
        in_turn: bool = False,
    ) -> Floats:
        """`job` of each scenario, stacked. Those that are not yet `known` are worked out, and join it.

        Scenarios that are taken `in_turn` each have all the cores.
        """
        job_of_group, side_by_side = partial(_one_by_one, job), self.is_thread_safe and not in_turn

        def work_out(new: Ints) -> Iterable[Floats]:
            groups = [scenarios[np.array(rows)] for rows in grouped(new.tolist())]
            found = each(job_of_group, groups, "Valuing scenarios", book=self, is_thread_safe=side_by_side)
            return chain.from_iterable(found)

        return scenarios.remembered(work_out, known)


def _one_by_one(job: Callable[[Scenarios], Floats], scenarios: Scenarios) -> list[Floats]:
    return [job(scenarios[row]) for row in range(len(scenarios))]
