"""What the headings of a curve's file mean, and its terms, such as `10`, `6M` or `1 Yr`."""

import re
from collections.abc import Sequence
from operator import lt

from curtate_io.grids.find_headings import Key
from curtate_io.grids.words import is_label, words

TERM, RATE, FACTOR, NOT_SPOT, LABEL = "term", "rate", "factor", "not spot", "label"
LONGEST_TERM = 1000

_IN_A_YEAR = {
    r"y|yrs?|years?|j|jahren?|jahr|jaar|jaren|a|ans?|annees?|anos?": 1,
    r"m|mo|mths?|months?|monaten?|monat|mois|maanden|meses": 12,
    r"w|wks?|weeks?": 365 / 7,
    r"d|days?": 365,
}
_TERMS = r"terms?|maturit(y|ies|e)|tenors?|t|time|duration|(rest)?laufzeit|echeance|duree|looptijd|plazo"
# A letter alone heads other things too.
_UNITS = rf"(?=\w\w)({'|'.join(_IN_A_YEAR)})"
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
        if is_label(heading):
            return LABEL
        if kind := next((kind for kind, form in _KINDS.items() if re.search(form, words(heading))), None):
            return kind
    return None


def _in_a_year(unit: str) -> float | None:
    return next((count for form, count in _IN_A_YEAR.items() if re.fullmatch(form, unit)), None)


def count_in_a_year(heading: str) -> float | None:
    """That of the unit that a heading of terms names, if it names one."""
    named = (word for word in reversed(words(heading).split()) if len(word) > 1 or word in "my")
    return next(filter(None, map(_in_a_year, named)), None)


def years_in(cell: str, heading: str = "") -> float | None:
    """A term in years. A bare number is in the unit that its `heading` names, or else in years."""
    text = cell.lower()
    if text in ("on", "o/n", "overnight"):
        return 1 / 365
    if len(text) > 30 or not re.fullmatch(rf"{_PART}((?<![0-9] )(?<![0-9]){_PART})?", text):
        return None
    usual = count_in_a_year(heading) or 1
    parts = [(number, _in_a_year(unit) if unit else usual) for number, unit in re.findall(_PART, text)]
    if not all(count for _, count in parts):
        return None
    years = sum(float(number.replace(",", ".")) / (count or 1) for number, count in parts)
    return years if years <= LONGEST_TERM else None


BY_TERM = Key(TERM, "Head the columns term and rate.", _kind_of, years_in, lt)
