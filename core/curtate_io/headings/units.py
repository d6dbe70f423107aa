"""The one check of units, for the headings and titles of every file.

A heading *names* a unit in one of the plain words of the vocabulary's units, and a reader converts it or refuses it.
Free text only *speaks of* one, and nothing is converted on its word: the reader warns.
"""

import re

from curtate_io.headings.words import LONGEST_HEADING, phrase, words
from curtate_io.vocabulary import MONTHS, OTHER_PERIOD, PER_CENT, THOUSANDS, VOCABULARY, by_word, pattern

_UNITS, _LINKS = by_word(VOCABULARY["units"]), ("in", "per")
_SPOKEN = {key: pattern(written) for key, written in VOCABULARY["spoken"].items()}
_HARMLESS = frozenset((*_UNITS, *_LINKS, *VOCABULARY["headings"]["harmless"].split()))
_COUNTS = {"years": 1, "months": 12, "weeks": 365 / 7, "days": 365}
# How many make a year of each unit of time: 12 for `m`, `months` or `mois`.
IN_A_YEAR = {word: _COUNTS[unit] for unit, known in VOCABULARY["terms"].items() for word in known.split()}
IN_A_YEAR |= {word: 12 for word, (unit, _) in _UNITS.items() if unit == MONTHS}
_CURRENCY = {word: code for code, known in VOCABULARY["currencies"].items() for word in known.split()}
_CURRENCY |= {code.lower(): code for code in VOCABULARY["money"]["codes"].split()}
# German and Dutch write "monthly pension" as one word.
_MONTHLY_COMPOUND = re.compile(r"(monats|maand)(?!ende|ultimo|einde)\w")
_BRACKETS = re.compile(r"[(\[].*[)\]]")
_THOUSANDS_BY_SIGN = re.compile(r"\b[kKT] ?[£$€]|[£$€] ?[kK]\b")
# As in "per 1000", "x 1000" and "1000 qx".
_POWER_OF_TEN = re.compile(
    rf"(?:\b(?:{_SPOKEN['per'].pattern})|[x*\u00d7/]|_per)[ _]*(10{{2,6}})(?!\d)"
    r"|(?<!\d)(10{2,6})[ _x*\u00d7]*n?[qm](?!a|e|o)"
)


def says_yearly(heading: str) -> bool:
    return any(map(_SPOKEN["yearly"].match, words(heading)))


def unit_of(heading: str) -> str:
    """The unit that a heading names, such as `MONTHS`, or nothing."""
    said = re.sub(r"\b((paid|payable) \w+ly|month end|end of month)\b", "", " ".join(words(heading))).split()
    units = [MONTHS if _MONTHLY_COMPOUND.match(word) else _UNITS.get(word, ("", ""))[0] for word in said]
    if not any(units) and "".join(said).endswith(("months", "mths")):
        return MONTHS
    if MONTHS in units and says_yearly(heading):
        return OTHER_PERIOD
    by_precedence = (THOUSANDS, OTHER_PERIOD, MONTHS, PER_CENT, *filter(None, units))
    return next((unit for unit in by_precedence if unit in units), "")


def rates_per(text: str) -> float:
    """What a heading or a title says that its rates are per: 100 for per cent, 1000 for ‰, and 1 if it is silent."""
    plain = re.sub(r"(?<=\d)[,. '](?=000)", "", text.lower())
    for digits, written in VOCABULARY["in_digits"].items():
        plain = re.sub(written, digits, plain)
    if found := _POWER_OF_TEN.search(plain):
        return float(found[1] or found[2])
    # A figure such as the 3% of "Annuity at 3%" is not the unit, and shows that no other % is.
    said = phrase(text.replace("%", "") if re.search(r"\d ?%", text) else text).split()
    return max((VOCABULARY["rates_per"].get(word, 1) for word in said), default=1)


def _spoken(text: str) -> str:
    # As in "Pension/wk" and "PensionPM".
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z]{2})", " ", re.sub(r"/(?=\s*[^\W\d])", " per ", text))
    return _SPOKEN["not_a_period"].sub("", " ".join(words(spaced)))


def speaks_of_period(text: str) -> bool:
    """Whether it speaks of a month, or of any other period but a year."""
    return any(_SPOKEN[period].search(_spoken(text)) for period in ("months", "other_period"))


def speaks_of_multiple(text: str) -> bool:
    """Whether it speaks of thousands, pence or another multiple."""
    return bool(_SPOKEN["multiple"].search(_spoken(text)) or _THOUSANDS_BY_SIGN.search(text))


def unit_spoken_of(text: str) -> str:
    """It is "months", "other" for any other period or multiple but a year, or nothing."""
    if speaks_of_multiple(text) or _SPOKEN["other_period"].search(_spoken(text)):
        return "other"
    return MONTHS if speaks_of_period(text) else ""


def language_of_unit(heading: str) -> str | None:
    """The language of a heading's unit, unless that is English."""
    languages = (_UNITS[word][1] for word in words(heading) if word in _UNITS)
    return next((language for language in languages if language != "en"), None)


def without_brackets(heading: str) -> str:
    return _BRACKETS.sub("", heading[:LONGEST_HEADING])


def has_qualifier(heading: str) -> bool:
    """Whether it says more in brackets than a unit does."""
    return not _HARMLESS.issuperset(words("".join(_BRACKETS.findall(heading[:LONGEST_HEADING]))))


def without_unit(heading: str) -> str:
    """The heading's `key`, less the words of its unit."""
    kept = "".join(word for word in words(heading) if word not in _UNITS and word not in _LINKS)
    return re.sub("(months|years)$", "", kept)


def distinct_currencies(found: set[str]) -> set[str]:
    """A bare $ is no other currency than a dollar that is named beside it."""
    return found if found.isdisjoint(VOCABULARY["money"]["dollars"].split()) else found - {"$"}


def currencies_in(text: str) -> set[str]:
    found = {_CURRENCY[word] for word in (*words(text), *text[:LONGEST_HEADING]) if word in _CURRENCY}
    return distinct_currencies(found)
