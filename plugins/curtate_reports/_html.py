"""One page that needs no network, and a small table for notebooks."""

from typing import Any

from curtate_core import Valuation, printable
from curtate_reports import _cash_flows as cash_flows
from curtate_reports import _charts as charts
from curtate_reports import _risk_sources as risk_sources
from curtate_reports import _wording as wording
from curtate_reports._formatting import duration, share
from curtate_reports._scope import scope
from curtate_reports._tables import comparisons, group_note, group_table, level_table, meanings, member_table
from curtate_reports._verdicts import verdicts


class HtmlReport:
    name = "html"
    summary = "One page with charts, which needs no network, prints well and reads on a phone."
    suffixes = (".html", ".htm")

    def render(self, valuation: Valuation, /) -> str:
        from curtate_reports._drawing import svg

        return _filled(
            "page.html",
            valuation,
            charts=charts,
            svg=svg,
            cash_flows=cash_flows,
            risk_sources=risk_sources,
            members=member_table(valuation),
            share=share,
            levels=level_table(valuation),
            group_note=group_note(valuation),
        )

    def fragment(self, valuation: Valuation, /) -> str:
        """The answer and the comparison, to stand inside another page such as a notebook."""
        return _filled("fragment.html", valuation)


def _filled(template: str, valuation: Valuation, **more: Any) -> str:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("curtate_reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: value if hasattr(value, "__html__") else printable(str(value)),
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"after_first": lambda row: row[1:], "printable": printable}
    tables = comparisons(valuation)
    return environment.get_template(template).render(
        valuation=valuation,
        wording=wording,
        duration=duration,
        tables=tables,
        meanings=meanings(tables),
        scope=scope(valuation),
        verdicts=verdicts(valuation),
        groups=group_table(valuation),
        **more,
    )
