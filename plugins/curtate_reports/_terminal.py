"""Plain text in 80 columns. A table too wide for them is continued below, so that no number is cut."""

import textwrap
import unicodedata
from collections.abc import Sequence

from curtate_core import MethodResult, Valuation
from curtate_reports import _wording as wording
from curtate_reports._formatting import duration, visible
from curtate_reports._tables import comparisons, member_table

_WIDTH = 80
_LONGEST_NAME = 18
_MEMBERS = 5


class TerminalReport:
    name = "terminal"
    summary = "Plain text that fits 80 columns."
    suffixes = (".txt",)

    def render(self, valuation: Valuation, /) -> str:
        members = member_table(valuation)[: _MEMBERS + 1] if valuation.portfolio.rows > 1 else []
        blocks = [
            _wrapped(" ".join(wording.answer(valuation))),
            [line for warning in valuation.warnings for line in _wrapped(f"Warning: {warning}", "", "  ")],
            _facts([*wording.census_facts(valuation), *wording.variance_facts(valuation)]),
            *_comparisons(valuation),
            _titled("Methods", _facts([fact for result in valuation.results for fact in _method(result)])),
            _titled("Members who add most risk", _table(members) if members else []),
            _titled("Basis", _facts(wording.basis_facts(valuation))),
            _titled("Assumptions", [line for note in valuation.notes for line in _wrapped(note, "- ", "  ")]),
        ]
        return "\n\n".join("\n".join(line.rstrip() for line in block) for block in blocks if block) + "\n"


def _comparisons(valuation: Valuation) -> list[list[str]]:
    blocks = [
        _table([(f"At {table.level}", *table.headings), *((_marked(it), *cells) for it, cells in table.rows)])
        for table in comparisons(valuation)
    ]
    if any(result.is_bound for result in wording.answered(valuation)):
        blocks[-1].append("* An upper bound, not an estimate.")
    if any(result.warnings for result in wording.answered(valuation)):
        blocks[-1].append("! See this method's warning below.")
    return blocks


def _marked(result: MethodResult) -> str:
    marks = "*" * result.is_bound + "!" * bool(result.warnings)
    return f"{result.label} {marks}".rstrip()


def _method(result: MethodResult) -> wording.Facts:
    route = f", route: {result.details['route']}" if "route" in result.details else ""
    text = duration(result.seconds) + route if result.status == "ok" else wording.outcome(result)
    return [(result.label, text), *(("", f"Warning: {warning}") for warning in result.warnings)]


def _titled(title: str, lines: list[str]) -> list[str]:
    return [title, "-" * len(title), *lines] if lines else []


def _cells(text: str) -> int:
    return len(text) + sum(unicodedata.east_asian_width(character) in "WF" for character in text)


def _wrapped(text: str, first: str = "", rest: str = "") -> list[str]:
    text = visible(text)
    # textwrap counts characters, and East Asian ones take two columns.
    room = _WIDTH - _cells(first)
    room = max(room // 2, room - (_cells(text) - len(text)))
    lines = textwrap.wrap(text, room - max(0, len(rest) - _cells(first)), break_on_hyphens=False) or [""]
    return [first + lines[0], *(rest + line for line in lines[1:])]


def _name_width(names: Sequence[str]) -> int:
    return max((size for name in names if (size := _cells(visible(name))) <= _LONGEST_NAME), default=0)


def _named(name: str, width: int) -> tuple[list[str], str]:
    """The lines of a name too long for its column, and what then stands in the column."""
    size = _cells(visible(name))
    return (_wrapped(name), " " * width) if size > width else ([], visible(name) + " " * (width - size))


def _facts(facts: wording.Facts) -> list[str]:
    width = _name_width([name for name, _ in facts])
    lines = []
    for name, text in facts:
        above, start = _named(name, width)
        lines += [*above, *_wrapped(text, start + "  ", " " * (width + 2))]
    return lines


def _table(rows: Sequence[tuple[str, ...]]) -> list[str]:
    """Names on the left and numbers on the right, under the headings in the first row."""
    name_width = _name_width([row[0] for row in rows])
    widths = {column: max(len(row[column]) for row in rows) for column in range(1, len(rows[0]))}
    spare = _WIDTH - name_width - sum(widths.values())
    gap = 1 if len(widths) <= spare < 2 * len(widths) else 2
    parts: list[list[int]] = [[]]
    for column in widths:
        if parts[-1] and name_width + sum(gap + widths[it] for it in (*parts[-1], column)) > _WIDTH:
            parts.append([])
        parts[-1].append(column)
    lines: list[str] = []
    for part in parts:
        lines += [""] if lines else []
        for number, row in enumerate(rows):
            above, start = _named(row[0], name_width)
            lines += [*above, start + "".join(row[it].rjust(gap + widths[it]) for it in part)]
            if number == 0:
                lines.append("-" * _cells(lines[-1]))
    return lines
