"""Every column of a census, the one that a heading stands for, and the headings that are mere labels."""

import re
import tomllib
from collections.abc import Iterator
from functools import lru_cache
from itertools import product
from pathlib import Path
from typing import NamedTuple

from curtate_core.terms.columns import COLUMNS, SUMS_ASSURED
from curtate_core.terms.lives import AGE_FROM
from curtate_core.terms.term import Kind, Role, Term
from curtate_io import vocabulary
from curtate_io.headings.units import has_qualifier, language_of_unit, without_brackets, without_unit
from curtate_io.headings.words import key, names_a_spouse, words
from curtate_io.vocabulary import MEMBERS, SPOUSES, SPOUSES_IN

__all__ = ["AGE_FROM", "COLUMNS"]

MEANINGS = tomllib.loads(Path(__file__).with_name("meanings.toml").read_text("utf-8"))


def with_role(*roles: Role) -> tuple[str, ...]:
    return tuple(name for name, term in COLUMNS.items() if term.role in roles)


def of_kind(*kinds: Kind) -> tuple[str, ...]:
    return tuple(name for name, term in COLUMNS.items() if term.kind in kinds)


def ways_to_give(column: str) -> set[str]:
    """This column and all that may stand in its place, as `issue_date` and `duration` do for each other."""
    meant = (column in COLUMNS and COLUMNS[column].replaces) or column
    return {meant, *(name for name, term in COLUMNS.items() if term.replaces == meant)}


FIRST_COLUMNS = tuple(name for name, term in COLUMNS.items() if term.is_first)
MONEY, LABELS, DATES = of_kind(Kind.MONEY), of_kind(Kind.LABEL), of_kind(Kind.DATE, Kind.BIRTH_DATE)
AGES = tuple(name for name, term in COLUMNS.items() if term.gives_age)
AMOUNTS = tuple(name for name, term in COLUMNS.items() if term.gives_amount)
ONE_YEAR, BENEFIT_TERMS = with_role(Role.RISK), with_role(Role.BENEFIT)
# These say how instalments are paid. A benefit's other terms are features, which it lacks if they are 0.
OF_INSTALMENTS = tuple(name for name in BENEFIT_TERMS if 0 not in COLUMNS[name].neutral)


class Heading(NamedTuple):
    """The column that a heading stands for. It has no language if the first release knew it."""

    column: str
    language: str | None


def _headings(column: Term) -> Iterator[tuple[str, str | None]]:
    """Each heading of a column as a key, with its language."""
    for heading in column.first_headings.split(",") if column.is_first else ():
        prefixes = {"member": ("", *MEMBERS), "spouse": SPOUSES, "": ("",)}[column.whose]
        yield from ((key(prefix + heading), None) for prefix in prefixes)
    yield key(column.name), "en"
    numbers = vocabulary.VOCABULARY["people"]["second_life" if column.whose == "spouse" else "first_life"]
    is_of_a_life = column.whose and column.role is not Role.BENEFIT
    english = (column.first_headings or column.headings["en"]).split(",") if is_of_a_life else ()
    for heading, number in product(english, numbers.split()):
        yield from ((key(heading + number), "en"), (key(number + heading), "en"))
    for language, known in column.headings.items():
        for heading in (text.replace(" ", "") for text in known.split(",")):
            if column.whose != "spouse":
                yield heading, language
                continue
            for whose in SPOUSES_IN[language]:
                yield from ((whose + heading, language), (heading + whose, language))


def _synonyms() -> dict[str, Heading]:
    found: dict[str, Heading] = {}
    for column in COLUMNS.values():
        for spelt, language in _headings(column):
            if found.setdefault(spelt, Heading(column.name, language)).column != column.name:
                raise AssertionError(f"'{spelt}' heads both {found[spelt].column} and {column.name}.")
    return found


SYNONYMS = _synonyms()


@lru_cache(maxsize=4096)
def meaning_of(heading: str) -> Heading | None:
    # What stands in brackets is a unit or a hint, as in "Sex (M/F)", unless it says whose column it is.
    bare = heading if names_a_spouse(heading) else without_brackets(heading)
    readings = (key(heading), without_unit(heading), without_unit(bare))
    found = [SYNONYMS[spelt] for spelt in readings if spelt in SYNONYMS]
    if not found:
        return None
    return found[0]._replace(language=found[0].language or language_of_unit(heading))


