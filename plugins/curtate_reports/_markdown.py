"""The report without its charts, in Markdown with GitHub's tables."""

import re
from collections.abc import Sequence

from curtate_core import Valuation, printable
from curtate_reports import _cash_flows as cash_flows
from curtate_reports import _risk_sources as risk_sources
from curtate_reports import _wording as wording
from curtate_reports._formatting import duration, share
from curtate_reports._scope import scope
from curtate_reports._tables import comparisons, group_note, group_table, meanings, member_table
from curtate_reports._verdicts import verdicts

_MARKUP = re.compile(r"[\\`*_\[\]<|&~$#]|^[>+-]")
_NUMBERED_ITEM = re.compile(r"^(\d+)([.)])(?= |$)")


class MarkdownReport:
    name = "markdown"
    summary = "The report as Markdown, without charts."
    suffixes = (".md",)

    def render(self, valuation: Valuation, /) -> str:
        headline = wording.answer(valuation)[0]
        sources = [(name, share(part)) for name, part in risk_sources.sources(valuation)]
        groups, flows = group_table(valuation), cash_flows.cash_flow_table(valuation)
        sections = {
            "Verdict": [f"**{_text(finding)}** {_text(reasons)}" for finding, reasons in verdicts(valuation)],
            "Expected cash flows": [_table(flows), _text(cash_flows.sensitivity(valuation))],
            "The reserve by group": [_table(groups), _text(group_note(valuation))] if groups else [],
            "Where the risk comes from": [_text(risk_sources.summary(valuation)), _facts(sources)],
            "Members who add most risk": [_table(member_table(valuation))],
            "Basis": [_facts(wording.basis_facts(valuation))],
            "Census": [_facts(wording.census_facts(valuation))],
            "Assumptions": [_list(valuation.notes)],
            "Appendix: the methods": [_reserves(valuation)],
            "Appendix: the variance": [_facts(wording.variance_facts(valuation))],
            "Appendix: sources": [_facts(wording.source_facts(valuation))],
        }
        blocks = [
            f"# {_text(wording.title(valuation))}",
            f"**{_text(headline)}**",
            _text(scope(valuation)),
            *(f"**Warning:** {_text(warning)}" for warning in wording.warnings(valuation)),
            _text(
                " ".join(
                    [
                        wording.margin(valuation, "The reserve"),
                        *wording.standing(valuation, "It"),
                        wording.in_currency(valuation),
                    ]
                )
            ),
        ]
        for title, parts in sections.items():
            blocks += [f"## {title}", *parts] if any(parts) else []
        return "\n\n".join(filter(None, blocks)) + "\n"


def _reserves(valuation: Valuation) -> str:
    tables = comparisons(valuation)
    blocks = []
    for table in tables:
        rows = [
            (it.name + " (upper bound)" * it.result.is_bound, *it.cells, duration(it.result.seconds))
            for it in table.rows
        ]
        blocks += [f"### At {table.level}", _table([(table.corner, *table.headings, "Time"), *rows])]
    remarks = wording.remark_facts(valuation)
    blocks += [_facts(remarks), " ".join(f"*{name}*: {meaning}." for name, meaning in meanings(tables))]
    return "\n\n".join(filter(None, blocks))


def _text(text: str) -> str:
    return _NUMBERED_ITEM.sub(r"\1\\\2", _MARKUP.sub(r"\\\g<0>", printable(text).strip()))


def _list(items: Sequence[str]) -> str:
    return "\n".join(f"- {_text(item)}" for item in items)


def _facts(facts: wording.Facts) -> str:
    return "\n".join(f"- {_text(name)}: {_text(text)}" for name, text in facts)


def _table(rows: Sequence[tuple[str, ...]]) -> str:
    """Only the first column holds users' text. The rest are numbers."""
    if not rows:
        return ""
    lines = [(_text(name), *numbers) for name, *numbers in rows]
    lines.insert(1, (":--", *("--:" for _ in rows[0][1:])))
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
