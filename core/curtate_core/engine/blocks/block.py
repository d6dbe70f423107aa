"""Blocks: persons of one shape, who are valued together as arrays."""

from collections.abc import Iterator
from typing import Protocol

import attrs
import numpy as np

from curtate_core.engine.projection.conditions import Conditions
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
    """Some persons in one scenario. A *holding* is one person with its count, and `held` are positions among them."""

    mean: float
    low: float
    high: float
    is_continuous: bool
    # How far, in money, the true total can be from the one that is valued.
    blur: float
    # The band table, in which cumulants are exact up to `known_order`. Higher moments count as 0 in it.
    table: Floats
    known_order: int

    def full_table(self, band: int, below: int) -> Floats:
        """The columns of the band table from `band` up to `below`, exact in every order."""

    def persons_in(self, band: int, below: int) -> Ints:
        """The holdings that are uncertain and whose band is at least `band` and less than `below`."""

    def mgf_cost(self, held: Ints, largest: float) -> float:
        """The work of `log_mgf` for each z up to this size, in exponentials."""

    def log_mgf(self, held: Ints, z: Numbers) -> Numbers:
        """The sum over these persons of log E[exp(z (X - mean))]."""

    def sample(self, start: int, stop: int) -> Ints:
        """Those places in a fixed shuffle of the holdings that `log_modulus_bound` can bound."""

    def log_modulus_bound(self, held: Ints, lows: Floats, highs: Floats) -> Floats:
        """A bound on log |E exp(i t X)| of these persons' sum, for t in each rising range."""

    def outcome_counts(self, held: Ints, resolution: float, *, partial: bool) -> Floats:
        """How many outcomes `batches` gives for each."""

    def batches(self, held: Ints, resolution: float, *, partial: bool) -> Iterator[Batch]: ...

    def all_batches(self, resolution: float) -> Iterator[float | Batch]:
        """Every person once, the quickest to list first. Each batch comes after its size, before it is made."""

    def cell_moments(self) -> tuple[Floats, Floats]:
        """The mean and variance of each of the cells that the holdings are multiples of."""

    def draw_cost(self) -> float:
        """The work of one trial, in draws from a short list."""

    def simulate(self, rng: np.random.Generator, trials: int) -> Floats: ...


class BlockBuilder(Protocol):
    """The persons of one block, sorted once for all scenarios."""

    @property
    def bytes_a_block(self) -> int:
        """Roughly what one scenario's block keeps."""

    @property
    def calls_plugins(self) -> bool:
        """Whether making a block runs a plugin's code."""

    @property
    def linked_rows(self) -> Ints:
        """The census rows of the persons who have several."""

    def block(self, conditions: Conditions) -> Block: ...

    def linked_moments(self, conditions: Conditions) -> tuple[Floats, Floats]:
        """For each of `linked_rows`, times its count: its mean, and its covariance with its person."""

    def by_person(self, linear: Floats, quadratic: Floats) -> tuple[Ints, Floats]:
        """Each person's first census row, and count x (scale x linear + scale^2 x quadratic) of its cell."""
