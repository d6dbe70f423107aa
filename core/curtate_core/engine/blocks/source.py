"""What a block asks of its cells, whatever their shape."""

from collections.abc import Iterator
from typing import Protocol

from curtate_core.engine.numerics.listing import Listing
from curtate_core.support.arrays import Complexes, Floats, Ints, Numbers

__all__ = ["Listing", "Source"]


class Source(Protocol):
    """Cells of one shape in one scenario.

    `which` is a rising array of cells, which may repeat, and `scales[i]` multiplies the value of cell `which[i]`.
    The caller keeps `which` short, and may call from several threads at once.
    """

    @property
    def is_continuous(self) -> bool: ...

    def points(self, which: Ints) -> Numbers:
        """Roughly how many numbers describe each cell. It sizes the chunks of work."""

    def moments(self, which: Ints, order: int | Ints) -> tuple[Floats, Floats]:
        """As `numerics.moments.moments_of`, for cells that do not repeat."""

    def mgf_cost(self, which: Ints, slopes: Floats) -> Floats:
        """The exponentials that `log_mgfs` takes for each cell and z, if |z| x scale is at most its slope."""

    def log_mgfs(self, which: Ints, scales: Floats, z: Numbers) -> Complexes:
        """log E[exp(z scale (value - mean))], with shape (cells, z)."""

    def modulus_bounds(self, which: Ints, scales: Floats, lows: Floats, highs: Floats) -> Floats:
        """A bound on |E exp(i t scale value)| for t in each rising range, with shape (cells, ranges)."""

    def outcome_counts(self, which: Ints, resolutions: Floats, *, partial: bool) -> Floats:
        """About how long each of `listings` is, known before it is made."""

    def listings(self, which: Ints, resolutions: Floats, *, partial: bool) -> Iterator[Listing]:
        """Each cell's outcomes. Continuous payments are listed in ranges no wider than the cell's resolution.

        With `partial`, a cell that has very many may leave some out.
        """

    def draw_cost(self, which: Ints) -> Floats:
        """The work of drawing each cell once, in draws from a short list."""

    def random_totals(
        self, which: Ints, scales: Floats, counts: Floats, seed: Numbers, trials: int
    ) -> Floats:
        """For each trial, the sum over `counts[i]` independent persons of each cell.

        `seed` is an array of one uint64.
        """
