"""The commands for the questions that follow a reserve."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import attrs

import curtate
from curtate._analysis.questions.changes import CHANGES
from curtate._cli.answering import Answering, Asking, AtLevel
from curtate._cli.flags import OneMethod, described, flag_group, repeated, sum_or_percentage
from curtate._cli.streams import Output
from curtate_io.options import split_options


def fund(
    *,
    fund: Annotated[list[float] | None, repeated("SUM", "A sum that is held.")] = None,
    quote: Annotated[list[float] | None, repeated("SUM", "An insurer's price for all the lives.")] = None,
    margin: Annotated[list[float] | None, repeated("SUM", "A risk adjustment above the mean.")] = None,
    asking: Asking,
) -> Output:
    """How likely a fund, a quote or a margin is to be enough."""
    question = partial(curtate.fund_adequacy, funds=fund or (), quotes=quote or (), margins=margin or ())
    return asking.answered("fund", question)


def stop_loss(
    *,
    retention: Annotated[list[str], repeated("SUM|P%", "A sum, or like 125% of the expected claims.")],
    limit: Annotated[str | None, described("SUM|P%", "The most that the cover pays.")] = None,
    quote: Annotated[float | None, described("SUM", "An insurer's price for it.")] = None,
    asking: Asking,
) -> Output:
    """The net premium for cover above a retention."""
    retentions = [sum_or_percentage("--retention", text) for text in retention]
    width = None if limit is None else sum_or_percentage("--limit", limit)
    question = partial(curtate.stop_loss_premiums, retentions=retentions, limit=width, quote=quote)
    return asking.answered("stop-loss", question)


def price(*, at: AtLevel) -> Output:
    """The factor on the premiums that makes them enough."""
    return at.answered("price", curtate.price)


def cap(*, cap: Annotated[list[float], repeated("SUM", "The most kept on one life.")], at: AtLevel) -> Output:
    """The reserve with each person's total amount capped."""
    return at.answered("cap", curtate.capped_reserves, caps=cap)


def allocate(
    *,
    by: Annotated[str | None, described("COLUMN", "Any column; each person unless given.")] = None,
    at: AtLevel,
) -> Output:
    """The contingency shared among members or groups."""
    return at.answered("allocate", curtate.allocate, by=by)


_Tries: Any = flag_group(
    {one.flag: (one.kind, one.metavar, f"{one.help} May be repeated.") for one in CHANGES.values()}
)


def what_if(*, tries: _Tries, at: AtLevel) -> Output:
    """The reserve on other bases, and for larger groups."""
    given = {argument: values or () for argument, values in zip(CHANGES, attrs.astuple(tries), strict=True)}
    texts = (value for values in given.values() for value in values if isinstance(value, str))
    at.asking.book.saving.spare(Path(split_options(text)[0]) for text in texts)
    return at.answered("what-if", curtate.what_if, **given)


def risks(*, at: AtLevel) -> Output:
    """The contingency for each risk alone, and for all together."""
    return at.answered("risks", curtate.risks)


def runoff(*, at: AtLevel) -> Output:
    """The best estimate, capital and risk adjustment in each future year."""
    return at.answered("runoff", curtate.runoff)


def scr(
    *,
    risk_margin: Annotated[
        str | None, described("RULE", "eu, eu-2027, uk, or like cost=6%,taper=0.96,floor=0.5.")
    ] = None,
    method: OneMethod = None,
    book: Answering,
) -> Output:
    """Solvency II's life capital and risk margin."""
    return book.answered("scr", partial(curtate.scr, risk_margin=risk_margin, method=method or "exact"))


def cashflows(
    *,
    by: Annotated[str | None, described("COLUMN", "Rows for each of its values.")] = None,
    period: Annotated[str | None, described("NAME", "year unless given, or month.")] = None,
    book: Answering,
) -> Output:
    """The expected payments in each year, and their duration."""
    return book.answered("cashflows", partial(curtate.cash_flows, by=by, period=period or "year"))
