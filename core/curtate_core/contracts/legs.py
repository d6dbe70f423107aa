"""Legs: undiscounted payments that hang on one condition. They are all that the engine knows of a product."""

from enum import IntEnum
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from curtate_core.assumptions.inflation import IndexRule, names_an_index, rate_or_index
from curtate_core.support.arrays import Floats, Numbers, floats
from curtate_core.support.errors import InputError
from curtate_core.support.messages import refusal

MOST_PAYMENTS_A_YEAR = 365
# In years: the longest deferral, guarantee or term.
LONGEST = 200
# The amount of a leg is per unit, and only has to stay clear of overflow.
_LARGEST_AMOUNT = 1e100
# The frequency, in a table of legs, of payments that are continuous.
CONTINUOUS = 0
# Five months typed as 0.4167 years are five monthly payments, not six. This is half of the fourth decimal.
TYPED = 5e-5
# Dates that are closer than this many years are one date, worked out in two ways.
SAME_DATE = 1e-10
# The rule of a leg that follows no index. Rule i is at the position i - 1 of its list.
NO_RULE = 0


class Kind(IntEnum):
    """The condition of a leg. A benefit can list the first five, and a policy adds the others."""

    ALIVE = 0
    SPOUSE = 1
    DEAD = 2
    DEATH = 3
    SURVIVAL = 4
    SURRENDER = 5
    # No payment: its factors are the yearly rates at which the policy lapses.
    LAPSE = 6


class Account(IntEnum):
    """Where a leg's payments stand in the cash flows."""

    BENEFITS = 0
    PREMIUMS = 1
    EXPENSES = 2


_KINDS_BY_NAME = {kind.name.lower(): kind for kind in Kind if kind <= Kind.SURVIVAL}


@attrs.frozen(eq=False)
class Leg:
    """Payments that hang on one condition, for one unit of a policy's amount. A benefit's `legs()` lists them.

    Each number may be an array, with an entry for each policy that the benefit's own fields describe.

    Parameters:
        when: "alive" pays `amount` a year while the life is alive, and "dead" once it has died. "spouse" pays
            it to a living spouse, on each date that the life is not paid for. "death" pays `amount` once, at
            the end of the period of death, and "survival" at the end of the term if the life is alive.
        amount: It is negative for money that comes in, but never for a spouse.
        frequency: The periods in a year, or "continuous".
        timing: Whether a period's payment is in "advance" or in "arrears".
        deferral: The years until the first period starts.
        term: The years that the periods then last, or None for life.
        guarantee: For "alive", the years of payments that are made even after death, if the life saw the end
            of the deferral. For "spouse", the years in which the spouse then gets nothing.
        escalation: The rise on each anniversary of the first period: a rate, or the text of an index such as
            "RPI:floor=0,cap=5%". A "survival" leg has none, and no factors.
        revaluation: The yearly growth of `amount` during the deferral: a rate, or the text of an index.
        factors: What each period's payment is multiplied by, with the last repeating: a list, or an array with
            a row for each policy. Continuous payments have one factor for each year.
    """

    when: str
    amount: ArrayLike = 1.0
    frequency: ArrayLike | str = attrs.field(default=1, kw_only=True)
    timing: str = attrs.field(default="advance", kw_only=True)
    deferral: ArrayLike = attrs.field(default=0.0, kw_only=True)
    term: ArrayLike | None = attrs.field(default=None, kw_only=True)
    guarantee: ArrayLike = attrs.field(default=0.0, kw_only=True)
    escalation: ArrayLike | str = attrs.field(default=0.0, kw_only=True)
    revaluation: ArrayLike | str = attrs.field(default=0.0, kw_only=True)
    factors: ArrayLike | None = attrs.field(default=None, kw_only=True)


# One leg of one policy. Times are years from now. Period k starts at origin + k / frequency, and its payment is
# made `delay` periods later.
LEG = np.dtype(
    [
        ("kind", "i1"),
        ("account", "i1"),
        # Which of the policy's sums of money multiplies `amount`.
        ("sum", "i1"),
        # Whether revaluation runs until each payment's date, as for expenses, and not only until the leg starts.
        ("grows_until_paid", "i1"),
        ("frequency", "i4"),
        # The periods from `first` up to but not including `last` are paid for.
        ("first", "i4"),
        ("last", "i4"),
        # The leg's run in the pool of factors. Period k has the factor (k - factor_from) // periods_a_factor.
        ("factor_start", "i8"),
        ("factor_count", "i4"),
        ("factor_from", "i4"),
        ("periods_a_factor", "i4"),
        # Positions in a list of rules, or NO_RULE where the leg has a fixed rate. See `links.py`.
        ("escalation_rule", "i2"),
        ("revaluation_rule", "i2"),
        ("amount", "f8"),
        ("origin", "f8"),
        ("start", "f8"),
        ("end", "f8"),
        ("delay", "f8"),
        ("guarantee", "f8"),
        # The time of the last guaranteed payment, or -1.
        ("guaranteed_to", "f8"),
        ("escalation", "f8"),
        ("revaluation", "f8"),
        # The yearly growth of each payment from now to its date.
        ("growth", "f8"),
    ],
    align=True,
)


def new_legs(size: int, kind: Kind, **fields: Any) -> Numbers:
    """A table of `size` legs, whose other fields are 0. `count_periods` completes it."""
    legs = np.zeros(size, LEG)
    for name, values in {"kind": kind, "amount": 1.0, "periods_a_factor": 1, **fields}.items():
        legs[name] = values
    return legs


