"""Builds a book's total in any scenario, and keeps totals so that a second question does not build them again."""

import threading
from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any

import numpy as np

from curtate_core.assumptions.interest import YieldCurve, as_curve
from curtate_core.assumptions.scenarios import Scenario
from curtate_core.engine.blocks.block import BlockBuilder
from curtate_core.engine.projection.conditions import Conditions
from curtate_core.engine.total import Total
from curtate_core.portfolio.paths.path import Path, PathSpace
from curtate_core.support.arrays import Floats, floats
from curtate_core.support.parallel import each, grouped

# The most memory that the totals may keep.
_BYTES_KEPT = 5e8


class Totals:
    """All that a worker needs of a book. It never changes, so it is sent to each worker once.

    It keeps the first totals that fit in memory, and each thread's latest, about which that thread will ask again.
    That needs no lock: at worst two threads build one total, or each keeps one more than fits.
    """

    def __init__(
        self, builders: list[BlockBuilder], interest: YieldCurve | None, space: PathSpace | None
    ) -> None:
        self.builders, self._interest, self._space = builders, interest, space
        self.bytes_a_total = sum(own.bytes_a_block for own in builders)
        # A plugin's `outcomes()` is called in each scenario, and was never asked to be thread-safe.
        self.is_thread_safe = not any(own.calls_plugins for own in builders)
        self._first: dict[Hashable, Total] = {}
        self._this_thread = threading.local()

    def __reduce__(self) -> tuple[Any, ...]:
        # A worker builds its own totals.
        return Totals, (self.builders, self._interest, self._space)

    def conditions(self, scenario: Scenario) -> Conditions:
        odds = self._space.odds(scenario.shocks) if self._space and isinstance(scenario, Path) else None
        interest = scenario.interest or self._interest or as_curve(0)
        return Conditions.of(
            interest, scenario.mortality_multiplier, odds, lapse_multiplier=scenario.lapse_multiplier
        )

    def _built(self, scenario: Scenario, *, is_probe: bool = False) -> Total:
        conditions = self.conditions(scenario)
        return Total([builder.block(conditions, is_probe=is_probe) for builder in self.builders])

    def probe(self, scenario: Scenario) -> Floats:
        """The mean and the variance in a scenario that will not be asked about again."""
        return self._built(scenario, is_probe=True).cumulants(2)

    def kept(self, key: Hashable, scenario: Scenario) -> Total:
        """`key` names the scenario."""
        latest: dict[Hashable, Total] = vars(self._this_thread).setdefault("latest", {})
        if (total := self._first.get(key) or latest.get(key)) is not None:
            return total
        latest.clear()
        total = self._built(scenario)
        has_room = not self._first or (len(self._first) + 1) * self.bytes_a_total <= _BYTES_KEPT
        (self._first if has_room else latest)[key] = total
        return total

    def moments(self, paths: Sequence[Path]) -> Floats:
        """The mean and the variance on each path, with shape (paths, 2)."""
        job, doing = partial(_moments, self), "Choosing the trend's paths"
        return np.concatenate(each(job, grouped(paths), doing, book=self, is_thread_safe=self.is_thread_safe))


def _moments(totals: Totals, paths: Sequence[Path]) -> Floats:
    # A path with no seed only probes a slope.
    return floats(
        [
            totals.probe(path) if path.key is None else totals.kept(path.key, path).cumulants(2)
            for path in paths
        ]
    )
