"""From the profiles of one file to the columns of `Covers`: lives, spouses, benefits and the terms of policies."""

from collections.abc import Collection, Iterable, Mapping
from functools import partial

import attrs
import numpy as np

from curtate_core.assumptions.conventions import AT_DEATH, CLAIM_DELAYS
from curtate_core.contracts.benefit_table import BenefitTable
from curtate_core.contracts.book import NONE, Covers
from curtate_core.contracts.contradictions import Contradiction, Outline, contradictions
from curtate_core.contracts.unsupported import unsupported
from curtate_core.support.arrays import Flags, Floats
from curtate_io.census.benefit_names import benefit_class, fields_of, own_column, own_fields_of
from curtate_io.census.columns.table import BENEFIT_TERMS
from curtate_io.census.parsing.coded_numbers import CodedNumbers
from curtate_io.census.parsing.coded_words import CodedWords, is_refused
from curtate_io.census.to_book.as_of_now import Now, as_of_now
from curtate_io.census.to_book.benefit_groups import benefits_of
from curtate_io.census.to_book.idle_terms import without_idle_terms
from curtate_io.census.to_book.lives import deferred_tables, have_spouses, members, spouses
from curtate_io.census.to_book.lookups import Lookups
from curtate_io.census.to_book.original_terms import doubts_of_terms
from curtate_io.census.to_book.policy_years import yearly_rates
from curtate_io.census.to_book.profiles import Profiles

_UNLISTED_SPOUSES = ("proportion_married", "spouse_age_difference")


def _has_field(kinds: CodedWords, size: int, name: str) -> Flags:
    return kinds.where(lambda kind: not is_refused(kind) and name in fields_of(kind), size)


def _terms(
    profiles: Profiles, now: Now, married: Flags, own_columns: Collection[str]
) -> dict[str, CodedWords | CodedNumbers]:
    """The columns that are fields of benefits."""
    extract = profiles.extract
    terms: dict[str, CodedWords | CodedNumbers] = {
        name: profiles.given_words(name) if name in extract.values.keyed else profiles.coded(name)
        for name in (*extract.values.keyed, *extract.values.coded)
        if name in BENEFIT_TERMS or name in own_columns
    }
    derived = {name: values for name, values in now.terms.items() if name in BENEFIT_TERMS}
    if (
        "spouse_fraction" in terms
        and (single := ~married & (profiles.filled("proportion_married") == 0)).any()
    ):
        derived["spouse_fraction"] = np.where(single, 0, profiles.given("spouse_fraction"))
    return terms | {name: CodedNumbers.of(values, profiles.faulty(name)) for name, values in derived.items()}


def _premium_terms(profiles: Profiles, now: Now, pays: Flags) -> Floats:
    """The default is only for those who pay, and a 0 says nothing where nobody does."""
    terms = given = profiles.given("premium_term")
    if profiles.has("premium_term"):
        terms = np.where(pays, profiles.filled("premium_term"), np.where(given == 0, np.nan, given))
    if (left := now.terms.get("premium_term")) is None:
        return terms
    return np.where(now.is_paid_up, np.nan, np.where(np.isnan(left), terms, left))


def _may_pay_an_unlisted_spouse(profiles: Profiles, lookups: Lookups, kinds: CodedWords) -> Flags:
    """An outside benefit may pay a spouse without a spouse_fraction. Only its row's own cell then gives it one."""
    outside = lookups.benefits.outside()
    is_asked = kinds.where(lambda kind: kind in outside, profiles.size) & ~np.isnan(
        profiles.given("spouse_age_difference")
    )
    return np.where(
        _has_field(kinds, profiles.size, "spouse_fraction"), profiles.filled("spouse_fraction") > 0, is_asked
    )


def _warn_of_no_spouse(profiles: Profiles) -> None:
    """A fraction or a proportion of 0 says that there is none on purpose."""
    is_meant = (profiles.filled("spouse_fraction") == 0) | (profiles.filled("proportion_married") == 0)
    for name in [name for name in _UNLISTED_SPOUSES if ((profiles.filled(name) > 0) & ~is_meant).any()][:1]:
        profiles.extract.values.warnings.append(
            f"{profiles.extract.faults.name} has {name}, but no row pays a spouse. That needs a spouse_fraction, "
            "and a spouse_age or a spouse_age_difference."
        )


