"""The exact distribution, by the cheapest of four routes that meets the tolerance.

Each route states how far its distribution can be from the true one, in money and in probability, and a reserve's
error follows from those two. docs/mathematics.md derives them. Where no route meets the tolerance within the
limits on time and memory, the tolerance is widened, and the result carries the bound that was reached.
"""

from collections.abc import Callable
from contextlib import suppress
from decimal import ROUND_CEILING, Context
from functools import partial

import attrs

from curtate_core import NotApplicable, Portfolio
from curtate_methods.exact.grids import Listing, by_enumeration, by_fine_grid, by_lattice, coarse_listing
from curtate_methods.exact.inversion import by_inversion
from curtate_methods.shared.bounded import Bounded, Window, window_of
from curtate_methods.shared.messages import message
from curtate_methods.shared.options import between

# The rest of the tolerance is left for the error in probability.
_SHARE_IN_MONEY = 0.9
# Up to this many lives a grid is quicker than bounding the characteristic function.
_FEW_LIVES = 12
# The characteristic function stays near the mass of the largest atom. Above this, inversion fails or is slower.
_LARGE_ATOM = 1e-18

_Route = Callable[[Portfolio, Window, float], Bounded]


@attrs.frozen
class Exact:
    name = "exact"
    is_thread_safe = True
    aliases = ("convolution",)
    summary = "The true distribution, with an error bound of at most tolerance x std."

    tolerance: float = attrs.field(default=0.001, validator=between(1e-6, 0.1))

    def fit(self, portfolio: Portfolio) -> Bounded:
        found = self._by_any_route(portfolio)
        found.tolerance = self.tolerance
        if (reached := found.shift / portfolio.std()) > self.tolerance:
            found.warnings = (
                message("wider_tolerance", reached=_rounded_up(reached), tolerance=self.tolerance),
            )
        return found

    def _by_any_route(self, portfolio: Portfolio) -> Bounded:
        listing = Listing(portfolio)
        with suppress(NotApplicable):
            return by_enumeration(portfolio, listing)
        window, allowed = window_of(portfolio), _SHARE_IN_MONEY * self.tolerance * portfolio.std()
        with suppress(NotApplicable):
            return by_lattice(portfolio, listing, window, allowed)
        is_discrete = listing.can_be_read()
        listing = listing if is_discrete else coarse_listing(portfolio)
        by_grid = partial(by_fine_grid, listing=listing)
        are_few = is_discrete and portfolio.lives <= _FEW_LIVES
        grid_first = are_few or _has_large_atom(portfolio, window, listing)
        routes: list[_Route] = [by_grid, by_inversion] if grid_first else [by_inversion, by_grid]
        best: Bounded | None = None
        reason = None
        while allowed <= portfolio.std():
            for route in routes:
                try:
                    # A grid that was as fine as the limits permit will not be bettered by asking for less.
                    found = best if best and route is by_grid else route(portfolio, window, allowed)
                except NotApplicable as error:
                    reason = error
                    continue
                if found.shift <= allowed / _SHARE_IN_MONEY:
                    return found
                best = found
            allowed *= 4
        if best is None:
            raise NotApplicable(f"it cannot bring its error below one standard deviation, because {reason}")
        return best


def _rounded_up(error: float) -> float:
    """To two digits. Rounded to the nearest, an error just past the tolerance would read as the tolerance itself."""
    return float(Context(prec=2, rounding=ROUND_CEILING).create_decimal(str(error)))


def _has_large_atom(portfolio: Portfolio, window: Window, listing: Listing) -> bool:
    # The usual one is no claim at all, at an end of the support. Asking that first spares other books the listing.
    low, high = portfolio.support()
    return (window.low <= low or window.high >= high) and listing.has_atom_above(_LARGE_ATOM)
