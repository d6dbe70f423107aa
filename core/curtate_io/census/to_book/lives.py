"""The age, table and multiplier of each member and spouse."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from curtate_core.assumptions.mortality.tables import Mortality, require_age
from curtate_core.contracts.book import JOINT_LIVES, NONE
from curtate_core.contracts.policies import checked
from curtate_core.contracts.rules import Contradiction, rule
from curtate_core.support.arrays import Flags, Floats, Ints
from curtate_core.support.errors import InputError
from curtate_core.support.numbers import LARGEST_MULTIPLIER
from curtate_core.terms.columns import COLUMNS
from curtate_io.basis.resolve import ResolvedBasis
from curtate_io.census.messages import message
from curtate_io.census.parsing.coded import CodedWords, derived, is_refused, says_nothing, shown
from curtate_io.census.to_book.profiles import Lookups, Profiles
from curtate_io.vocabulary import OPPOSITE

_FOR_THE_SPOUSE = "For the spouse: "


class Lives(NamedTuple):
    """One life for each profile. Its table is NONE where there is no such life, or where it is `faulty`."""

    age: Floats
    table: Ints
    multiplier: Floats
    faulty: Flags


def outside_table(lookups: Lookups, places: Ints, age: Floats) -> tuple[Flags, Callable[[int], str]]:
    """Which ages their tables do not cover, and what to say of one."""
    mortalities = lookups.mortalities.items
    # The last item serves NONE.
    first = np.array([*(table.first_age for table in mortalities), -np.inf])
    end = np.array([*(table.last_age + 1 for table in mortalities), np.inf])
    outside = (age < first[places]) | (age >= end[places])

    def problem(at: int) -> str:
        try:
            require_age(mortalities[places[at]], float(age[at]))
        except InputError as error:
            return str(error)
        raise AssertionError(f"The age {age[at]} passes the check of one age, but not that of a column.")

    return outside, problem


def _lives(profiles: Profiles, prefix: str, wanted: Flags, sex: CodedWords, age: Floats) -> Lives:
    """The `wanted` lives whose columns start with `prefix`. Their ages are not yet held against their tables."""
    whose, rating = _FOR_THE_SPOUSE if prefix else "", f"{prefix}mortality_multiplier"
    faulty = wanted & profiles.faulty(f"{prefix}age", rating)
    faulty |= profiles.refuse(rule("age.missing", wanted & ~faulty & np.isnan(age)))

    def place(is_wanted: bool, sex: str | None, table: str | None) -> int:
        try:
            return profiles.lookups.table_place(profiles.folder, sex, table) if is_wanted else NONE
        except InputError as error:
            raise InputError(f"{whose}{error}", column=f"{prefix}{error.column}") from None

    tables = profiles.filled_words(f"{prefix}table")
    found = profiles.derived(place, CodedWords.of_flags(wanted & ~faulty), sex, tables)
    faulty |= wanted & found.where(is_refused, profiles.size)
    places, multiplier = found.numbers(profiles.size), profiles.filled(rating, 1.0)
    if profiles.lookups.multiplier != 1:
        multiplier = multiplier * profiles.lookups.multiplier
        is_above = (places != NONE) & (multiplier > LARGEST_MULTIPLIER)
        faulty |= profiles.refuse(rule("any.multiplier", is_above, column=rating, most=LARGEST_MULTIPLIER))
    return Lives(age, places, multiplier, faulty)


def members(profiles: Profiles, age: Floats, wanted: Flags) -> Lives:
    found = _lives(profiles, "", wanted, profiles.filled_words("sex"), age)
    # With a deferred table, the ages that are needed depend on all the rows of a person.
    if profiles.lookups.resolved.basis.deferred_table is None:
        outside, problem = outside_table(profiles.lookups, found.table, age)
        column = "issue_age" if profiles.has("issue_age") and not profiles.has("age") else "age"
        found.faulty[profiles.refuse(Contradiction(outside & ~found.faulty, column, problem))] = True
    return found


def joint_lives(profiles: Profiles) -> Ints:
    """The column `Covers.joint`. A default is only for the rows that list a second life and pay it no pension."""
    if not profiles.has("joint_life"):
        return np.broadcast_to(0, profiles.size)
    is_listed = ~np.isnan(profiles.filled("spouse_age")) & ~(profiles.given("spouse_fraction") > 0)

    def code(own: str | None, takes_default: bool) -> int:
        word = own or (profiles.defaults.get("joint_life") if takes_default else None)
        return JOINT_LIVES.get(checked(COLUMNS["joint_life"], word), 0) if word else 0

    found = profiles.derived(code, profiles.given_words("joint_life"), CodedWords.of_flags(is_listed))
    return found.numbers(profiles.size, 0)


def have_spouses(profiles: Profiles, has_fraction: Flags, is_outside: Flags, is_joint: Flags) -> Flags:
    """A spouse to whom a fraction of 0 is paid is left out, as if there were none.

    A benefit that `is_outside` may pay a spouse without a spouse_fraction. Only its row's own cell then gives it one.
    """
    has_age, fraction = ~np.isnan(profiles.filled("spouse_age")), profiles.filled("spouse_fraction")
    if profiles.has("spouse_age_difference"):
        is_asked = is_outside & ~np.isnan(profiles.given("spouse_age_difference"))
        may_be_unlisted = np.where(has_fraction, fraction > 0, is_asked) | is_joint
        has_age |= may_be_unlisted & ~np.isnan(profiles.filled("spouse_age_difference"))
    return np.asarray(has_age & (is_joint | (fraction != 0)) & ~have_faulty_spouses(profiles))


def have_faulty_spouses(profiles: Profiles) -> Flags:
    return profiles.faulty("spouse_age", "spouse_fraction", "spouse_age_difference", "proportion_married")


def _shown_at(cells: CodedWords, at: int) -> str:
    return shown(cells.at(at))


def _refuse_half_a_spouse(profiles: Profiles, married: Flags) -> None:
    """`married` includes the joint policies, whose faults the builder reports."""
    about = ("spouse_sex", "spouse_table", "spouse_mortality_multiplier")
    unmarried = np.isnan(profiles.filled("spouse_age")) & np.isnan(profiles.given("spouse_fraction"))
    unmarried &= ~married & ~profiles.faulty("spouse_fraction", "spouse_age", "spouse_age_difference", *about)
    if profiles.has("proportion_married"):
        is_meant = (profiles.given("proportion_married") > 0) & (profiles.filled("spouse_fraction") > 0)
        unmarried &= ~profiles.refuse(rule("proportion_married.no_age", unmarried & is_meant))
    for column in (name for name in about if name in profiles.layout.places):
        cells = profiles.values.cells(column)
        stated = unmarried & ~cells.where(partial(says_nothing, column), profiles.size)
        no_spouse = rule("any.no_spouse", stated, column=column, cell=partial(_shown_at, cells))
        unmarried &= ~profiles.refuse(no_spouse)


def _warn_of_no_spouse(profiles: Profiles) -> None:
    """A fraction or a proportion of 0 says that there is none on purpose."""
    is_meant = (profiles.filled("spouse_fraction") == 0) | (profiles.filled("proportion_married") == 0)
    for column in ("proportion_married", "spouse_age_difference"):
        if ((profiles.filled(column) > 0) & ~is_meant).any():
            profiles.faults.warn("no_spouse_paid", column=column)
            return


def spouse_sex(own: CodedWords, given: CodedWords) -> CodedWords:
    if OPPOSITE not in given.values:
        return given
    opposite = {"M": "F", "F": "M", None: None}
    return derived(lambda sex, said: opposite[sex] if said == OPPOSITE else said, own, given)


def spouse_ages(age: Floats, is_man: Flags, difference: Floats) -> Floats:
    """`difference` is the years by which the man is the older."""
    return np.where(is_man, age - difference, age + difference)


def too_young(resolved: ResolvedBasis, table: Mortality, sex: str | None, age: float) -> str:
    """What to say of a spouse below the first age of the table."""
    option = resolved.younger_ages(table, sex, age)
    remedy = "Give a spouse_table that covers it, or that adds younger ages with the option younger=TABLE"
    remedy = f"Give {option}, which adds the younger ages" if option else remedy
    return message("spouse_too_young", age=age, table=table, remedy=remedy)


def _unlisted(profiles: Profiles, unlisted: Flags, member_age: Floats) -> tuple[Floats, CodedWords, Flags]:
    """Each spouse's age and sex as stated, with those of the `unlisted` ones filled in; and which have no age."""
    sex, difference = profiles.filled_words("sex"), profiles.filled("spouse_age_difference")
    has_no_sex = sex.where(lambda own: own is None, profiles.size)
    faulty = profiles.refuse(rule("spouse_age_difference.no_sex", has_no_sex & unlisted & (difference != 0)))
    ages = spouse_ages(member_age, sex.where(lambda own: own == "M", profiles.size), difference)

    def assumed_sex(said: str | None, is_unlisted: bool) -> str | None:
        return OPPOSITE if is_unlisted and said is None else said

    stated = derived(assumed_sex, profiles.filled_words("spouse_sex"), CodedWords.of_flags(unlisted))
    faulty = faulty | (unlisted & np.isnan(ages))
    return np.where(unlisted, ages, profiles.filled("spouse_age")), stated, faulty


