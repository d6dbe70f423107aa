"""Built-in reports. Each imports its heavy libraries only when it renders."""

from curtate_core import Report, hookimpl
from curtate_reports._csv import CsvReport
from curtate_reports._excel import ExcelReport
from curtate_reports._html import HtmlReport
from curtate_reports._json import JsonReport
from curtate_reports._markdown import MarkdownReport
from curtate_reports._png import PngReport
from curtate_reports._terminal import TerminalReport


@hookimpl
def curtate_reports() -> list[Report]:
    return [
        TerminalReport(),
        JsonReport(),
        CsvReport(),
        MarkdownReport(),
        HtmlReport(),
        ExcelReport(),
        PngReport(),
    ]
