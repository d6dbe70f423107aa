"""What the headings of a curve's file mean, and its terms, such as `10`, `6M` or `1 Yr`."""

import re
from collections.abc import Sequence
from operator import lt

from curtate_io.headings.keys import Key
from curtate_io.headings.units import count_in_a_year
from curtate_io.headings.words import is_row_label, phrase
from curtate_io.vocabulary import TERM_UNITS

TERM, RATE, FACTOR, NOT_SPOT, LABEL = "term", "rate", "factor", "not spot", "label"
LONGEST_TERM = 1000

_TERMS = r"terms?|maturit(y|ies|e)|tenors?|t|time|duration|(rest)?laufzeit|echeance|duree|looptijd|plazo"
# A letter alone heads other things too.
_UNITS = rf"(?=\w\w)({'|'.join(' '.join(TERM_UNITS.values()).split())})"
# The first match decides, so a forward rate is not taken for a spot rate.
_KINDS = {
    TERM: rf"^(projection )?({_TERMS}|{_UNITS})( (in|en|to|y|m|{_TERMS}|{_UNITS}))*$",
    FACTOR: r"\b(discount factors?|df)\b",
    NOT_SPOT: r"^par$|\b(par (yields?|rates?|curve)|swaps?|forwards?|fwd|ytm)\b",
    RATE: r"\b(rates?|spot|zero|yields?|interest|zins(satz)?|taux|rente|tipo)\b",
    LABEL: r"^(date|currency|country|curve)$",
}
_PART = r"([0-9]*[.,]?[0-9]+(?:e[-+]?[0-9]{1,2})?)[ -]?([a-z]*) ?"


def _kind_of(headings: Sequence[str]) -> str | None:
    for heading in reversed(headings):
        if is_row_label(heading):
            return LABEL
        if kind := next((kind for kind, form in _KINDS.items() if re.search(form, phrase(heading))), None):
            return kind
    return None


def unit_of_terms(heading: str) -> float | None:
    """How many make a year of the unit that a heading of terms names, if it names one."""
    named = (word for word in reversed(phrase(heading).split()) if len(word) > 1 or word in "my")
    return next(filter(None, map(count_in_a_year, named)), None)


def years_in(cell: str, heading: str = "") -> float | None:
    """A term in years. A bare number is in the unit that its `heading` names, or else in years."""
    text = cell.lower()
    if text in ("on", "o/n", "overnight"):
        return 1 / 365
    if len(text) > 30 or not re.fullmatch(rf"{_PART}((?<![0-9] )(?<![0-9]){_PART})?", text):
        return None
    usual = unit_of_terms(heading) or 1
    parts = [(number, count_in_a_year(unit) if unit else usual) for number, unit in re.findall(_PART, text)]
    if not all(count for _, count in parts):
        return None
    years = sum(float(number.replace(",", ".")) / (count or 1) for number, count in parts)
    return years if years <= LONGEST_TERM else None


BY_TERM = Key(TERM, "Head the columns term and rate.", _kind_of, years_in, lt)
