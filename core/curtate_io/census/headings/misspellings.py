"""Refuses an unread heading that is nearly a census column's name."""

from collections.abc import Iterable
from difflib import SequenceMatcher

from curtate_core.support.errors import InputError
from curtate_io.census.columns.table import column_of
from curtate_io.headings.units import without_unit
from curtate_io.headings.words import key
from curtate_io.phrases import flag

# Ordinary headings that happen to lie a letter or two from a census column.
_INNOCENT = (
    "wage page agent county country account discount court team tier title time stable tablet sector section "
    "referral benefits premier guarantor birthplace birthname spousename spouseid"
)


def _alike(written: str, known: str) -> bool:
    if len(known) < 3 or abs(len(written) - len(known)) > 3:
        return False
    swapped = sorted(written) == sorted(known)
    slipped = len(written) == len(known) > 3 and sum(a != b for a, b in zip(written, known, strict=True)) == 1
    # Without its q, a heading about death or disability is some other fact.
    if known.startswith("q") and "q" not in written:
        return slipped
    return swapped or slipped or SequenceMatcher(None, written, known).ratio() >= 0.8


def require_no_misspelling(name: str, headings: Iterable[str], columns: Iterable[str]) -> None:
    known = {key(column): column for column in columns}
    for heading in (heading for heading in headings if column_of(heading) is None):
        written = without_unit(heading)
        near = [column for spelt, column in known.items() if _alike(written, spelt)]
        if (
            near
            and written not in _INNOCENT.split()
            and not written.endswith(("name", "type", "basis", "status"))
        ):
            column = max(near, key=lambda column: SequenceMatcher(None, written, key(column)).ratio())
            raise InputError(
                f"{name}: the column '{heading}' looks like a misspelling of '{column}', and leaving it out "
                f"could change the reserve. Rename it, or give {flag('column', f'{column}={heading}')} "
                f"or {flag('ignore', heading)}."
            )
