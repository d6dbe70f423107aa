"""Every column of a census, and the one that a heading stands for."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from curtate_core.terms import benefits
from curtate_core.terms.columns import COLUMNS
from curtate_core.terms.term import Kind, Role, Term
from curtate_io.headings.units import has_qualifier, language_of_unit, without_brackets, without_unit
from curtate_io.headings.words import key, names_a_spouse
from curtate_io.vocabulary import MEMBERS, SPOUSES, SPOUSES_IN

__all__ = ["COLUMNS"]


def _names(columns: Iterable[Term]) -> tuple[str, ...]:
    return tuple(column.name for column in columns)


def with_role(*roles: Role) -> tuple[str, ...]:
    return _names(column for column in COLUMNS.values() if column.role in roles)


FIRST_COLUMNS = _names(column for column in COLUMNS.values() if column.is_first)
MONEY = _names(column for column in COLUMNS.values() if column.kind is Kind.MONEY)
AGES = _names(column for column in COLUMNS.values() if column.gives_age)
ONE_YEAR = with_role(Role.RISK)
BENEFIT_TERMS = with_role(Role.BENEFIT)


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


def is_qualified(heading: str) -> bool:
    """Whether words in brackets may change what the heading means, as in "Age (at entry)"."""
    return key(heading) not in SYNONYMS and has_qualifier(heading)


def is_sum_assured(heading: str) -> bool:
    known = ",".join(benefits.SUMS_ASSURED.values()).replace(" ", "").split(",")
    return without_unit(heading).startswith(tuple(known))


def benefit_meant(written: str) -> str | None:
    """The built-in benefit that has this other name."""
    meant = COLUMNS["benefit"].value_of(key(written))
    return None if meant is None else str(meant)
