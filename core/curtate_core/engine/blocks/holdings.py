"""Rows that are multiples of a cell, sorted once so that every scenario needs only their power sums."""

from functools import cached_property
from typing import Any

import numpy as np

from curtate_core.cells.valuer import Valuer
from curtate_core.portfolio.book import Cover
from curtate_core.portfolio.cell_block import CellBlock
from curtate_core.support.arrays import Floats, Ints, floats

_SIZES = 64


class Holdings:
    """Rows in buckets: one cell, and amounts within a factor of 1.5. `units` are (cover, amount, premium)."""

    def __init__(
        self, units: list[tuple[Cover, float, float]], unit: Ints, amounts: Floats, counts: Floats, rows: Ints
    ) -> None:
        # The exponent and the first binary digit of a float. Amounts far below the largest share one bucket.
        size = np.abs(amounts).view(np.int64) >> 51
        key = unit * _SIZES + np.maximum(size - (size.max() - _SIZES + 1), 0)
        # NumPy sorts 16-bit keys in linear time.
        key = key.astype(np.uint16) if len(units) * _SIZES <= 1 << 16 else key
        self._order = np.argsort(key, kind="stable")
        filled = np.bincount(key)
        keys = np.flatnonzero(filled)
        self.units, self._rows = units, rows
        self.amounts = amounts[self._order]
        self.all_single = bool(counts.max() == 1)
        self._counts = counts[:1].copy() if self.all_single else counts[self._order]
        self.bucket_unit, self.bucket_size = keys // _SIZES, filled[keys]
        self.bucket_start = np.cumsum(self.bucket_size) - self.bucket_size
        self.bucket_top = np.maximum.reduceat(self.amounts, self.bucket_start)
        self.unit_start = np.append(
            0, np.cumsum(np.bincount(self.bucket_unit, self.bucket_size, len(units)))
        ).astype(np.int64)
        self._sums = np.zeros((0, len(keys)))

    def __getstate__(self) -> dict[str, Any]:
        # A worker never asks which census row is which, and those are two thirds of the bytes.
        return {key: value for key, value in vars(self).items() if key not in ("_order", "_rows", "counts")}

    @cached_property
    def counts(self) -> Floats:
        return np.broadcast_to(self._counts, self.amounts.shape)

    def power_sums(self, order: int) -> Floats:
        """For k from 0 to `order`, each bucket's sum of count x (amount / its largest amount)^k."""
        if len(self._sums) <= order:
            tops = np.where(self.bucket_top > 0, self.bucket_top, 1)
            share, term = self.amounts / np.repeat(tops, self.bucket_size), self.counts.copy()
            self._sums = np.empty((order + 1, len(tops)))
            for power in range(order + 1):
                self._sums[power] = np.add.reduceat(term, self.bucket_start)
                term *= share
        return self._sums[: order + 1]

    @cached_property
    def unit_amounts(self) -> Floats:
        amounts = self.amounts if self.all_single else self.amounts * self.counts
        return floats(
            np.bincount(self.bucket_unit, np.add.reduceat(amounts, self.bucket_start), len(self.units))
        )

    @property
    def weight(self) -> int:
        """Roughly the bytes of one scenario's block."""
        return 20_000 * len(self.units)

    def block(self, valuer: Valuer) -> CellBlock:
        return CellBlock(self, valuer.cells(self.units))

    def spread(self, linear: Floats, quadratic: Floats) -> tuple[Ints, Floats]:
        """Census positions, and for each its count x (amount x linear + amount^2 x quadratic) of its unit."""
        each = np.diff(self.unit_start)
        values = (
            self.counts * self.amounts * (np.repeat(linear, each) + self.amounts * np.repeat(quadratic, each))
        )
        return self._rows[self._order], values
