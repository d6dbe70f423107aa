"""The lives' outcomes, listed once for all the routes that look at them."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from curtate_core import Batch, NotApplicable, Portfolio

_MOST_OUTCOMES = 3.1e7


def _with_whole_atoms(batch: Batch) -> Batch:
    """A continuous life may list one value many times over, such as survival, which hides that it is the likeliest."""
    if batch.blur is None or len(batch.values) > 1:
        return batch
    (values,), (chances,), (blur,) = batch.values, batch.probabilities, batch.blur
    is_new = np.append(True, (values[1:] != values[:-1]) | (blur[1:] != blur[:-1]))
    if is_new.all():
        return batch
    starts = np.flatnonzero(is_new)
    return Batch(
        values[None, starts], np.add.reduceat(chances, starts)[None], batch.counts, blur[None, starts]
    )


class Listing:
    """`portfolio.outcomes()`, which can be read again. No batch is made until a route gets that far."""

    def __init__(self, portfolio: Portfolio, resolution: float | None = None) -> None:
        self._portfolio, self._resolution = portfolio, resolution
        self._rest: Iterator[Batch] | None = None
        self._seen: list[Batch] = []
        self._refusal: str | None = None

    def _next(self) -> Batch | None:
        # An iterator that has raised looks finished, which a later route would take for the end of the lives.
        if self._refusal is not None:
            raise NotApplicable(self._refusal)
        try:
            if self._rest is None:
                self._rest = self._portfolio.outcomes(resolution=self._resolution, limit=_MOST_OUTCOMES)
            return next(self._rest, None)
        except NotApplicable as error:
            self._refusal = str(error)
            raise

    def __iter__(self) -> Iterator[Batch]:
        for index in count():
            if index == len(self._seen):
                if (batch := self._next()) is None:
                    return
                self._seen.append(_with_whole_atoms(batch))
            yield self._seen[index]

    def can_be_read(self) -> bool:
        try:
            return any(True for _ in self)
        except NotApplicable:
            return False

    def has_atom_above(self, least: float) -> bool:
        """Whether the lives' likeliest exact outcomes have at least this probability of all coming about."""
        chance = 1.0
        try:
            for batch in self:
                is_exact = True if batch.blur is None else batch.blur == 0
                chance *= np.prod(batch.probabilities.max(axis=1, where=is_exact, initial=0) ** batch.counts)
                if chance < least:
                    return False
        except NotApplicable:
            return False
        return True
