"""What the terminal's report says, block by block."""

from curtate_core import Valuation
from curtate_reports import _text_layout as layout
from curtate_reports import _wording as wording
from curtate_reports._formatting import QUICK
from curtate_reports._tables import member_table
from curtate_reports._terminal_comparison import comparison_blocks

_MEMBERS = 5


def page(valuation: Valuation) -> str:
    members = member_table(valuation)[: _MEMBERS + 1]
    blocks = [
        layout.paragraph(" ".join(wording.answer(valuation))),
        layout.marked("Warning:", valuation.warnings),
        layout.facts([*wording.census_facts(valuation), *wording.variance_facts(valuation)]),
        *comparison_blocks(valuation),
        _marks(valuation),
        layout.facts(_method_facts(valuation)),
        _titled("Members who add most risk", layout.table(members) if members else []),
        _titled("Basis", layout.facts(wording.basis_facts(valuation))),
        _titled("Assumptions", layout.marked("-", valuation.notes)),
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"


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
