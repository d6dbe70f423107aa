"""The commands for the questions that follow a reserve. Each reads a census, and writes its answer in any format.

A question is a function of a portfolio that returns `answer(portfolio, columns, *notes)`. Its command is one call
of `Answering.answered`, or of `Asking`'s or `AtLevel`'s if it takes a method or a level.
"""

import warnings
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import attrs

import curtate
from curtate._analysis.questions.answers import by_each_method
from curtate._analysis.questions.changes import CHANGES
from curtate._cli.flags import DEFAULT_LEVEL, OneMethod, described, flag_group, repeated, sum_or_percentage
from curtate._cli.groups import BasisFlags, CensusFlags, Saving, Workers
from curtate._cli.running import Output
from curtate._dispatch.choice import choose
from curtate_core import CurtateWarning
from curtate_core.portfolio.portfolio import origin_of
from curtate_core.results import SCHEMA
from curtate_core.support.numbers import parse_level
from curtate_core.support.parallel import stage
from curtate_io.options import split_options
from curtate_reports import answer_formats, write_question

# The most rows that a terminal gets. A table by period may have a lifetime by month, or by year for a dozen groups.
_MOST_ROWS, _MOST_PERIODS = 40, 1500


def recorded(
    content: dict[str, Any], basis: Any, inputs: Sequence[Any], tables: Sequence[Any]
) -> dict[str, Any]:
    """An answer's JSON: its content, and what is needed to repeat it."""
    return {
        "schema": SCHEMA,
        **content,
        "basis": basis,
        "inputs": [attrs.asdict(file) for file in inputs],
        "tables": [attrs.asdict(table) for table in tables],
        "version": curtate.__version__,
    }


@attrs.frozen(kw_only=True)
class Answering:
    """The flags of every question."""

    basis: BasisFlags
    saving: Saving
    census: CensusFlags
    workers: Workers

    def answered(self, name: str, question: Callable[..., Any], **asked: Any) -> Output:
        """`question` gives a DataFrame, whose attrs are kept with its rows, and so is what was `asked`.

        `name` is the command's, by which the reports know its title and its chart.
        """
        format = self.saving.built_in_format(answer_formats(name))
        with self.workers.started() as executor:
            portfolio = self.census.read(self.basis, self.saving, executor)
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", CurtateWarning)
                frame = question(portfolio, executor=executor)
        origin = origin_of(portfolio)
        warned = tuple(dict.fromkeys([*origin.warnings, *(str(warning.message) for warning in caught)]))
        stage("Writing the answer")
        most_shown = _MOST_PERIODS if name in ("cashflows", "runoff") else _MOST_ROWS
        rows = (frame.head(most_shown) if format == "terminal" else frame).to_dict("records")
        content = {"rows": rows, **asked, **frame.attrs, "warnings": warned}
        record = recorded(content, origin.basis, origin.inputs, origin.tables)
        return self.saving.deliver(Output(write_question(format, name, record, len(frame)), warned))


@attrs.frozen(kw_only=True)
class Asking:
    """The flags of a question that a method's distribution answers."""

    method: Annotated[list[str] | None, repeated("NAME", "Like kornya:order=5, or else exact.")] = None
    book: Answering

    def answered(self, name: str, question: Callable[..., Any], **asked: Any) -> Output:
        by_label = {choose(method).label: method for method in self.method or ["exact"]}
        by_each = partial(by_each_method, question, by_label)
        return self.book.answered(name, by_each, method=", ".join(by_label), **asked)


@attrs.frozen(kw_only=True)
class AtLevel:
    """The flags of such a question that has a level too."""

    level: Annotated[str | None, described("P", "The probability, 99.5% unless given.")] = None
    asking: Asking

    def answered(self, name: str, question: Callable[..., Any], **arguments: Any) -> Output:
        level = parse_level(self.level or DEFAULT_LEVEL)
        return self.asking.answered(name, partial(question, level=level, **arguments), level=level)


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


_Rule = Annotated[str | None, described("RULE", "eu, eu-2027, uk, or like cost=6%,taper=0.96,floor=0.5.")]


def scr(*, risk_margin: _Rule = None, method: OneMethod = None, book: Answering) -> Output:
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
