"""Reads a census, puts one question to it, and writes the answer in the format asked for.

A question is a function of a portfolio that returns `answer(portfolio, columns, *notes)`. Its command is one call
of `Answering.answered`, or of `Asking`'s or `AtLevel`'s if it takes a method or a level, and gets every format.
"""

import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Annotated, Any

import attrs

import curtate
from curtate._analysis.questions.answers import by_each_method
from curtate._cli.flags import DEFAULT_LEVEL, BasisFlags, CensusFlags, Saving, described, repeated
from curtate._cli.streams import Output
from curtate._cli.workers import Workers
from curtate._dispatch.choice import choose
from curtate_core import CurtateWarning
from curtate_core.portfolio.portfolio import origin_of
from curtate_core.results import SCHEMA
from curtate_core.support.numbers import parse_level
from curtate_core.support.parallel import stage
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
