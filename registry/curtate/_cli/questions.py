"""The commands for the questions that follow a reserve."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import BadParameter, Option

import curtate
from curtate._cli.answering import Answering, Asking
from curtate._cli.flags import DEFAULT_LEVEL, Level, described, money, repeated
from curtate._cli.streams import Output
from curtate_core import InputError
from curtate_core.support.numbers import parse_level
from curtate_io.options import split_options

# A lifetime by month, or by year for a dozen groups.
_MOST_PERIODS = 1500


def _level(given: str | None) -> float:
    return parse_level(given or DEFAULT_LEVEL)


def _sum_or_percentage(flag: str, text: str) -> float | str:
    try:
        return text if text.strip().endswith("%") else money(text)
    except BadParameter as error:
        raise InputError(
            f"{flag}: {error.message} A share of the expected claims is written like 125%."
        ) from None


def fund(
    *,
    fund: Annotated[list[float] | None, repeated("SUM", "A sum that is held.")] = None,
    quote: Annotated[list[float] | None, repeated("SUM", "An insurer's price for all the lives.")] = None,
    margin: Annotated[
        list[float] | None,
        repeated("SUM", "A risk adjustment, for the confidence level of the mean plus it."),
    ] = None,
    asking: Asking,
) -> Output:
    """How likely a fund, a quote or a margin is to be enough."""
    return asking.answered(
        "fund", partial(curtate.fund_adequacy, funds=fund or (), quotes=quote or (), margins=margin or ())
    )


def stop_loss(
    *,
    retention: Annotated[
        list[str],
        repeated(
            "SUM|P%", "The total above which the cover pays: a sum, or like 125% of the expected claims."
        ),
    ],
    limit: Annotated[str | None, Option(metavar="SUM|P%", help="The most that it pays.")] = None,
    quote: Annotated[float | None, described("SUM", "An insurer's price for it.")] = None,
    asking: Asking,
) -> Output:
    """The net premium for cover above a retention."""
    retentions = [_sum_or_percentage("--retention", text) for text in retention]
    width = None if limit is None else _sum_or_percentage("--limit", limit)
    return asking.answered(
        "stop-loss", partial(curtate.stop_loss_premiums, retentions=retentions, limit=width, quote=quote)
    )


def cap(
    *,
    cap: Annotated[list[float], repeated("SUM", "The most that is kept on one life.")],
    level: Level = None,
    asking: Asking,
) -> Output:
    """The reserve with each person's total amount capped."""
    return asking.answered(
        "cap", partial(curtate.capped_reserves, caps=cap, level=_level(level)), level=_level(level)
    )


def allocate(
    *,
    by: Annotated[str | None, Option(metavar="COLUMN", help="Any column; each person unless given.")] = None,
    level: Level = None,
    asking: Asking,
) -> Output:
    """The contingency shared among members or groups."""
    return asking.answered(
        "allocate", partial(curtate.allocate, by=by, level=_level(level)), level=_level(level)
    )


def what_if(
    *,
    try_interest: Annotated[list[str] | None, repeated("RATE", "Another rate or curve.")] = None,
    try_shift: Annotated[list[str] | None, repeated("RATE", "Added to every rate, as in -0.5%.")] = None,
    try_table: Annotated[list[str] | None, repeated("TABLE", "Another table.")] = None,
    try_multiplier: Annotated[list[float] | None, repeated("X", "A multiplier on all mortality.")] = None,
    try_lapse: Annotated[list[str] | None, repeated("RATES", "Other lapses, written as --lapse.")] = None,
    try_lapse_multiplier: Annotated[list[float] | None, repeated("X", "A multiplier on all lapses.")] = None,
    try_expense: Annotated[list[float] | None, repeated("SUM", "Another yearly expense a policy.")] = None,
    try_expense_multiplier: Annotated[list[float] | None, repeated("X", "A multiplier on expenses.")] = None,
    try_copies: Annotated[list[int] | None, repeated("N", "A group N times as large.")] = None,
    level: Level = None,
    asking: Asking,
) -> Output:
    """The reserve on other bases, and for larger groups."""
    asking.book.saving.spare(
        Path(split_options(name)[0])
        for name in (*(try_interest or ()), *(try_table or ()), *(try_lapse or ()))
    )
    question = partial(
        curtate.what_if,
        level=_level(level),
        interest=try_interest or (),
        shifts=try_shift or (),
        tables=try_table or (),
        mortality_multipliers=try_multiplier or (),
        lapses=try_lapse or (),
        lapse_multipliers=try_lapse_multiplier or (),
        expenses=try_expense or (),
        expense_multipliers=try_expense_multiplier or (),
        copies=try_copies or (),
    )
    return asking.answered("what-if", question, level=_level(level))


def cashflows(
    *,
    by: Annotated[str | None, Option(metavar="COLUMN", help="Rows for each of its values.")] = None,
    period: Annotated[str | None, Option(metavar="NAME", help="year unless given, or month.")] = None,
    book: Answering,
) -> Output:
    """The expected payments in each year, and their duration."""
    return book.answered(
        "cashflows", partial(curtate.cash_flows, by=by, period=period or "year"), most_shown=_MOST_PERIODS
    )
