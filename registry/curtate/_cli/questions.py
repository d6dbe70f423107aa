"""The commands for the questions that follow a reserve."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import attrs
from typer import Option

import curtate
from curtate._analysis.questions.changes import CHANGES
from curtate._cli.answering import Answering, Asking
from curtate._cli.flags import (
    DEFAULT_LEVEL,
    Level,
    OneMethod,
    described,
    flag_group,
    repeated,
    sum_or_percentage,
)
from curtate._cli.streams import Output
from curtate_core.support.numbers import parse_level
from curtate_io.options import split_options

# A lifetime by month, or by year for a dozen groups.
_MOST_PERIODS = 1500


def _level(given: str | None) -> float:
    return parse_level(given or DEFAULT_LEVEL)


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
    retentions = [sum_or_percentage("--retention", text) for text in retention]
    width = None if limit is None else sum_or_percentage("--limit", limit)
    return asking.answered(
        "stop-loss", partial(curtate.stop_loss_premiums, retentions=retentions, limit=width, quote=quote)
    )


def price(*, level: Level = None, asking: Asking) -> Output:
    """The factor on the premiums that makes them enough."""
    return asking.answered("price", partial(curtate.price, level=_level(level)), level=_level(level))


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


_Tries: Any = flag_group(
    {one.flag: (one.kind, one.metavar, f"{one.help} May be repeated.") for one in CHANGES.values()}
)


def what_if(*, tries: _Tries, level: Level = None, asking: Asking) -> Output:
    """The reserve on other bases, and for larger groups."""
    given: dict[str, Any] = {
        argument: values or () for argument, values in zip(CHANGES, attrs.astuple(tries), strict=True)
    }
    texts = (value for values in given.values() for value in values if isinstance(value, str))
    asking.book.saving.spare(Path(split_options(text)[0]) for text in texts)
    return asking.answered(
        "what-if", partial(curtate.what_if, level=_level(level), **given), level=_level(level)
    )


def risks(*, level: Level = None, asking: Asking) -> Output:
    """The contingency for each risk alone, and for all together."""
    return asking.answered("risks", partial(curtate.risks, level=_level(level)), level=_level(level))


def runoff(*, level: Level = None, asking: Asking) -> Output:
    """The best estimate, capital and risk adjustment in each future year."""
    question = partial(curtate.runoff, level=_level(level))
    return asking.answered("runoff", question, level=_level(level), most_shown=_MOST_PERIODS)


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
    by: Annotated[str | None, Option(metavar="COLUMN", help="Rows for each of its values.")] = None,
    period: Annotated[str | None, Option(metavar="NAME", help="year unless given, or month.")] = None,
    book: Answering,
) -> Output:
    """The expected payments in each year, and their duration."""
    return book.answered(
        "cashflows", partial(curtate.cash_flows, by=by, period=period or "year"), most_shown=_MOST_PERIODS
    )
