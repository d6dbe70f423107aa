"""The shape of a mortality."""

from typing import NamedTuple, Protocol

from curtate_core.support.arrays import Floats


class Mortality(Protocol):
    """The chance of surviving, for lives from `first_age` to the end of the year of age `last_age`.

    It may also have `source` (where the figures come from), `base_year` (the year that improvement
    starts from) and `notes` (sentences that every result on it should carry).
    """

    @property
    def name(self) -> str:
        """The name by which users choose it."""

    @property
    def first_age(self) -> int:
        """The youngest age that it covers."""

    @property
    def last_age(self) -> int:
        """Everyone alive at this age dies within the year."""

    def survival(self, age: float, years: Floats, /) -> Floats:
        """The chance that a life now aged `age` is alive after each of `years` (tpx).

        Parameters:
            age: The life's exact age now.
            years: Times from now, in an array of any shape.
        """


class Description(NamedTuple):
    """The optional members of a mortality or a scale, with what stands for each that it lacks."""

    source: str
    notes: tuple[str, ...]
    base_year: int | None


def description_of(table: object) -> Description:
    """The one place where a table is asked which of them it has."""
    return Description(
        str(getattr(table, "source", None) or ""),
        tuple(getattr(table, "notes", None) or ()),
        getattr(table, "base_year", None),
    )
