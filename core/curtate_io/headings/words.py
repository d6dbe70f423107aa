"""The words of a heading or a cell: one spelling for them, and the sex, spouse or year that they name."""

import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache

from curtate_io.vocabulary import BOTH_SEXES, FEMALE, MALE, NO_VALUE, SPOUSES_IN, VOCABULARY, by_word

# The rest of a longer one is not looked at.
LONGEST_HEADING = 200

_SEX = {word: sex for word, (sex, _) in by_word(VOCABULARY["sexes"]).items()}
# W is a woman in a column of sexes, but in a heading it may be a rate of withdrawal.
_SEX_IN_A_CELL: dict[str, str | None] = {word: sex for word, sex in _SEX.items() if sex != BOTH_SEXES}
_SEX_IN_A_CELL |= {"w": FEMALE, **dict.fromkeys(VOCABULARY["people"]["unknown_sex"].split())}
# Every code that is a sex in some language.
SEX_CODES = frozenset({*_SEX_IN_A_CELL, "h", "v"})
_NOT_PUBLISHED = NO_VALUE | {"", *VOCABULARY["cells"]["not_published"].split()}
_ANY_SPOUSE = frozenset(word for known in SPOUSES_IN.values() for word in known)


def _spelt(text: str) -> list[str]:
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    plain = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|_", " ", plain).lower()
    for word, spellings in VOCABULARY["spellings"].items():
        plain = re.sub(spellings, f" {word} ", plain)
    return re.findall(r"\w+", re.sub(r"\bp\.([am])\b", r"p\1", plain))


@lru_cache(maxsize=4096)
def words(heading: str) -> tuple[str, ...]:
    """In lower case and without accents or punctuation. `AnnualPension` is two words, and `%` is `percent`."""
    return tuple(_spelt(heading[:LONGEST_HEADING]))


@lru_cache(maxsize=4096)
def key(heading: str) -> str:
    """What is left of a heading without its case, accents, spacing and punctuation."""
    return "".join(words(heading))


@lru_cache(maxsize=4096)
def phrase(text: str) -> str:
    """The words of a text of any length, with spaces between them, for a pattern to search.

    Numbers are separated from letters and actuarial symbols are joined, so q(x), q_x and 1000qx all have the word qx.
    """
    said = " ".join(re.findall(r"[^\W\d]+|\d+", " ".join(_spelt(re.sub("[μµ]", "mu", text)))))
    return re.sub(r"\bn (?=[a-z]x\b)", "n", re.sub(r"\b(n?[a-z]) ([xy])\b", r"\1\2", said))


def is_row_label(heading: str) -> bool:
    """Whether it heads a column that only names the rows of a small file."""
    return re.fullmatch(VOCABULARY["headings"]["row_labels"], phrase(heading)) is not None


def is_empty(cell: str) -> bool:
    """Whether a cell of a table says that it has no figure."""
    return cell.lower() in _NOT_PUBLISHED


def is_figure(cell: str) -> bool:
    """Whether it is meant as a number, if perhaps a faulty one."""
    return any(map(str.isdigit, cell)) and sum(map(str.isalpha, cell)) <= 1


def year_of(heading: str) -> int | None:
    """The year that heads a column. A scale's last is often written 2036+, and R writes X2036."""
    found = re.fullmatch(r"X?((?:1[5-9]|2[0-3])[0-9]{2})(?:\.0+)?\+?", heading)
    return int(found[1]) if found else None


def names_a_spouse(heading: str) -> bool:
    return not _ANY_SPOUSE.isdisjoint(words(heading))


def _sexes_named(heading: str) -> set[str]:
    # The Isle of Man is not a sex.
    return {_SEX[word] for word in re.sub(r"\bof m[ae]n\b", "", phrase(heading)).split() if word in _SEX}


def sex_of(heading: str) -> str | None:
    """M or F, if a heading or a title names one sex and not the other."""
    sexes = _sexes_named(heading) - {BOTH_SEXES}
    return sexes.pop() if len(sexes) == 1 else None


def names_both_sexes(heading: str) -> bool:
    # Eurostat writes T for the total.
    return BOTH_SEXES in _sexes_named(heading) or phrase(heading) == "t"


def sexes_of(codes: Collection[str], languages: Collection[str]) -> dict[str, str | None]:
    """The sex of each code that is clear, given all `codes` of a column and the `languages` of the file's headings.

    H is homme or hombre, but hembra beside V. V is vrouw or varón. M is mujer beside a Spanish H or V.
    """
    letters = {code for code in codes if code in ("m", "f", "w", "h", "v")}
    is_spanish, is_dutch = "es" in languages, "nl" in languages
    sexes = dict(_SEX_IN_A_CELL)
    if is_spanish and not is_dutch and letters in ({"h", "m"}, {"h"}, {"v", "m"}, {"v"}):
        sexes |= {"h": MALE, "v": MALE, "m": FEMALE}
    elif is_dutch and not is_spanish and "h" not in letters:
        sexes["v"] = FEMALE
    elif letters == {"h", "f"} or (letters == {"h"} and "fr" in languages):
        sexes["h"] = MALE
    return sexes


def is_m_unclear(codes: Collection[str], languages: Collection[str]) -> bool:
    """Whether nothing in a Spanish file shows that its M is masculino or mujer."""
    return "es" in languages and "m" in codes and not {"f", "h", "v"} & set(codes)
