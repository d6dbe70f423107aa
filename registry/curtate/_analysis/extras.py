"""What a report can show beside the reserve: a title, a currency, groups, tests of funds, and cash flows."""

from collections.abc import Iterable

import attrs
import numpy as np

from curtate._analysis.arguments import listed, sums_of_money
from curtate._analysis.reserves import FittedTotal
from curtate._dispatch.fitting import guarded
from curtate_core import Fitted, InputError, NotApplicable
from curtate_core.distributions.cover import fund_figures
from curtate_core.portfolio.cash_flows import cash_flows_of
from curtate_core.portfolio.model import Model
from curtate_core.portfolio.origin import Labels
from curtate_core.results import CashFlow, CashFlows, FundTest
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


@attrs.frozen(kw_only=True)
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


def fund_tests(fitted: Fitted, extras: Extras, std: float) -> tuple[FundTest, ...]:
    """`std` is the portfolio's. It raises NotApplicable or MethodFailed where the method does."""
    kinds = ["fund"] * len(extras.funds) + ["quote"] * len(extras.quotes)
    if not kinds:
        return ()
    cost, amounts = FittedTotal(fitted, std), floats([*extras.funds, *extras.quotes])
    with guarded():
        figures = fund_figures(cost, amounts)
    rows = (
        {name: None if np.isnan(own[at]) else float(own[at]) for name, own in figures.items()}
        for at in range(len(kinds))
    )
    return tuple(
        FundTest(kind=kind, amount=float(amount), **row)  # type: ignore[arg-type]
        for kind, amount, row in zip(kinds, amounts, rows, strict=True)
    )


def yearly_cash_flows(model: Model, labels: Labels) -> CashFlows | None:
    """None if a benefit does not list its payments. The rest of a report stands without them."""
    try:
        measures = cash_flows_of(model, labels)._asdict()
    except NotApplicable:
        return None
    columns = measures.pop("columns")
    by_year = zip(*(columns[name].tolist() for name in attrs.fields_dict(CashFlow)), strict=True)
    rows = (CashFlow(**dict(zip(attrs.fields_dict(CashFlow), figures, strict=True))) for figures in by_year)
    return CashFlows(rows=tuple(rows), **measures)
