"""From the entries of one file to the columns of `Covers`: lives, spouses, benefits and the terms of premiums."""

from collections.abc import Collection

import numpy as np

from curtate._census import names
from curtate._census.benefit_groups import benefits_of
from curtate._census.benefits import benefit_class, own_columns_of
from curtate._census.coded import Coded, combined
from curtate._census.entries import Entries
from curtate._census.keyed import Keyed, is_refused
from curtate._census.lives import Tables, have_spouses, members, spouses
from curtate_core.contracts.benefit_table import BenefitTable
from curtate_core.contracts.book import NONE, Covers
from curtate_core.contracts.contradictions import Outline, contradictions
from curtate_core.support.arrays import Flags, Floats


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
    """The columns that are fields of benefits, in the order of the file."""
    part = entries.part
    terms: dict[str, Keyed | Coded] = {
        name: entries.given_words(name) if name in part.values.keyed else entries.coded(name)
        for name in part.faults.layout.places
        if name in names.NEUTRAL or name in own_columns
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


def covers_of(
    entries: Entries, tables: Tables, own_columns: set[str], pays: Flags, faulty: Flags
) -> tuple[BenefitTable, Covers]:
    """A cover for each entry. They are fit for use only if no fault has been reported.

    `pays` says which entries have a premium, and `faulty` which have a faulty one. The columns of the outside
    benefits that rows name are added to `own_columns`.
    """
    kinds = entries.derived(benefit_class, entries.filled_words("benefit"))
    own_columns.update(*(own_columns_of(kind) for kind in kinds.values if not is_refused(kind)))
    member = members(entries, tables)
    unclear = entries.faulty("spouse_age", "spouse_fraction")
    married = have_spouses(entries) & ~unclear
    spouse = spouses(entries, tables, married)
    terms = _terms(entries, own_columns)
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
