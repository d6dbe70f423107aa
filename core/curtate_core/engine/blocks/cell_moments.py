"""The moments of a source's cells, worked out in chunks on all cores and only when they are wanted."""

import numpy as np

from curtate_core.engine.blocks.source import Source, in_chunks
from curtate_core.engine.numerics.cumulants import HIGHEST_ORDER, SERIES_ORDER
from curtate_core.support.arrays import Floats, Ints

# These only tune speed. A person's sum of money, as a share of the root of the sum of all squares, says how many
# moments `exact` will want. With few cells, one more call would cost more than the moments that it spares.
FIRST_ORDER, _FEW_CELLS = 7, 100
_SHARE_FOR_SERIES, _SHARE_FOR_HIGHEST = 0.004, 0.02


def likely_orders(sizes: Floats, squares: float) -> Ints:
    """The order that each cell will probably be asked for, from its largest sum of money and the sum of all their
    squares. A wrong guess costs only time."""
    share = sizes / (np.sqrt(squares) or 1)
    least = HIGHEST_ORDER if len(sizes) <= _FEW_CELLS else FIRST_ORDER
    is_large = share > _SHARE_FOR_HIGHEST, share > _SHARE_FOR_SERIES
    return np.select(is_large, (HIGHEST_ORDER, max(SERIES_ORDER, least)), least)


class CellMoments:
    """It fills in the `summaries` and `first` moments of all the `cells`, and keeps the higher moments of some.

    Each cell is projected once for the order that it is expected to need, and again only if it needs more.
    """

    def __init__(self, source: Source, cells: Ints, orders: Ints, summaries: Floats, first: Floats) -> None:
        self._source, self._cells = source, cells
        places = {order: np.flatnonzero(orders >= order) for order in (SERIES_ORDER, HIGHEST_ORDER)}
        higher = {order: np.empty((len(own), order + 1)) for order, own in places.items()}

        def fill(chunk: slice) -> None:
            summaries[chunk], moments = source.moments(cells[chunk], orders[chunk])
            first[chunk] = moments[:, : first.shape[1]]
            for order, own in places.items():
                if moments.shape[1] > order:
                    rows = slice(*np.searchsorted(own, (chunk.start, chunk.stop)))
                    higher[order][rows] = moments[own[rows] - chunk.start, : order + 1]

        in_chunks(fill, source.moments_cost(cells, orders))
        # In one tuple, so that another thread never sees places that do not match the moments.
        self._kept = {order: (places[order], higher[order]) for order in places}

    def at(self, places: Ints, order: int) -> tuple[Floats, Ints]:
        """A table of moments up to SERIES_ORDER or HIGHEST_ORDER, and the row in it of each of these cells."""
        known, kept = self._kept[order]
        missing = places[np.append(known, -1)[np.searchsorted(known, places)] != places]
        if len(missing := np.unique(missing)):
            more = self._source.moments_in_chunks(self._cells[missing], order)[1]
            rising = np.argsort(known := np.append(known, missing))
            known, kept = self._kept[order] = known[rising], np.concatenate((kept, more))[rising]
        return kept, np.searchsorted(known, places)
