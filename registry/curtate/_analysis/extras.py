"""What a report can show beside the reserve: a title, a currency, groups, tests of funds, and cash flows."""

from collections.abc import Iterable

import attrs
import numpy as np

from curtate._analysis.reserves import FittedTotal
from curtate._dispatch.fitting import guarded
from curtate_core import Fitted, InputError, NotApplicable
from curtate_core.portfolio.cash_flow_columns import expected_payments
from curtate_core.portfolio.model import Model
from curtate_core.portfolio.origin import Labels
from curtate_core.results import CashFlow, CashFlows, FundTest, Group, Groups
from curtate_core.support.arrays import floats
from curtate_core.support.numbers import require

# `curtate allocate` lists any number of groups. A report joins those beyond these into one.
MOST_GROUPS = 50
_LARGEST_SUM = 1e24
_LONGEST_TITLE, _LONGEST_CURRENCY = 300, 20
# The mean shortfall is a ratio, which is noise where the chance of a shortfall is below this.
_LEAST_CHANCE = 1e-12


def _text(name: str, longest: int, given: str | None) -> str | None:
    if given is None:
        return None
    if not isinstance(given, str):
        raise InputError(f"The {name} is {given!r}, which is not text. Put it in quotes.")
    if len(given) > longest:
        raise InputError(f"The {name} has {len(given):,} characters, and the limit is {longest}. Shorten it.")
    return given.strip() or None


def _title(given: str | None) -> str | None:
    return _text("title", _LONGEST_TITLE, given)


def _currency(given: str | None) -> str | None:
    currency = _text("currency", _LONGEST_CURRENCY, given)
    # Beside a sum, the digits of "EUR 000" would read as part of it.
    if currency and any(map(str.isdigit, currency)):
        raise InputError(
            f"The currency '{currency}' has a digit. It only labels the sums: give a code or a sign, such as EUR."
        )
    return currency


def _sums(name: str, given: float | Iterable[float]) -> tuple[float, ...]:
    sums = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    for amount in sums:
        require(name, amount, -_LARGEST_SUM, _LARGEST_SUM)
    return tuple(map(float, sums))


def _funds(given: float | Iterable[float]) -> tuple[float, ...]:
    return _sums("fund", given)


def _quotes(given: float | Iterable[float]) -> tuple[float, ...]:
    return _sums("quote", given)


@attrs.frozen(kw_only=True)
class Extras:
    """What the user asked for, checked before any work starts."""

    title: str | None = attrs.field(default=None, converter=_title)
    currency: str | None = attrs.field(default=None, converter=_currency)
    by: str | None = None
    funds: tuple[float, ...] = attrs.field(default=(), converter=_funds)
    quotes: tuple[float, ...] = attrs.field(default=(), converter=_quotes)


def groups_of(model: Model, labels: Labels, by: str) -> Groups:
    """Each group's share is its covariance with the total over the total's variance, so the shares sum to 1."""
    group_of_row, values = labels.column(by)
    means, covariances = model.row_moments()
    order = np.argsort(-np.bincount(group_of_row, covariances, len(values)), kind="stable")
    order = order[np.bincount(group_of_row, minlength=len(values))[order] > 0]
    names = [values[group] or "(empty)" for group in order[:MOST_GROUPS]]
    if len(order) > MOST_GROUPS:
        names[-1] = f"({len(order) - MOST_GROUPS + 1:,} other groups)"
    place_of_group = np.zeros(len(values), np.int64)
    place_of_group[order] = np.minimum(np.arange(len(order)), MOST_GROUPS - 1)
    places = place_of_group[group_of_row]
    lives = model.book.lives_by(np.arange(model.book.size), places, len(names))
    shares = np.bincount(places, covariances) / (covariances.sum() or 1)
    rows = (
        Group(name=name, lives=int(count), mean=float(mean), share=float(share))
        for name, count, mean, share in zip(names, lives, np.bincount(places, means), shares, strict=True)
    )
    return Groups(by=by, rows=tuple(rows))


def fund_tests(fitted: Fitted, extras: Extras, std: float) -> tuple[FundTest, ...]:
    """`std` is the portfolio's. It raises NotApplicable or MethodFailed where the method does."""
    kinds = ["fund"] * len(extras.funds) + ["quote"] * len(extras.quotes)
    if not kinds:
        return ()
    cost, amounts = FittedTotal(fitted, std), floats([*extras.funds, *extras.quotes])
    with guarded():
        covered, short, excess = cost.cdf(amounts), cost.sf(amounts), cost.stop_loss(amounts)
    return tuple(
        FundTest(
            kind=kind,
            amount=float(amounts[index]),
            probability=float(np.clip(covered[index], 0, 1)),
            shortfall=float(excess[index] / short[index]) if short[index] > _LEAST_CHANCE else None,
        )
        for index, kind in enumerate(kinds)
    )


def yearly_cash_flows(model: Model, labels: Labels) -> CashFlows | None:
    """None if a benefit does not list its payments. The rest of a report stands without them."""
    try:
        columns, duration, basis_point_value = expected_payments(model, labels)
    except NotApplicable:
        return None
    by_year = zip(*(columns[name].tolist() for name in attrs.fields_dict(CashFlow)), strict=True)
    rows = (CashFlow(**dict(zip(attrs.fields_dict(CashFlow), figures, strict=True))) for figures in by_year)
    return CashFlows(rows=tuple(rows), duration=duration, basis_point_value=basis_point_value)
