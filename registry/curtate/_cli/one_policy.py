"""The flags of `curtate life` that describe the lives and the policy. Each means what the column of its name does."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any, ClassVar

import attrs
import numpy as np

from curtate._cli.flags import described, flag_group
from curtate._registry.registry import registry
from curtate_core import Basis, InputError, JointLife, LastSurvivor, Life, Policy
from curtate_core.contracts.as_of_now import Now, PlainColumns, as_of_now, terms_of_benefits
from curtate_core.contracts.benefit import policy_terms_of
from curtate_core.contracts.benefit_table import BenefitTable
from curtate_core.contracts.builder import holders_of
from curtate_core.contracts.lives import Status
from curtate_core.contracts.policies import checked
from curtate_core.support.dates import age_from, days_from_1970
from curtate_core.terms.benefits import CONTINUOUS
from curtate_core.terms.columns import COLUMNS, POLICY_TERMS
from curtate_core.terms.policies import FIRST_DEATH, LAST_DEATH
from curtate_core.terms.service import SERVICE_RATES, SERVICE_TERMS
from curtate_core.terms.term import Holders, Kind, Role, Term
from curtate_io.basis.resolve import ResolvedBasis
from curtate_io.census.benefit_names import fields_of
from curtate_io.census.to_book.lives import spouse_ages, too_young
from curtate_io.field_options import built
from curtate_io.headings.words import key
from curtate_io.options import split_options
from curtate_io.tables.names import sex_code
from curtate_io.vocabulary import OPPOSITE

_STATUSES: dict[object, type[JointLife | LastSurvivor]] = {FIRST_DEATH: JointLife, LAST_DEATH: LastSurvivor}
# The word that stands for each kind of value in the help.
_METAVARS = {
    Kind.MONEY: "SUM",
    Kind.YEARS: "YEARS",
    Kind.SHARE: "X",
    Kind.FREQUENCY: "N",
    Kind.DATE: "DATE",
    Kind.BIRTH_DATE: "DATE",
}


def _flag_of(term: Term) -> tuple[type, str, str]:
    kind = float if term.kind in (Kind.MONEY, Kind.YEARS) else str
    return kind, _METAVARS.get(term.kind, "NAME"), term.help


def _has_flag(term: Term) -> bool:
    """The member's own table and rating, and rates by policy year, are flags of the basis."""
    is_of_the_policy = term.role not in (Role.PERSON, Role.RISK) and not hasattr(Basis, term.name)
    return is_of_the_policy or term.kind is Kind.BIRTH_DATE


_Columns: Any = flag_group({name: _flag_of(term) for name, term in COLUMNS.items() if _has_flag(term)})


@attrs.frozen
class PolicyFlags:
    """A flag for each census column that describes a policy, and those for several lives."""

    common: ClassVar = ("age", "sex", "benefit", "amount", "frequency", "deferral", "term", "premium")

    age: Annotated[list[float] | None, described("YEARS", "Repeat it for several lives, with --status.")] = (
        None
    )
    sex: Annotated[list[str] | None, described("M|F", "One for each age, if the table needs it.")] = None
    status: Annotated[str | None, described("NAME", "joint or last-survivor.")] = None
    columns: _Columns = attrs.field(kw_only=True)


def _given(flags: PolicyFlags, resolved: ResolvedBasis) -> dict[str, Any]:
    """The flags that were given, by column. Birth dates have become ages."""
    given = {name: value for name, value in attrs.asdict(flags.columns).items() if value is not None}
    for name in given.keys() - {"benefit"}:
        if (meant := COLUMNS[name].value_of(key(str(given[name])))) is not None:
            given[name] = "continuous" if meant == CONTINUOUS else meant
    given |= {"age": flags.age[0]} if flags.age else {}
    for name in [name for name in given if COLUMNS[name].kind is Kind.BIRTH_DATE]:
        if (age := name.replace("birth_date", "age")) in given:
            raise InputError(f"Both {age} and {name} are given. Keep one.")
        day = PlainColumns(1, {}, resolved.basis.valuation_date).day
        given[age] = age_from(given.pop(name), day, resolved.basis.age_rule)
        resolved.note_birth_dates()
    for name in (name for name in given if name in POLICY_TERMS or COLUMNS[name].role is Role.SPOUSE):
        given[name] = checked(COLUMNS[name], given[name])
    return given


def _now(given: Mapping[str, Any], resolved: ResolvedBasis) -> Now:
    """The age and the benefit's terms at the valuation date, which a life and a benefit need in order to be made."""
    numbers = {}
    for name, value in given.items():
        # Whoever takes a value that is no number says so.
        with suppress(TypeError, ValueError):
            numbers[name] = np.full(
                1, days_from_1970(value) if COLUMNS[name].kind is Kind.DATE else float(value), float
            )
    return as_of_now(
        PlainColumns(1, numbers, resolved.basis.valuation_date), np.full(1, given.get("premium", 0) > 0)
    )


