"""What a report can show beside the reserve: a title, a currency, groups, tests of funds, and cash flows."""

from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np

from curtate._analysis.arguments import listed, sums_of_money
from curtate_core import CashFlows, Fitted, FundTest, InputError, NotApplicable
from curtate_core.distributions.cover import fund_figures
from curtate_core.portfolio.cash_flows import cash_flows_of
from curtate_core.portfolio.model import Model
from curtate_core.portfolio.origin import Labels
from curtate_core.support.arrays import floats
from curtate_core.support.numbers import LARGEST_COUNT, require

_LONGEST_TITLE, _LONGEST_CURRENCY = 300, 20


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


def _funds(given: float | Iterable[float]) -> tuple[float, ...]:
    return sums_of_money("fund", given)


def _quotes(given: float | Iterable[float]) -> tuple[float, ...]:
    return sums_of_money("quote", given)


def _copies(given: int | Iterable[int]) -> tuple[int, ...]:
    for copies in (sizes := listed(given)):
        require("copies", copies, 1, LARGEST_COUNT, whole=True)
    return tuple(sorted(set(map(int, sizes))))


@attrs.frozen
class Extras:
    """What the user asked for, checked before any work starts."""

    title: str | None = attrs.field(default=None, converter=_title)
    currency: str | None = attrs.field(default=None, converter=_currency)
    by: str | None = None
    funds: tuple[float, ...] = attrs.field(default=(), converter=_funds)
    quotes: tuple[float, ...] = attrs.field(default=(), converter=_quotes)
    retention: float | str | None = None
    limit: float | str | None = None
    copies: tuple[int, ...] = attrs.field(default=(), converter=_copies)

    def __attrs_post_init__(self) -> None:
        if self.copies and self.retention is not None:
            raise InputError("A retention is for a book of one size. Leave out --copies, or --retention.")


def fund_tests(cost: Fitted, **sums: Iterable[float]) -> tuple[FundTest, ...]:
    """The `sums` are keyed by their kind, such as "fund"."""
    if not (asked := [(kind, amount) for kind, amounts in sums.items() for amount in amounts]):
        return ()
    figures, tests = fund_figures(cost, floats([amount for _, amount in asked])), []
    for at, (kind, amount) in enumerate(asked):
        found: Any = {name: None if np.isnan(own[at]) else float(own[at]) for name, own in figures.items()}
        tests.append(FundTest(kind=kind, amount=amount, **found))
    return tuple(tests)


def yearly_cash_flows(model: Model, labels: Labels) -> CashFlows | None:
    """None if a benefit does not list its payments. The rest of a report stands without them."""
    try:
        return cash_flows_of(model, labels)[1]
    except NotApplicable:
        return None