def _with_the_basis(
    profiles: Profiles, lookups: Lookups, benefits: BenefitTable, covers: Covers, faulty: Flags
) -> Covers:
    """The covers with the terms that depend on the kind of benefit, and that the basis may give."""
    basis, benefit = lookups.resolved.basis, covers.benefit
    may_lapse, has_legs = benefits.takes_lapse_option[benefit], benefits.has_legs[benefit]
    is_deferred = (benefits.is_annuity & (benefits.main_leg("start") > 0))[benefit]
    return attrs.evolve(
        covers,
        deferred_table=deferred_tables(profiles, lookups, (is_deferred | ~has_legs) & ~faulty),
        lapse=yearly_rates(profiles, lookups, "lapse", may_lapse),
        surrender_value=yearly_rates(profiles, lookups, "surrender_value", may_lapse & has_legs),
        commission=yearly_rates(profiles, lookups, "commission", covers.pays_premium),
        expense_inflation=np.broadcast_to(basis.expense_inflation, profiles.size),
        claim_delay=np.broadcast_to(CLAIM_DELAYS[basis.claim_timing], profiles.size),
        spouse_paid_at_death=np.broadcast_to(basis.spouse_start == AT_DEATH, profiles.size),
    )


def _contradictions(
    profiles: Profiles, benefits: BenefitTable, covers: Covers, now: Now
) -> Iterable[Contradiction]:
    """Each blames the column that the file has, which may be one that another was counted from."""
    outline = Outline.of(benefits).at(covers.benefit)
    for found in contradictions(outline, covers.has_spouse, covers.pays_premium, covers.premium_term):
        if found.column == "premium_term" and "premium_term" in now.terms:
            is_counted = ~np.isnan(now.terms["premium_term"])
            yield found._replace(where=found.where & is_counted, column="original_premium_term")
        yield found
    for found in unsupported(benefits, covers):
        if found.column == "duration" and found.where.any():
            # Longer than the life, so it is in months or is some other duration.
            profiles.extract.faults.misfits.add("duration")
        yield found


def covers_of(
    profiles: Profiles, lookups: Lookups, pays: Mapping[str, Flags], faulty: Flags
) -> tuple[BenefitTable, Covers]:
    """A cover for each profile. They are fit for use only if no fault has been reported.

    `pays` says which profiles have a premium, an expense and an initial_expense, and `faulty` which have a faulty one.
    """
    kinds = profiles.derived(partial(benefit_class, lookups.benefits), profiles.filled_words("benefit"))
    named = (kind for kind in lookups.benefits.outside() if kind in kinds.values)
    lookups.own_columns.update(own_column(field) for kind in named for field in own_fields_of(kind))
    now = as_of_now(profiles, partial(_has_field, kinds, profiles.size), pays["premium"])
    profiles.extract.faults.binding.update(now.binding)
    profiles.extract.values.warnings += doubts_of_terms(profiles, now, lookups.resolved.basis.census)
    member = members(profiles, lookups, now.age, ~(now.faulty & np.isnan(now.age)))
    unclear = profiles.faulty("spouse_age", "spouse_fraction", "spouse_age_difference", "proportion_married")
    married = have_spouses(profiles, _may_pay_an_unlisted_spouse(profiles, lookups, kinds)) & ~unclear
    if not married.any():
        _warn_of_no_spouse(profiles)
    spouse = spouses(profiles, lookups, married, now.age)
    terms = _terms(profiles, now, married, lookups.own_columns)
    for column in terms.values():
        unclear |= column.are_faulty(profiles.size) if isinstance(column, CodedNumbers) else False
    benefits, benefit = benefits_of(profiles, kinds, married, terms, unclear | now.faulty)
    proportion = profiles.filled("proportion_married", 1.0)
    covers = Covers(
        benefit=benefit,
        age=member.age,
        table=member.table,
        multiplier=member.multiplier,
        spouse_age=spouse.age,
        spouse_table=spouse.table,
        spouse_multiplier=spouse.multiplier,
        proportion_married=np.where(married, proportion, 1.0)
        if profiles.has("proportion_married")
        else proportion,
        pays_premium=pays["premium"] & ~now.is_paid_up,
        premium_term=_premium_terms(profiles, now, pays["premium"]),
        duration=now.duration,
        pays_expense=pays["expense"],
        pays_initial_expense=pays["initial_expense"],
    )
    faulty = faulty | member.faulty | spouse.faulty | (benefit == NONE) | profiles.faulty("premium_term")
    if faulty.all():
        return benefits, covers
    covers = _with_the_basis(profiles, lookups, benefits, covers, faulty)
    covers = without_idle_terms(profiles, benefits, covers, faulty)
    for found in _contradictions(profiles, benefits, covers, now):
        faulty = faulty | profiles.refuse(found.where & ~faulty, found.column, found.problem)
    return benefits, covers