def column_of(heading: str) -> str | None:
    """The census column that a heading stands for."""
    return found.column if (found := meaning_of(heading)) else None


def first_column_of(heading: str) -> str | None:
    """As `column_of`, among the headings of the first release. No other may cause a file or plugin to be refused."""
    return found.column if (found := meaning_of(heading)) and found.language is None else None


def clued_columns(text: str, *kinds: str) -> list[str]:
    """The columns that have a clue of one of these kinds in `meanings.toml`, which this text matches."""
    text = re.sub(r"\W", "", text) if "cells" in kinds else without_unit(without_brackets(text))
    clues = ((name, own[kind]) for name, own in MEANINGS["clues"].items() for kind in kinds if kind in own)
    return [name for name, written in clues if vocabulary.pattern(written).fullmatch(text)]


def is_qualified(heading: str) -> bool:
    """Whether words in brackets may change what the heading means, as in "Age (at entry)"."""
    return key(heading) not in SYNONYMS and has_qualifier(heading)


def is_sum_assured(heading: str) -> bool:
    known = SUMS_ASSURED.replace(" ", "").split(",")
    return without_unit(heading).startswith(tuple(known))


def benefit_meant(written: str) -> str | None:
    """The built-in benefit that has this other name."""
    meant = COLUMNS["benefit"].value_of(key(written))
    return None if meant is None else str(meant)


_NAMES, _PERSONAL_NUMBERS, _REFERENCES, _PLACES = map(frozenset, map(str.split, vocabulary.LABELS.values()))
_LABELS = _NAMES | _PERSONAL_NUMBERS | _REFERENCES | _PLACES
_PERSONAL = {*vocabulary.OF_A_PERSON.split(), *MEMBERS}
_QUALIFIERS = _PERSONAL.union(vocabulary.LABEL_QUALIFIERS.split(), *SPOUSES_IN.values())
# A heading that ends in one of these, such as "Employer Cost", is that of a sum.
_SUMS = {"cost", "fund", "insurance"}
_NUMBER_OF = (("number",), ("num",), ("no",))


def _said(heading: str) -> set[str]:
    """Its words without their digits, as in "Address 2"."""
    return {re.sub(r"\d", "", word) for word in words(heading)} - {""}


def is_label(heading: str) -> bool:
    """Whether every word of it belongs to a name, a reference, an address, an employer, a section or a site."""
    spelt = words(heading)
    said = _said(heading.replace("#", " no").replace("N°", "No "))
    # A "Number of" anything is a count, and a "Unit" alone may be that of the amounts.
    counts = "of" in spelt and _REFERENCES.intersection(spelt[: spelt.index("of")])
    if counts or (spelt[:1] in _NUMBER_OF and said & {*MEMBERS}) or said in ({"unit"}, {"state"}):
        return False
    is_plainly_one = bool(said & _LABELS) and said <= _LABELS | _QUALIFIERS and _SUMS.isdisjoint(spelt[-1:])
    return is_plainly_one or column_of(heading) == "id" or spelt == ("post", "code")


def says_in_payment(text: str) -> bool:
    """Whether a cell or a title calls members pensioners, and none of them deferred."""
    said = " ".join(words(text))
    return bool(vocabulary.RETIRED.search(said)) and not vocabulary.NOT_YET_RETIRED.search(said)


def is_name(heading: str) -> bool:
    """Whether it holds all or part of the member's own name."""
    return bool(_said(heading) & _NAMES) and _said(heading) <= _NAMES | _PERSONAL


def is_personal_number(heading: str) -> bool:
    """Whether it holds a number that only one person has."""
    said = _said(heading)
    is_theirs = said & _PERSONAL_NUMBERS or (said & _REFERENCES and said & _PERSONAL)
    return bool(is_theirs) and said <= _PERSONAL_NUMBERS | _REFERENCES | _PERSONAL


def is_idle_group(heading: str) -> bool:
    """Whether a heading above several columns leaves their meaning as it is."""
    idle_words = _LABELS.union(_PERSONAL, vocabulary.NEUTRAL_GROUPS.split())
    return _said(heading) <= idle_words and not re.search(r"\d", heading)
