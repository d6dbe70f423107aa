"""From the entries of one file to the columns of `Covers`: lives, spouses, benefits and the terms of premiums."""

from collections.abc import Collection
from functools import partial

import numpy as np

from curtate_core.contracts.benefit_table import BenefitTable
from curtate_core.contracts.book import NONE, Covers
from curtate_core.contracts.contradictions import Outline, contradictions
from curtate_core.support.arrays import Flags, Floats
from curtate_io.census.benefit_names import (
    benefit_class,
    own_column,
    own_fields_of,
)
from curtate_io.census.book.benefit_groups import benefits_of
from curtate_io.census.book.entries import Entries
from curtate_io.census.book.lives import have_spouses, members, spouses
from curtate_io.census.book.lookups import Lookups
from curtate_io.census.cells.coded import Coded, combined
from curtate_io.census.cells.keyed import Keyed
from curtate_io.census.columns.table import (
    BENEFIT_TERMS,
)


def _deferral(entries: Entries) -> Coded:
    """The years until each benefit starts: as given, or from the age at which it does."""
    given, columns = entries.given("deferral"), ("age", "deferred_to_age", "deferral")
    to_age, age, faulty = entries.filled("deferred_to_age"), entries.filled("age"), entries.faulty(*columns)
    by_age = (to_age > 0) & ~np.isnan(age) & ~faulty
    faulty |= entries.refuse(
        by_age & (np.abs(given) > 0),
        "deferred_to_age",
        "There is both a deferral and a deferred_to_age. Keep one.",
    )
    codes, at = combined(map(entries.coded, columns), entries.size)
    return Coded.of(np.where(by_age[at], np.maximum(to_age[at] - age[at], 0), given[at]), faulty[at], codes)


def _terms(entries: Entries, own_columns: Collection[str]) -> dict[str, Keyed | Coded]:
    """The columns that are fields of benefits."""
    part = entries.part
    terms: dict[str, Keyed | Coded] = {
        name: entries.given_words(name) if name in part.values.keyed else entries.coded(name)
        for name in (*part.values.keyed, *part.values.coded)
        if name in BENEFIT_TERMS or name in own_columns
    }
    if "deferred_to_age" in part.given:
        terms["deferral"] = _deferral(entries)
    return terms


def _premium_terms(entries: Entries, pays: Flags) -> Floats:
    """The default is only for those who pay, and a 0 says nothing where nobody does."""
    given = entries.given("premium_term")
    if "premium_term" not in entries.part.given:
        return given
    return np.where(pays, entries.filled("premium_term"), np.where(given == 0, np.nan, given))


def _refuse_contradictions(entries: Entries, benefits: BenefitTable, covers: Covers, faulty: Flags) -> None:
    if faulty.all():
        return
    outline = Outline.of(benefits).at(covers.benefit)
    for found in contradictions(outline, covers.has_spouse, covers.pays_premium, covers.premium_term):
        faulty = faulty | entries.refuse(found.where & ~faulty, found.column, found.problem)


def covers_of(entries: Entries, lookups: Lookups, pays: Flags, faulty: Flags) -> tuple[BenefitTable, Covers]:
    """A cover for each entry. They are fit for use only if no fault has been reported.

    `pays` says which entries have a premium, and `faulty` which have a faulty one.
    """
    kinds = entries.derived(partial(benefit_class, lookups.benefits), entries.filled_words("benefit"))
    named = (kind for kind in lookups.benefits.outside() if kind in kinds.values)
    lookups.own_columns.update(own_column(field) for kind in named for field in own_fields_of(kind))
    member = members(entries, lookups)
    unclear = entries.faulty("spouse_age", "spouse_fraction")
    married = have_spouses(entries) & ~unclear
    spouse = spouses(entries, lookups, married)
    terms = _terms(entries, lookups.own_columns)
    for column in terms.values():
        unclear |= column.are_faulty(entries.size) if isinstance(column, Coded) else False
    benefits, benefit = benefits_of(entries, kinds, married, terms, unclear)
    covers = Covers(
        benefit=benefit,
        age=member.age,
        table=member.table,
        multiplier=member.multiplier,
        spouse_age=spouse.age,
        spouse_table=spouse.table,
        spouse_multiplier=spouse.multiplier,
        pays_premium=pays,
        premium_term=_premium_terms(entries, pays),
    )
    faulty = faulty | member.faulty | spouse.faulty | (benefit == NONE) | entries.faulty("premium_term")
    _refuse_contradictions(entries, benefits, covers, faulty)
    return benefits, covers
