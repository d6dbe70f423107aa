"""The report without its charts, in Markdown with GitHub's tables."""

import re
from collections.abc import Sequence

from curtate_core import Valuation, printable
from curtate_reports import _wording as wording
from curtate_reports._formatting import duration
from curtate_reports._tables import comparisons, meanings, member_table

_MARKUP = re.compile(r"[\\`*_\[\]<|&~$]|^[#>+-]")
_NUMBERED_ITEM = re.compile(r"^(\d+)([.)])(?= |$)")


class MarkdownReport:
    name = "markdown"
    summary = "The report as Markdown, without charts."
    suffixes = (".md",)

    def render(self, valuation: Valuation, /) -> str:
        headline, *rest = map(_text, wording.answer(valuation))
        sections = {
            "Warnings": _list(valuation.warnings),
            "Basis": _facts(wording.basis_facts(valuation)),
            "Census": _facts(wording.census_facts(valuation)),
            "Where the risk comes from": _facts(wording.variance_facts(valuation)),
            "Reserves": _reserves(valuation),
            "Members who add most risk": _table(member_table(valuation)),
            "Assumptions": _list(valuation.notes),
            "Sources": _facts(wording.source_facts(valuation)),
        }
        blocks = ["# Reserve report", " ".join([f"**{headline}**", *rest])]
        blocks += [f"## {title}\n\n{body}" for title, body in sections.items() if body]
        return "\n\n".join(blocks) + "\n"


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
