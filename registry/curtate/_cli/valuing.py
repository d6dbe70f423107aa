"""The commands that read a census to value, check or describe it, and the one that reopens a result."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import attrs
from typer import Argument

from curtate._analysis.arguments import Extras, parse_levels
from curtate._analysis.comparing import choose_all, valued
from curtate._analysis.comparison import read_comparison, rendered, report_for
from curtate._cli.flags import DEFAULT_LEVEL, Levels, OneMethod, described, repeated, sum_or_percentage
from curtate._cli.groups import BasisFlags, CensusFlags, Saving
from curtate._cli.questions import Answering
from curtate._cli.running import Output
from curtate._dispatch.choice import Choice, choose
from curtate._inputs import basis_file_for, check_census
from curtate._messages import message, refusal
from curtate_core import InputError
from curtate_core.support.parallel import running_on, stage
from curtate_reports import write_facts


@attrs.frozen
class TitleFlags:
    title: Annotated[str | None, described("TEXT", "The report's title.")] = None
    currency: Annotated[
        str | None, described("NAME", "Labels the sums, such as EUR or $. It converts none.")
    ] = None


@attrs.frozen
class ReportFlags:
    labels: TitleFlags
    by: Annotated[str | None, described("COLUMN", "Splits the reserve by this column.")] = None
    fund: Annotated[list[float] | None, repeated("SUM", "A sum that is held, for a verdict.")] = None
    quote: Annotated[list[float] | None, repeated("SUM", "An insurer's price, for a verdict.")] = None
    retention: Annotated[str | None, described("SUM|P%", "Nets off stop-loss cover above this.")] = None
    limit: Annotated[str | None, described("SUM|P%", "The most that the cover pays.")] = None

    def chosen(self) -> Extras:
        given = {"retention": self.retention, "limit": self.limit}
        cover: dict[str, Any] = {
            name: sum_or_percentage(f"--{name}", text) for name, text in given.items() if text is not None
        }
        labels = attrs.asdict(self.labels)
        return Extras(**labels, **cover, by=self.by, funds=self.fund or (), quotes=self.quote or ())


def _value(
    book: Answering,
    level: list[str] | None,
    choices: Sequence[Choice] | None,
    extras: ReportFlags,
    *,
    alone: bool,
    copies: Sequence[int] = (),
) -> Output:
    """A method that is asked for `alone` is not measured against exact, and its failure is the command's."""
    saving, chosen = book.saving, attrs.evolve(extras.chosen(), copies=copies)
    levels, writer = parse_levels(level or [DEFAULT_LEVEL]), report_for(saving.format, saving.output)
    with book.workers.started() as executor, running_on(executor):
        portfolio = book.census.read(book.basis, saving, executor)
        choices = choices or choose_all(None, portfolio)
        valuation = valued(portfolio, levels, choices, chosen, against_exact=not alone)
        # While the workers still run, since a report may ask for the cash flows.
        stage("Writing the report")
        content = rendered(writer, valuation)
    first = valuation.results[0]
    doubts = (*valuation.warnings, *(first.warnings if alone else ()))
    output = Output(content, doubts, doubts if writer.name == "terminal" else ())
    if not alone or first.status == "ok":
        return saving.deliver(output)
    key = "method_failed" if first.status == "failed" else "method_not_applicable"
    failure = message(key, label=first.label, reason=first.reason)
    # A program still gets the status that it asked for, but no report is replaced by one without a reserve.
    is_wanted = writer.name == "json" and saving.output is None
    return attrs.evolve(output if is_wanted else Output(), failure=failure)


def reserve(
    *, level: Levels = None, method: OneMethod = None, extras: ReportFlags, book: Answering
) -> Output:
    """The sum that covers a census, by one method."""
    return _value(book, level, [choose(method or "exact")], extras, alone=True)


def _sizes(text: str) -> list[int]:
    """A comma parts the sizes, so the 000 of 1,000 is refused and not taken for one."""
    if not re.fullmatch(r"\s*[1-9][0-9]{0,17}(\s*,\s*[1-9][0-9]{0,17})*\s*", text):
        raise refusal("bad_copies", text=text)
    return [int(size) for size in text.split(",")]


def compare(
    *,
    level: Levels = None,
    method: Annotated[list[str] | None, repeated("NAME", "Every method unless given.")] = None,
    copies: Annotated[list[str] | None, described("N,N", "Also at these multiples, like 1,10,100.")] = None,
    extras: ReportFlags,
    book: Answering,
) -> Output:
    """The reserve by several methods, each beside exact's."""
    sizes = [size for text in copies or () for size in _sizes(text)]
    return _value(book, level, choose_all(method) if method else None, extras, alone=False, copies=sizes)


def check(*, census: CensusFlags, basis: BasisFlags, saving: Saving) -> Output:
    """How a census is understood, without valuing it."""
    format = saving.built_in_format(("terminal", "json"))
    found = check_census(census.census, census.basis(basis, saving), census.typed)
    return saving.deliver(Output(write_facts(format, found.to_dict(), found.facts())))


def init(*, census: CensusFlags, basis: BasisFlags, saving: Saving) -> Output:
    """A commented basis file for a census, ready to edit."""
    if saving.format not in (None, "toml"):
        raise InputError(f"A basis file is TOML, not {saving.format}. Leave --format out.")
    # It is written to be edited, and the edits would be lost.
    if saving.output is not None and Path(saving.output).is_file():
        raise InputError(f"{saving.output} exists already. Remove it, or give another --output.")
    return saving.deliver(Output(basis_file_for(census.census, census.basis(basis, saving))))


def report(
    *, result: Annotated[str, Argument(help="A result saved as JSON.")], saving: Saving, labels: TitleFlags
) -> Output:
    """A saved JSON result, as any report."""
    writer, valuation = report_for(saving.format, saving.output), read_comparison(result)
    saving.spare([Path(result), *(Path(file.name) for file in valuation.inputs)])
    given = attrs.asdict(labels, filter=lambda _, text: text is not None)
    valuation = attrs.evolve(valuation, **{name: getattr(Extras(**given), name) for name in given})
    return saving.deliver(Output(rendered(writer, valuation)))
