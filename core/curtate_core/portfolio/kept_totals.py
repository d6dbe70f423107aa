"""Keeps the totals of scenarios, so that a second question does not build them again."""

import threading
from collections.abc import Callable
from typing import Any

from curtate_core.engine.total import Total

# The most memory that they may take.
_BYTES_KEPT = 5e8


class KeptTotals:
    """The first totals that fit in memory, and each thread's latest, about which it will ask again.

    It needs no lock: at worst two threads build one total, or each keeps one more than fits.
    """

    def __init__(self, bytes_a_total: int) -> None:
        self._bytes_a_total = bytes_a_total
        self._first: dict[int, Total] = {}
        self._this_thread = threading.local()

    def __reduce__(self) -> tuple[Any, ...]:
        # A worker builds its own.
        return KeptTotals, (self._bytes_a_total,)

    def get(self, scenario: int, build: Callable[[], Total]) -> Total:
        latest: dict[int, Total] = vars(self._this_thread).setdefault("latest", {})
        if (total := self._first.get(scenario) or latest.get(scenario)) is not None:
            return total
        latest.clear()
        total = build()
        has_room = not self._first or (len(self._first) + 1) * self._bytes_a_total <= _BYTES_KEPT
        (self._first if has_room else latest)[scenario] = total
        return total
