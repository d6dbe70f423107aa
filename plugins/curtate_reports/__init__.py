"""Built-in reports. Each imports its heavy libraries only when it renders."""

from curtate_core import Report, hookimpl
from curtate_reports._json import JsonReport
from curtate_reports._terminal import TerminalReport


@hookimpl
def curtate_reports() -> list[Report]:
    return [TerminalReport(), JsonReport()]
