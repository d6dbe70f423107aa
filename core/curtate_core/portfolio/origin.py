"""Where a portfolio came from. Results and reports use this; methods never do."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol

import attrs

from curtate_core.results import InputFile, TableUsed
from curtate_core.support.arrays import Ints


class Labels(Protocol):
    """The text of a census, which is fetched only for the rows and columns that someone asks about."""

    def ids(self, rows: Ints) -> Sequence[str]:
        """The id at each of these positions, or "row N" as the user's file numbers it where there is none."""

    def persons(self, rows: Ints) -> Sequence[str]:
        """The life_id at each of these positions, or its id where there is none."""

    def life_ids(self) -> Sequence[str]:
        """The life_id of every row, or "" where there is none."""

    def column(self, name: str) -> tuple[Ints, Sequence[str]]:
        """For every row, the index of its value among the distinct values of a column; and those values."""


@attrs.frozen(eq=False)
class Origin:
    labels: Labels
    # Under the keys of a basis file, with values that JSON can hold.
    basis: Mapping[str, Any] = attrs.field(factory=dict)
    inputs: tuple[InputFile, ...] = ()
    tables: tuple[TableUsed, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    # Reads the same census with some options of its basis replaced, and returns its Portfolio.
    read_again: Callable[[Any], Any] | None = None
    # Where the census has sections: each run of rows, as its section's name and its length.
    sections: tuple[tuple[str, int], ...] = ()
