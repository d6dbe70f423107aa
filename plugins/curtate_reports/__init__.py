"""All that Curtate writes for people and for programs: reports of valuations, and the other commands' answers.

`_formats` and `_answers` say what to show, as the blocks of `_document`. Each format's writer lays those blocks out.
So a new section or a new question is written once, and appears in every format.
"""

from curtate_core import Report, hookimpl
from curtate_reports._answers import answer_formats, write_facts, write_life, write_question
from curtate_reports._data import result_rows
from curtate_reports._formats import FORMATS, figure, html_fragment
from curtate_reports._formatting import Money
from curtate_reports._scope import cash_note
from curtate_reports._verdicts import verdict
from curtate_reports._wording import describe_risks, precedence, sensitivity

__all__ = [
    "FORMATS",
    "Money",
    "answer_formats",
    "cash_note",
    "describe_risks",
    "figure",
    "html_fragment",
    "precedence",
    "result_rows",
    "sensitivity",
    "verdict",
    "write_facts",
    "write_life",
    "write_question",
]


@hookimpl
def curtate_reports() -> list[Report]:
    return list(FORMATS)
