"""Plain text in 80 columns."""

from curtate_core import Valuation


class TerminalReport:
    name = "terminal"
    summary = "Plain text that fits 80 columns."
    suffixes = (".txt",)

    def render(self, valuation: Valuation, /) -> str:
        # Rich is loaded only by the runs that print with it.
        from curtate_reports._terminal_page import page

        return page(valuation)