def _spouse(
    given: Mapping[str, Any], resolved: ResolvedBasis, member_age: float, member_sex: str | None
) -> Life | None:
    age, sex = given.get("spouse_age"), given.get("spouse_sex")
    opposite = {"M": "F", "F": "M", None: None}[member_sex]
    sex = opposite if sex == OPPOSITE else sex_code(sex)
    if age is None and (difference := given.get("spouse_age_difference")) is not None:
        if member_sex is None and difference:
            raise InputError(
                "--spouse-age-difference is the years by which the man is the older. Give --sex."
            )
        age = float(spouse_ages(np.array(member_age), np.array(member_sex == "M"), np.array(difference)))
        sex = sex or opposite
    if age is None:
        if any(COLUMNS[name].role is Role.SPOUSE for name in given):
            raise InputError("The spouse has no age. Give --spouse-age, or --spouse-age-difference.")
        return None
    table = resolved.mortality(given.get("spouse_table"), sex)
    if 0 <= age < table.first_age:
        raise InputError(too_young(resolved, table, sex, age))
    rating = given.get("spouse_mortality_multiplier", 1)
    return Life(age, table, multiplier=rating * resolved.basis.mortality_multiplier)


def _status(
    flags: PolicyFlags, given: Mapping[str, Any], resolved: ResolvedBasis, first_age: float, is_deferred: bool
) -> Status:
    """`is_deferred` says that the benefit may need the basis's deferred table."""
    if np.isnan(first_age):
        raise InputError("There is no age. Give --age, --birth-date or --issue-age.")
    ages = [first_age, *(flags.age or ())[1:]]
    sexes = [*map(sex_code, flags.sex)] if flags.sex else [None] * len(ages)
    if len(sexes) != len(ages):
        raise InputError(f"--age is given {len(ages)} times and --sex {len(sexes)}. Give one for each.")
    spouse = _spouse(given, resolved, first_age, sexes[0])
    lives = [
        Life(
            age,
            resolved.mortality(None, sex),
            multiplier=resolved.basis.mortality_multiplier,
            spouse=spouse,
            proportion_married=given.get("proportion_married", 1),
            deferred_table=resolved.other_mortality("deferred_table", sex) if is_deferred else None,
            disabled_table=resolved.other_mortality("disabled_table", sex),
        )
        for age, sex in zip(ages, sexes, strict=True)
    ]
    if len(lives) == 1 and flags.status is None:
        return lives[0]
    status = COLUMNS["joint_life"].value_of(key(flags.status or ""))
    if status not in _STATUSES or len(lives) == 1 or spouse is not None:
        raise InputError(
            "For several lives, repeat --age and give --status joint or --status last-survivor. "
            "For a spouse's pension, give one --age, --spouse-age and --spouse-fraction."
        )
    return _STATUSES[status](lives)


def policy_of(flags: PolicyFlags, resolved: ResolvedBasis) -> Policy:
    """The Policy that goes to the builder of books, with the options of the basis that are meant for it."""
    given = _given(flags, resolved)
    name, written = split_options(given.pop("benefit", "annuity"))
    of_benefit = {term: value for term, value in given.items() if COLUMNS[term].role is Role.BENEFIT}
    if twice := sorted(written.keys() & of_benefit.keys()):
        raise InputError(f"The benefit's {twice[0]} is given twice. Keep one.")
    # A plugin's benefit may have a field with the name of a policy's term, and a meaning of its own.
    now = _now(
        {term: written[term] for term in written.keys() & COLUMNS.keys() - POLICY_TERMS.keys()} | given,
        resolved,
    )
    kind = registry().find("benefits", name).item
    follow = terms_of_benefits(
        now,
        lambda term: np.full(1, term in policy_terms_of(kind)),
        lambda term: np.full(1, term in fields_of(kind)),
    )
    # The builder sets the spouse's share from a spouse_amount, and would take this one for a second opinion.
    follow.pop("spouse_fraction", None)
    of_benefit |= {term: float(years) for term, (years,) in follow.items() if not np.isnan(years)}
    benefit = built(kind, written | of_benefit)
    given |= {"spouse_age": float(now.terms["spouse_age"][0])} if "spouse_age" in now.terms else {}
    table = BenefitTable.of(benefit)
    is_serving = "accrual" in given or "in_service" in given
    holders = holders_of(
        table, np.zeros(1, np.int64), np.full(1, given.get("premium", 0) > 0), np.full(1, is_serving)
    )
    is_deferred = bool(holders[Holders.DEFERRED_PENSIONS][0] or not table.has_legs[0])
    fields = attrs.fields_dict(Policy)
    terms = {term: getattr(resolved.basis, term) for term in fields if hasattr(resolved.basis, term)}
    terms |= {
        term: rates if holders[COLUMNS[term].holders][0] else ()
        for term, rates in resolved.yearly_rates.items()
    }
    sex = sex_code(flags.sex[0]) if flags.sex else None
    if is_serving:
        terms |= {term: resolved.service_rates(term, terms[term], sex) for term in SERVICE_RATES}
    else:
        terms = {term: value for term, value in terms.items() if term not in SERVICE_TERMS}
    terms |= {term: value for term, value in given.items() if term in fields}
    return Policy(benefit, _status(flags, given, resolved, float(now.age[0]), is_deferred), **terms)
