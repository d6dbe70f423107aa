"""Every mortality of a book as arrays: a row of yearly death rates for each table and whole age.

How deaths fall within a year is uniform, by a constant force, or else tabulated from the mortality's own survival:
a polynomial for each month of age, exact at the month's ends. So a law or a plugin's mortality needs no call back
into Python. That fails only for a survival that is rough within a month, and a warning then says by how much.
"""

from collections.abc import Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from curtate_core.assumptions.mortality.adjusted import Adjusted, within_year_of
from curtate_core.assumptions.mortality.tables import Mortality, cohort_rates
from curtate_core.support.arrays import Floats, Ints, floats
from curtate_core.support.errors import CurtateError, InputError
from curtate_core.support.messages import message, refusal
from curtate_core.support.printing import plugin_code

# In place of a position among the shapes.
UNIFORM, CONSTANT_FORCE = -1, -2
MONTHS, COEFFICIENTS = 12, 9
# The largest error in a chance of survival that passes without a warning.
_CLOSE_ENOUGH = 1e-7
# Chebyshev's points on -1 to 1, with both ends.
_NODES = -np.cos(np.pi * np.arange(COEFFICIENTS) / (COEFFICIENTS - 1))
# Where in a month the polynomial is checked, and how far into a year of age.
_CHECKED_AT, _CHECKED_AGE = 0.13, 5 / 12
# The shape of a year of uniform deaths: in each month, a line through the share at its middle.
_UNIFORM_YEAR = np.zeros((MONTHS, COEFFICIENTS))
_UNIFORM_YEAR[:, -2] = 0.5 / MONTHS
_UNIFORM_YEAR[:, -1] = (np.arange(MONTHS) + 0.5) / MONTHS


class Rates(NamedTuple):
    """Row r has `years[r]` rates, not yet capped at 1, of which the last is 1.

    `rates` has the shape (rows, most years), and `shapes` (years of all rows, MONTHS, COEFFICIENTS).

    `shape[r]` is UNIFORM, CONSTANT_FORCE, or where its years start in `shapes`. `shapes[year, month]` are the
    coefficients, highest first, of the share of that year's deaths that have fallen, as the month runs from -1 to 1.
    """

    rates: Floats
    years: Ints
    shape: Ints
    shapes: Floats


def _fault(mortality: Mortality, what: str) -> str:
    remedy = "Its author can find the fault with curtate.testing.check_mortality."
    return f"Survival under {mortality.name} {what}. {remedy}"


def _crash(mortality: Mortality, error: str) -> CurtateError:
    return CurtateError(_fault(mortality, f"raised {error}"))


def _tabulated(mortality: Mortality, age: int) -> tuple[Floats, float]:
    """The shapes of the years from `age` on; and the largest error in survival that they were seen to make."""
    years = mortality.last_age - age + 1
    fractions = (np.arange(MONTHS)[:, None] + (np.append(_NODES, _CHECKED_AT) + 1) / 2) / MONTHS
    sampled = floats(mortality.survival(age, np.arange(years)[:, None, None] + fractions))
    alive, checked = sampled[..., :-1], sampled[..., -1]
    if not (abs(alive[0, 0, 0] - 1) < 1e-12 and (np.diff(alive.ravel()) <= 1e-14).all()):
        raise InputError(_fault(mortality, "does not start at 1, or rises, or is not a number"))
    start = alive[:, :1, :1]
    deaths = start - np.append(start[1:], 0).reshape(start.shape)
    shares = np.divide(start - alive, deaths, out=np.tile(fractions[:, :-1], (years, 1, 1)), where=deaths > 0)
    shapes = shares @ np.linalg.inv(np.vander(_NODES)).T
    fitted = start[..., 0] - deaths[..., 0] * (shapes @ _CHECKED_AT ** np.arange(COEFFICIENTS)[::-1])
    # A life between birthdays must be the same life, some months on.
    month = round(MONTHS * _CHECKED_AGE)
    later = floats(mortality.survival(age + _CHECKED_AGE, floats(np.arange(1, years) - _CHECKED_AGE)))
    drift = np.abs(later * alive[0, month, 0] - start[1:, 0, 0]).max(initial=0)
    return shapes, float(max(np.abs(fitted - checked).max(), drift))


def rates_of(
    mortalities: Sequence[Mortality], table: Ints, age: Ints, selected: Ints, used_from: Ints
) -> tuple[Rates, list[str]]:
    """A row for each entry of `table`, the whole `age` and the age when `selected`; and any warnings.

    Before the age `used_from` another table serves, and the row has rates of 0.
    """
    rows, shape, shapes = [], [], [np.zeros((0, MONTHS, COEFFICIENTS))]
    errors: dict[str, float] = {}
    # Careers ask for one cohort's rates from many ages on.
    of_cohort = cache(lambda place, *ages: cohort_rates(mortalities[place], *ages))
    wanted = np.column_stack((table, age, selected, used_from)).tolist()
    for place, own_age, own_selected, first_used in wanted:
        mortality = mortalities[place]
        within, shift = within_year_of(mortality)
        with plugin_code(partial(_crash, mortality)):
            if isinstance(within, str):
                shape.append(UNIFORM if within == "uniform" else CONSTANT_FORCE)
            else:
                unused = max(within.first_age - own_age - shift, 0)
                own, error = _tabulated(within, own_age + shift + unused)
                if isinstance(mortality, Adjusted):
                    # An adjusted table closes with uniform deaths.
                    own[-1] = _UNIFORM_YEAR
                shape.append(sum(map(len, shapes)))
                shapes.append(np.pad(own, ((unused, 0), (0, 0), (0, 0))))
                errors[within.name] = max(errors.get(within.name, 0), error)
            rows.append(of_cohort(place, own_age, own_selected).copy())
        rows[-1][: first_used - own_age] = 0
        if np.isnan(rows[-1].sum()):
            missing = own_age + int(np.isnan(rows[-1]).argmax())
            raise refusal("engine.no_rate", mortality=mortality, age=missing, selected=own_selected)
    years = np.array([len(row) for row in rows], dtype=np.int64)
    rates = np.zeros((len(rows), years.max(initial=0)))
    rates[np.arange(rates.shape[1]) < years[:, None]] = np.concatenate([np.zeros(0), *rows])
    warnings = [
        message("engine.not_smooth", name=name, error=error)
        for name, error in errors.items()
        if not error <= _CLOSE_ENOUGH
    ]
    return Rates(rates, years, np.array(shape, dtype=np.int64), np.concatenate(shapes)), warnings
