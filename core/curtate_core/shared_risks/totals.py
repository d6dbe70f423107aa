"""Builds a book's total in any scenario, and keeps totals so that a second question does not build them again."""

import threading
from functools import partial
from typing import Any

import numpy as np

from curtate_core.engine.blocks.block import BlockBuilder
from curtate_core.engine.total import Total
from curtate_core.shared_risks.risks import Scenarios, SharedRisks
from curtate_core.support.arrays import Floats, floats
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
        self.bytes_a_total = sum(own.bytes_a_block for own in builders)
        # A plugin's `outcomes()` is called in each scenario, and was never asked to be thread-safe.
        self.is_thread_safe = not any(own.calls_plugins for own in builders)
        self._first: dict[bytes, Total] = {}
        self._this_thread = threading.local()

    def __reduce__(self) -> tuple[Any, ...]:
        # A worker builds its own totals.
        return Totals, (self.builders, self.risks)

    def _built(self, scenario: Scenarios, *, is_probe: bool = False) -> Total:
        conditions = self.risks.conditions(scenario)
        return Total([builder.block(conditions, is_probe=is_probe) for builder in self.builders])

    def total(self, scenario: Scenarios) -> Total:
        """In one scenario."""
        key = scenario.alternatives.tobytes() + scenario.shocks.tobytes()
        latest: dict[bytes, Total] = vars(self._this_thread).setdefault("latest", {})
        if (total := self._first.get(key) or latest.get(key)) is not None:
            return total
        latest.clear()
        total = self._built(scenario)
        has_room = not self._first or (len(self._first) + 1) * self.bytes_a_total <= _BYTES_KEPT
        (self._first if has_room else latest)[key] = total
        return total

    def _moments_of(self, scenarios: Scenarios) -> Floats:
        totals = (self._built(scenarios[row], is_probe=True) for row in range(len(scenarios)))
        return floats([total.cumulants(2) for total in totals])

    def moments(self, scenarios: Scenarios) -> Floats:
        """The mean and the variance in scenarios whose totals need not be kept, with shape (scenarios, 2)."""
        groups = [scenarios[np.array(rows)] for rows in grouped(range(len(scenarios)))]
        job, doing = partial(Totals._moments_of, self), "Choosing scenarios"
        return np.concatenate(each(job, groups, doing, book=self, is_thread_safe=self.is_thread_safe))
