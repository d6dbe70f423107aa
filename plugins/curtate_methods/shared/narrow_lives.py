"""Narrow lives merged by short FFTs, so that few FFTs need have the whole window's length.

The narrowest are merged first, as in Huffman's code, which keeps the sum of the FFTs' lengths least. Each FFT is
long enough for the whole range of its lives, so nothing wraps round and only the rounding of floats is lost.
"""

import heapq
from collections.abc import Iterable
from itertools import count
from typing import NamedTuple

import numpy as np

from curtate_methods.shared.arrays import Floats, Ints, quick_length

# Merging k lives takes k + 1 FFTs and does the work of log2(k) rounds of pairs. That is cheapest at 4.
_TOGETHER = 4


class Masses(NamedTuple):
    """The `probabilities` of the sums of steps from `first` on."""

    first: int
    probabilities: Floats


def masses_of(steps: Ints, chances: Floats) -> Masses:
    first = int(steps.min())
    return Masses(first, np.asarray(np.bincount(steps - first, chances), dtype=np.float64))


def _sum_of(lives: list[Masses]) -> Masses:
    width = sum(len(life.probabilities) - 1 for life in lives) + 1
    padded = np.zeros((len(lives), quick_length(width)))
    for row, life in zip(padded, lives, strict=True):
        row[: len(life.probabilities)] = life.probabilities
    spectrum = np.fft.rfft(padded).prod(axis=0)
    return Masses(sum(life.first for life in lives), np.fft.irfft(spectrum, padded.shape[1])[:width])


def merged(lives: Iterable[Masses], size: int) -> list[Masses]:
    """Fewer lives with the same total. Merging stops where it costs more than the FFTs of length `size` it saves."""
    order = count()
    heap = [(len(life.probabilities), next(order), life) for life in lives]
    heapq.heapify(heap)
    while True:
        group = [heapq.heappop(heap) for _ in range(min(_TOGETHER, len(heap)))]
        while (
            len(group) > 1 and (len(group) + 1) * sum(entry[0] for entry in group) > (len(group) - 1) * size
        ):
            heapq.heappush(heap, group.pop())
        if len(group) < 2:
            return [life for _, _, life in group + heap]
        total = _sum_of([life for _, _, life in group])
        heapq.heappush(heap, (len(total.probabilities), next(order), total))
