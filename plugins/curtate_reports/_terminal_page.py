"""What the terminal's report says, block by block."""

from curtate_core import Valuation
from curtate_reports import _text_layout as layout
from curtate_reports import _wording as wording
from curtate_reports._formatting import QUICK
from curtate_reports._scope import scope
from curtate_reports._tables import group_note, group_table, member_table
from curtate_reports._terminal_comparison import comparison_blocks
from curtate_reports._verdicts import verdicts

_MEMBERS = 5


def page(valuation: Valuation) -> str:
    members, groups = member_table(valuation)[: _MEMBERS + 1], _narrowed(group_table(valuation))
    blocks = [
        _paragraph(valuation.title or ""),
        _paragraph(*wording.answer(valuation)),
        _paragraph(scope(valuation)),
        layout.marked("Warning:", valuation.warnings),
        *(_paragraph(*verdict) for verdict in verdicts(valuation)),
        _paragraph(wording.in_currency(valuation)),
        layout.facts([*wording.census_facts(valuation), *wording.variance_facts(valuation)]),
        *comparison_blocks(valuation),
        _marks(valuation),
        layout.facts(_method_facts(valuation)),
        _titled(
            "By group", [*layout.table(groups), "", *_paragraph(group_note(valuation))] if groups else []
        ),
        _titled("Members who add most risk", layout.table(members) if members else []),
        _titled("Basis", layout.facts(wording.basis_facts(valuation))),
        _titled("Assumptions", layout.marked("-", valuation.notes)),
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"


def _narrowed(groups: list[tuple[str, ...]]) -> list[tuple[str, ...]]:
    """Without the contingency if there is no room: it is the reserve less the expected cost."""
    if not groups or layout.fits(groups):
        return groups
    place = groups[0].index("Contingency", 1)
    return [(*row[:place], *row[place + 1 :]) for row in groups]


def _paragraph(*sentences: str) -> list[str]:
    return layout.paragraph(" ".join(sentences)) if any(sentences) else []


def _marks(valuation: Valuation) -> list[str]:
    results = wording.answered(valuation)
    lines = ["* An upper bound, not an estimate."] if any(result.is_bound for result in results) else []
    doubts = wording.grouped((result, text) for result in results for text in result.warnings)
    return lines + layout.marked("!", [f"{labels}: {text}" for labels, text in doubts])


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