def in_whole_months(years: Floats) -> Floats:
    """4.6667 years are 56 months, so the premium of that month is due now and not a moment ago."""
    months = np.rint(years * 12) / 12
    return np.where(np.abs(years - months) < TYPED, months, years)


def periods_within(years: Floats, frequency: Numbers, in_arrears: Any) -> Floats:
    """How many payments fall within the first `years` from the origin."""
    # A term for life is infinite, and a count must be finite. No deferral, term and duration together reach this.
    years = np.minimum(years, 4 * LONGEST)
    ended, begun = np.floor((years + TYPED) * frequency), np.ceil((years - TYPED) * frequency)
    return floats(np.where(in_arrears, ended, begun))


def count_periods(legs: Numbers) -> None:
    """Fill in `first`, `last` and `guaranteed_to` from the legs' times."""
    origin, start, delay, guarantee = (legs[name] for name in ("origin", "start", "delay", "guarantee"))
    frequency, is_continuous = np.maximum(legs["frequency"], 1), legs["frequency"] == CONTINUOUS
    # Cover for death, and continuous payments, take in a broken period too.
    counts_broken = (legs["kind"] == Kind.DEATH) | is_continuous
    in_arrears = delay == 1
    legs["first"] = first = periods_within(start - origin, frequency, in_arrears | counts_broken)
    legs["last"] = periods_within(legs["end"] - origin, frequency, in_arrears & ~counts_broken)
    certain = periods_within(start + guarantee - origin, frequency, in_arrears)
    last_certain = np.where(certain > first, origin + (certain - 1 + delay) / frequency, -1)
    guaranteed_to = np.where(is_continuous, start + guarantee, last_certain)
    legs["guaranteed_to"] = np.where(guarantee > 0, guaranteed_to, -1)


def _numbers(leg: Leg, name: str, value: Any, size: int, low: float, high: float) -> Floats:
    try:
        values = np.broadcast_to(floats(value), size)
    except (TypeError, ValueError):
        raise refusal("leg.not_numbers", leg=leg, name=name) from None
    if not (fit := (values >= low) & (values <= high)).all():
        raise InputError(f"Its leg '{leg.when}' has the {name} {values[~fit][0]:g}, not {low:g} to {high:g}.")
    return values


def _factors(leg: Leg, size: int) -> Floats:
    """Shape (1 or size, periods), with no periods if the leg has no factors."""
    if leg.factors is None:
        return np.zeros((1, 0))
    factors = np.atleast_2d(floats(leg.factors))
    if factors.ndim != 2 or len(factors) not in (1, size) or not ((factors >= 0) & (factors < np.inf)).all():
        raise InputError(f"Its leg '{leg.when}' needs factors of 0 or more: one row, or one for each policy.")
    return factors


def rule_number(rules: list[IndexRule], rule: IndexRule) -> int:
    """The number by which legs know this rule, after adding it to the list if it is new."""
    if rule not in rules:
        rules.append(rule)
    return rules.index(rule) + 1


def _growth(leg: Leg, name: str, size: int, rules: list[IndexRule]) -> dict[str, Any]:
    """The fields for its escalation or revaluation."""
    if names_an_index(given := getattr(leg, name)):
        return {f"{name}_rule": rule_number(rules, IndexRule.parse(str(rate_or_index(given, name))))}
    return {name: _numbers(leg, name, given, size, -0.5, 1)}


def tabulated(leg: Leg, size: int, rules: list[IndexRule]) -> tuple[Numbers, Floats]:
    """The leg of each of `size` policies as a table; and the pool of factors that it points into.

    Any index that it follows is added to `rules`. Its amount is not yet revalued.
    """
    if leg.when not in _KINDS_BY_NAME or leg.timing not in ("advance", "arrears"):
        raise refusal("leg.unknown", leg=leg, kinds=", ".join(_KINDS_BY_NAME))
    kind = _KINDS_BY_NAME[leg.when]
    frequency = np.full(size, float(CONTINUOUS))
    if not (isinstance(leg.frequency, str) and leg.frequency == "continuous"):
        frequency = _numbers(leg, "frequency", leg.frequency, size, 1, MOST_PAYMENTS_A_YEAR)
    if (frequency % 1).any():
        raise InputError(f"Its leg '{leg.when}' has a frequency that is no whole number.")
    may_be_guaranteed = kind in (Kind.ALIVE, Kind.SPOUSE)
    longest_term = LONGEST if kind in (Kind.DEAD, Kind.SURVIVAL) else np.inf
    term = _numbers(leg, "term", np.inf if leg.term is None else leg.term, size, 0, longest_term)
    deferral = _numbers(leg, "deferral", leg.deferral, size, 0, LONGEST)
    guarantee = _numbers(leg, "guarantee", leg.guarantee, size, 0, LONGEST if may_be_guaranteed else 0)
    least_amount = 0 if kind == Kind.SPOUSE else -_LARGEST_AMOUNT
    amount = _numbers(leg, "amount", leg.amount, size, least_amount, _LARGEST_AMOUNT)
    factors = _factors(leg, size)
    escalation = _growth(leg, "escalation", size, rules)
    if kind == Kind.SURVIVAL and (np.any([*escalation.values()]) or factors.size):
        raise refusal("leg.survival_grows")
    legs = new_legs(
        size,
        kind,
        frequency=frequency,
        amount=amount,
        origin=deferral,
        start=deferral,
        end=deferral + term,
        delay=kind == Kind.DEATH or leg.timing == "arrears",
        guarantee=np.minimum(guarantee, term),
        factor_start=np.arange(size) % len(factors) * factors.shape[1],
        factor_count=factors.shape[1],
        **escalation,
        **_growth(leg, "revaluation", size, rules),
    )
    return legs, factors.ravel()
