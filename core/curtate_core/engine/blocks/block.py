"""Blocks: many census rows that are valued together, as arrays."""

from collections.abc import Iterator
from typing import Protocol

import attrs
import numpy as np

from curtate_core.support.arrays import Floats, Ints, Numbers


@attrs.frozen(eq=False)
class Batch:
    """The outcomes of some lives, in money. Row i stands for `counts[i]` independent lives alike.

    `values` and `probabilities` have one row for each, in no order, and some probabilities may be 0. `blur` is
    None where the values are exact, and otherwise says how far each is from the true ones that it stands for.
    """

    values: Floats
    probabilities: Floats
    counts: Floats
    blur: Floats | None = None


class Block(Protocol):
    """`rows` are positions within the block."""

    mean: float
    low: float
    high: float
    is_continuous: bool

    def band_table(self, order: int) -> Floats: ...

    def rows_from(self, band: int, below: int) -> Ints:
        """The rows that are uncertain and whose band is at least `band` and less than `below`."""

    def terms(self, rows: Ints, largest: float) -> float:
        """The work of `log_mgf` for each z, in exponentials."""

    def log_mgf(self, rows: Ints, z: Numbers) -> Numbers:
        """The sum over these rows' lives of log E[exp(z (X - mean))]."""

    def log_smoothness(self, t: Floats) -> Floats:
        """A bound on log |E exp(i t total)| from the lives that have a density. It falls as t rises."""

    def size(self, rows: Ints, resolution: float, *, part: bool) -> float:
        """How many outcomes `listing` gives."""

    def listing(self, rows: Ints, resolution: float, *, part: bool) -> Iterator[Batch]: ...

    def pieces(self, resolution: float) -> Iterator[tuple[Ints, Floats]]:
        """Every life once, as rows for `listing` and the counts to give them, a few at first and then more."""

    def unit_moments(self) -> tuple[Floats, Floats]:
        """The mean and variance of each of the units that the block's rows are multiples of."""

    def draws(self) -> float:
        """The work of one trial, in draws from a short list."""

    def simulate(self, rng: np.random.Generator, trials: int) -> Floats: ...
