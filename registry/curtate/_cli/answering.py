"""Reads a census, puts one question to it, and writes the answer in the format asked for."""

import warnings
from collections.abc import Callable
from typing import Any

import attrs

import curtate
from curtate._cli.flags import BasisFlags, CensusFlags, Saving
from curtate._cli.streams import Output
from curtate._cli.workers import Workers
from curtate_core import CurtateWarning
from curtate_core.portfolio.portfolio import origin_of
from curtate_core.support.parallel import stage
from curtate_io.writing.answers import FORMATS, answer_as

_MOST_SHOWN = 40


@attrs.frozen(kw_only=True)
class Answering:
    """The flags of every question."""

    basis: BasisFlags
    saving: Saving
    census: CensusFlags
    workers: Workers

    def answered(self, question: Callable[..., Any], most_shown: int = _MOST_SHOWN, **record: Any) -> Output:
        """`question` gives a DataFrame. Its attrs and the `record` of what was asked are kept with its rows."""
        format = self.saving.plain_format(FORMATS)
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
        return self.saving.deliver(Output(answer_as(format, frame, about, most_shown), doubts))