def spouses(profiles: Profiles, married: Flags, is_joint: Flags, member_age: Floats) -> Lives:
    _refuse_half_a_spouse(profiles, married | is_joint)
    age, stated = profiles.filled("spouse_age"), profiles.filled_words("spouse_sex")
    unlisted, ageless = married & np.isnan(age), np.zeros(profiles.size, bool)
    if unlisted.any():
        age, stated, ageless = _unlisted(profiles, unlisted, member_age)
    sex = spouse_sex(profiles.filled_words("sex"), stated)
    found = _lives(profiles, "spouse_", married & ~ageless, sex, age)
    if not married.any():
        _warn_of_no_spouse(profiles)
        age, table, multiplier = (np.broadcast_to(value, profiles.size) for value in (np.nan, NONE, 1.0))
        return Lives(age, table, multiplier, found.faulty)
    outside, refusal = outside_table(profiles.lookups, found.table, age)

    def problem(at: int) -> str:
        table = profiles.lookups.mortalities.items[found.table[at]]
        if 0 <= age[at] < table.first_age:
            return too_young(profiles.lookups.resolved, table, sex.at(at), age[at])
        return _FOR_THE_SPOUSE + refusal(at)

    outside &= ~found.faulty
    profiles.refuse(Contradiction(outside & ~unlisted, "spouse_age", problem))
    profiles.refuse(Contradiction(outside & unlisted, "spouse_age_difference", problem))
    age, multiplier = np.where(married, age, np.nan), np.where(married, found.multiplier, 1.0)
    return Lives(age, found.table, multiplier, found.faulty | outside | ageless)
