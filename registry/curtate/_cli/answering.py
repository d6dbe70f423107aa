"""Reads a census, puts one question to it, and writes the answer in the format asked for."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import attrs

import curtate
from curtate._cli.census_flags import CensusFlags
from curtate._cli.flags import BasisFlags, Saving
from curtate._cli.streams import Output
from curtate._cli.workers import Workers
from curtate_core import CurtateWarning
from curtate_core.portfolio.portfolio import origin_of
from curtate_core.support.parallel import stage
from curtate_io.writing.plain_text import Row, as_csv, as_json, paragraphs

_FORMATS = ("terminal", "json", "csv", "xlsx", "excel")
_MOST_SHOWN = 40


def _for_terminal(rows: Sequence[Row], size: int, about: dict[str, Any]) -> str:
    from curtate_io.writing.answer_table import as_text

    first, *others = about["notes"]
    method = f"By the method {about['method']}. " if "method" in about else ""
    part = f"These are the first {len(rows):,} of {size:,} rows. --format csv has them all."
    texts = [*[part] * (len(rows) < size), *about.get("verdicts", ()), method + first, *others]
    return as_text(rows) + paragraphs(texts)


@attrs.frozen(kw_only=True)
class Answering:
    """The flags of every question."""

    basis: BasisFlags
    saving: Saving
    census: CensusFlags
    workers: Workers

    def answered(self, question: Callable[..., Any], most_shown: int = _MOST_SHOWN, **record: Any) -> Output:
        """`question` gives a DataFrame. Its attrs and the `record` of what was asked are kept with its rows."""
        format = self.saving.plain_format(_FORMATS)
        with self.workers.started() as executor:
            portfolio = self.census.read(self.basis, self.saving, executor)
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", CurtateWarning)
                frame = question(portfolio, executor=executor)
        origin = origin_of(portfolio)
        doubts = tuple(dict.fromkeys([*origin.warnings, *(str(warning.message) for warning in caught)]))
        about = {
            **record,
            **frame.attrs,
            "warnings": doubts,
            "basis": origin.basis,
            "inputs": [attrs.asdict(file) for file in origin.inputs],
            "tables": [attrs.asdict(table) for table in origin.tables],
            "version": curtate.__version__,
        }
        stage("Writing the answer")
        content: str | bytes
        if format == "terminal":
            content = _for_terminal(frame.head(most_shown).to_dict("records"), len(frame), about)
        elif format == "csv":
            content = as_csv(frame.to_dict("records"))
        elif format == "json":
            content = as_json(rows=frame.to_dict("records"), **about)
        else:
            from curtate_io.writing.answer_workbook import as_workbook

            content = as_workbook(frame.to_dict("records"), about)
        return self.saving.deliver(Output(content, doubts))
