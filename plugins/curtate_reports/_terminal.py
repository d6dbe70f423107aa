"""Plain text in 80 columns. A table too wide for them is continued below, so that no number is cut."""

import textwrap
import unicodedata
from collections.abc import Sequence

from curtate_core import Valuation, printable
from curtate_reports import _wording as wording
from curtate_reports._formatting import QUICK
from curtate_reports._tables import Row, comparisons, member_table

_WIDTH = 80
_LONGEST_NAME = 18
_MEMBERS = 5
# These matter least when methods are compared.
_CONTINUED = ("Contingency", "TVaR")


class TerminalReport:
    name = "terminal"
    summary = "Plain text that fits 80 columns."
    suffixes = (".txt",)

    def render(self, valuation: Valuation, /) -> str:
        members = member_table(valuation)[: _MEMBERS + 1]
        blocks = [
            _wrapped(" ".join(wording.answer(valuation))),
            [line for warning in valuation.warnings for line in _wrapped(f"Warning: {warning}", "", "  ")],
            _facts([*wording.census_facts(valuation), *wording.variance_facts(valuation)]),
            *_comparisons(valuation),
            _marks(valuation),
            _facts(_method_facts(valuation)),
            _titled("Members who add most risk", _table(members) if members else []),
            _titled("Basis", _facts(wording.basis_facts(valuation))),
            _titled("Assumptions", [line for note in valuation.notes for line in _wrapped(note, "- ", "  ")]),
        ]
        return "\n\n".join("\n".join(line.rstrip() for line in block) for block in blocks if block) + "\n"


def _comparisons(valuation: Valuation) -> list[list[str]]:
    blocks = []
    for table in comparisons(valuation):
        corner = f"At {table.level}" if table.corner == "Method" else table.corner
        rows = [(corner, *table.headings), *((_marked(row), *row.cells) for row in table.rows)]
        blocks.append(_table(rows, _CONTINUED))
    return blocks


def _marked(row: Row) -> str:
    marks = "*" * row.result.is_bound + "!" * bool(row.result.warnings)
    return f"{row.name} {marks}".rstrip()


def _marks(valuation: Valuation) -> list[str]:
    results = wording.answered(valuation)
    lines = ["* An upper bound, not an estimate."] if any(result.is_bound for result in results) else []
    for labels, text in wording.grouped((result, text) for result in results for text in result.warnings):
        lines += _wrapped(f"{labels}: {text}", "! ", "  ")
    return lines


def _method_facts(valuation: Valuation) -> wording.Facts:
    """Why methods gave no reserve, the routes that others took, and their times."""
    results = wording.answered(valuation)
    sayings = {
        title: [(it, it.reason or "no reason given") for it in valuation.results if it.status == status]
        for title, status in (("Failed", "failed"), ("Not applicable", "not-applicable"))
    }
    sayings["Route"] = [(it, str(it.details["route"])) for it in results if "route" in it.details]
    facts = [
        ("" if index else title, f"{labels}: {text}")
        for title, said in sayings.items()
        for index, (labels, text) in enumerate(wording.grouped(said))
    ]
    times = [f"{it.label} {it.seconds:,.2f}" for it in results if it.seconds >= QUICK]
    if len(times) < len(results):
        times.append(f"the others under {QUICK}" if times else f"under {QUICK}")
    return [*facts, ("Seconds", ", ".join(times))] if times else facts


def _titled(title: str, lines: list[str]) -> list[str]:
    return [title, "-" * len(title), *lines] if lines else []


def _cells(text: str) -> int:
    return len(text) + sum(unicodedata.east_asian_width(character) in "WF" for character in text)


def _wrapped(text: str, first: str = "", rest: str = "") -> list[str]:
    text = printable(text)
    # textwrap counts characters, and East Asian ones take two columns.
    room = _WIDTH - _cells(first)
    room = max(room // 2, room - (_cells(text) - len(text)))
    lines = textwrap.wrap(text, room - max(0, len(rest) - _cells(first)), break_on_hyphens=False) or [""]
    return [first + lines[0], *(rest + line for line in lines[1:])]


def _name_width(names: Sequence[str], room: int = _LONGEST_NAME) -> int:
    return max((size for name in names if (size := _cells(printable(name))) <= room), default=0)


def _named(name: str, width: int) -> tuple[list[str], str]:
    """The lines of a name too long for its column, and what then stands in the column."""
    size = _cells(printable(name))
    return (_wrapped(name), " " * width) if size > width else ([], printable(name) + " " * (width - size))


def _facts(facts: wording.Facts) -> list[str]:
    width = _name_width([name for name, _ in facts])
    lines = []
    for name, text in facts:
        above, start = _named(name, width)
        lines += [*above, *_wrapped(text, start + "  ", " " * (width + 2))]
    return lines


def _table(rows: Sequence[tuple[str, ...]], continued: Sequence[str] = ()) -> list[str]:
    """Names on the left and numbers on the right. If they don't fit, the `continued` columns go below."""
    names = [row[0] for row in rows]
    widths = {column: max(len(row[column]) for row in rows) for column in range(1, len(rows[0]))}
    name_width = _name_width(names, max(_LONGEST_NAME, _WIDTH - sum(widths.values()) - 2 * len(widths)))
    spare = _WIDTH - name_width - sum(widths.values())
    gap = 1 if len(widths) <= spare < 2 * len(widths) else 2
    later = [column for column in widths if rows[0][column] in continued and spare < len(widths)]
    parts: list[list[int]] = []
    for group in ([column for column in widths if column not in later], later):
        for column in group:
            if (
                column == group[0]
                or name_width + sum(gap + widths[it] for it in (*parts[-1], column)) > _WIDTH
            ):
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
