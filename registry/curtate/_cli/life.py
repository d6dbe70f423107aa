"""`curtate life`: one life or couple, from flags. Each flag means what the census column of its name does."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated, Any, ClassVar

import attrs
import numpy as np
from typer import Option

import curtate
from curtate._analysis.arguments import Extras, parse_levels
from curtate._analysis.comparing import valued
from curtate._analysis.questions.answers import horizon_note
from curtate._analysis.questions.prices import equivalence_factor
from curtate._analysis.reserves import reserves_at
from curtate._cli.flags import described, flag_group, repeated
from curtate._cli.groups import BasisFlags, Saving
from curtate._cli.questions import recorded
from curtate._cli.running import Output
from curtate._dispatch.choice import choose
from curtate._inputs import resolve
from curtate._messages import message, refusal
from curtate._registry.registry import registry
from curtate_core import Basis, CensusFormat, Fitted, InputError, Policy, Portfolio, PresentValue
from curtate_core.contracts.as_of_now import Now, PlainColumns, as_of_now, terms_of_benefits
from curtate_core.contracts.benefit import legs_of, policy_terms_of
from curtate_core.contracts.benefit_table import BenefitTable
from curtate_core.contracts.book import Policies
from curtate_core.contracts.builder import holders_of
from curtate_core.contracts.contradictions import years_on_deferred_table
from curtate_core.contracts.lives import JointLife, LastSurvivor, Life, Status
from curtate_core.contracts.plausibility import idle_options, notes_about
from curtate_core.contracts.policies import checked
from curtate_core.portfolio.portfolio import model_of
from curtate_core.support.dates import days_from_1970
from curtate_core.terms.benefits import CONTINUOUS
from curtate_core.terms.columns import COLUMNS, POLICY_TERMS
from curtate_core.terms.lives import AGE_FROM
from curtate_core.terms.policies import FIRST_DEATH, LAST_DEATH
from curtate_core.terms.service import PUT_IN_SERVICE, SERVICE_RATES, SERVICE_TERMS
from curtate_core.terms.term import Holders, Kind, Role, Term
from curtate_io.basis.resolve import ResolvedBasis
from curtate_io.census.benefit_names import fields_of
from curtate_io.census.to_book.lives import spouse_ages, too_young
from curtate_io.field_options import built
from curtate_io.headings.words import key
from curtate_io.options import split_options
from curtate_io.tables.catalogue import sex_code
from curtate_io.vocabulary import OPPOSITE
from curtate_reports import answer_formats, write_life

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
_CONFIDENCES = (0.5, 0.7, 0.9)
_LEVELS = (0.05, 0.5, 0.95, 0.995)
_OF_A_LEVEL = ("level", "reserve", "contingency", "tvar", "error")


def _flag_of(term: Term) -> tuple[type, str, str]:
    kind = float if term.kind in (Kind.MONEY, Kind.YEARS) else str
    return kind, _METAVARS.get(term.kind, "NAME"), term.help


def _has_flag(term: Term) -> bool:
    """The member's own table and rating, and rates by policy year, are flags of the basis."""
    is_of_the_policy = term.role not in (Role.PERSON, Role.RISK) and not hasattr(Basis, term.name)
    return is_of_the_policy or term.kind is Kind.BIRTH_DATE


_Columns: Any = flag_group({name: _flag_of(term) for name, term in COLUMNS.items() if _has_flag(term)})
_Ages = Annotated[list[float] | None, described("YEARS", "Repeat it for several lives, with --status.")]


@attrs.frozen
class PolicyFlags:
    """A flag for each census column that describes a policy, and those for several lives."""

    common: ClassVar = ("age", "sex", "benefit", "amount", "frequency", "deferral", "term", "premium")

    age: _Ages = None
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
    for name in [name for name in given if name in AGE_FROM]:
        if (age := AGE_FROM[name]) in given:
            raise InputError(f"Both {age} and {name} are given. Keep one.")
        day = PlainColumns(1, {}, resolved.basis.valuation_date).day
        given[age] = resolved.age_on(day, given.pop(name))
    for name in (name for name in given if name in POLICY_TERMS or COLUMNS[name].role is Role.SPOUSE):
        given[name] = checked(COLUMNS[name], given[name])
    return given


def _has_premium(given: Mapping[str, Any]) -> Any:
    return np.full(1, given.get("premium", 0) > 0)


def _now(given: Mapping[str, Any], resolved: ResolvedBasis) -> Now:
    """The age and the benefit's terms at the valuation date, which a life and a benefit need in order to be made."""
    numbers = {}
    for name, value in given.items():
        # Whoever takes a value that is no number says so.
        with suppress(TypeError, ValueError):
            number = days_from_1970(value) if COLUMNS[name].kind is Kind.DATE else float(value)
            numbers[name] = np.full(1, number, float)
    return as_of_now(PlainColumns(1, numbers, resolved.basis.valuation_date), _has_premium(given))


def _spouse(
    given: Mapping[str, Any], resolved: ResolvedBasis, member_age: float, member_sex: str | None
) -> Life | None:
    age, sex = given.get("spouse_age"), given.get("spouse_sex")
    opposite = {"M": "F", "F": "M", None: None}[member_sex]
    sex = opposite if sex == OPPOSITE else sex_code(sex)
    if age is None and (difference := given.get("spouse_age_difference")) is not None:
        if member_sex is None and difference:
            raise refusal("age_difference_without_sex")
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
        raise refusal("bad_status")
    return _STATUSES[status](lives)


def policy_of(flags: PolicyFlags, resolved: ResolvedBasis) -> Policy:
    """The Policy that goes to the builder of books, with the options of the basis that are meant for it."""
    given = _given(flags, resolved)
    name, written = split_options(given.pop("benefit", "annuity"))
    of_benefit = {term: value for term, value in given.items() if COLUMNS[term].role is Role.BENEFIT}
    if twice := sorted(written.keys() & of_benefit.keys()):
        raise InputError(f"The benefit's {twice[0]} is given twice. Keep one.")
    # A plugin's benefit may have a field with the name of a policy's term, and a meaning of its own.
    columns = {term: written[term] for term in written.keys() & COLUMNS.keys() - POLICY_TERMS.keys()}
    now = _now(columns | given, resolved)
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
    is_serving = not PUT_IN_SERVICE.isdisjoint(given)
    holders = holders_of(table, np.zeros(1, np.int64), _has_premium(given), np.full(1, is_serving))
    is_deferred = bool(holders[Holders.DEFERRED_PENSIONS][0] or not table.has_legs[0])
    fields = attrs.fields_dict(Policy)
    terms = {term: getattr(resolved.basis, term) for term in fields if hasattr(resolved.basis, term)}
    for term, rates in resolved.yearly_rates.items():
        terms[term] = rates if holders[COLUMNS[term].holders][0] else ()
    sex = sex_code(flags.sex[0]) if flags.sex else None
    if is_serving:
        terms |= {term: resolved.service_rates(term, terms[term], sex) for term in SERVICE_RATES}
    else:
        terms = {term: value for term, value in terms.items() if term not in SERVICE_TERMS}
    terms |= {term: value for term, value in given.items() if term in fields}
    return Policy(benefit, _status(flags, given, resolved, float(now.age[0]), is_deferred), **terms)


def _measures(portfolio: Portfolio, value: Fitted, levels: list[float]) -> dict[str, Any]:
    """Under the keys of the JSON. A certain value has no skewness."""
    mean, variance, third = portfolio.cumulants(3).tolist()
    intervals = ((confidence, *value.interval(confidence)) for confidence in _CONFIDENCES)
    return {
        "mean": mean,
        "std": variance**0.5,
        "dispersion": value.dispersion(),
        "skewness": third / variance**1.5 if variance else None,
        "intervals": [dict(zip(("confidence", "low", "high"), it, strict=True)) for it in intervals],
        "levels": [{key: getattr(it, key) for key in _OF_A_LEVEL} for it in reserves_at(value, levels, mean)],
    }


def _valued(policy: Policy, resolved: ResolvedBasis) -> tuple[Portfolio, Fitted]:
    """On a single basis the distribution is the policy's own, which can list its outcomes."""
    portfolio = Portfolio([policy], **attrs.asdict(resolved.shared, recurse=False))
    if resolved.shared.record().keys() - {"interest", "inflation"} or not resolved.interest:
        return portfolio, curtate.distribution(portfolio)
    return portfolio, curtate.present_value(policy, resolved.interest, inflation=resolved.inflation)


def _at_equivalence(terms: PolicyFlags, resolved: ResolvedBasis) -> Policy:
    """The policy with the premium that the equivalence principle gives."""
    if terms.columns.premium is not None:
        raise InputError("--solve-premium finds the premium. Leave out --premium, or --solve-premium.")
    # A trial premium of the size of the amount keeps the most digits.
    trial = attrs.evolve(terms.columns, premium=float(terms.columns.amount or 1))
    policy = policy_of(attrs.evolve(terms, columns=trial), resolved)
    return attrs.evolve(policy, premium=policy.premium * equivalence_factor(_valued(policy, resolved)[0])[0])


def _age_and_expectancy(policies: Policies) -> dict[str, float | None]:
    """The complete expectation of life, or of a status: the value of 1 a year, paid without interest.

    It is on the life's own mortality, with any improvement and multiplier, and without shared risks.
    """

    def years(life: Any, **span: Any) -> float:
        # The mean of payments in advance and in arrears is the trapezium rule, by month.
        monthly = partial(curtate.Annuity, frequency=12, **span)
        annuities = monthly(timing="advance"), monthly(timing="arrears")
        return Portfolio([Policy(annuity, life, amount=0.5) for annuity in annuities], 0).mean()

    life = policies.life(0)
    if not isinstance(life, Life):
        return {"age": None, "life_expectancy": years(life)}
    life = attrs.evolve(life, spouse=None, proportion_married=1)
    if life.deferred_table and (wait := float(years_on_deferred_table(policies, None)[1][0])):
        before = attrs.evolve(life, mortality=life.deferred_table, deferred_table=None)
        return {"age": life.age, "life_expectancy": years(before, term=wait) + years(life, deferral=wait)}
    return {"age": life.age, "life_expectancy": years(life)}


def _outcomes(value: Fitted) -> list[dict[str, float]]:
    if not isinstance(value, PresentValue):
        raise InputError("--outcomes cannot be listed with a shared risk or a horizon. Leave one out.")
    listed = value.outcomes()
    rows = np.column_stack((listed.values, listed.probabilities, listed.cdf(listed.values))).tolist()
    return [dict(zip(("value", "probability", "cdf"), row, strict=True)) for row in rows]


def _is_continuous(policy: Policy) -> bool:
    """Whether any payment is continuous. A benefit with no legs can say so only by its own `frequency`."""
    terms: Sequence[object] = legs_of(policy.benefit) or (policy.benefit,)
    return any(str(getattr(term, "frequency", None)) == "continuous" for term in terms)


def life(
    *,
    terms: PolicyFlags,
    basis: BasisFlags,
    level: Annotated[list[str] | None, repeated("P", "A quantile to show.")] = None,
    outcomes: Annotated[bool, Option("--outcomes", help="Lists each value with its probability.")] = False,
    solve_premium: Annotated[
        bool, Option("--solve-premium", help="Finds the premium that makes the mean 0, and values with it.")
    ] = False,
    saving: Saving,
) -> Output:
    """One life or couple, with no census."""
    format = saving.built_in_format(answer_formats("life"))
    levels, chosen = parse_levels(level or _LEVELS), basis.chosen()
    resolved = resolve(attrs.evolve(chosen, census=CensusFormat()))
    policy = _at_equivalence(terms, resolved) if solve_premium else policy_of(terms, resolved)
    saving.spare(Path(file.name) for file in resolved.inputs)
    portfolio, value = _valued(policy, resolved)
    model, measures = model_of(portfolio), _measures(portfolio, value, levels)
    rows = _outcomes(value) if outcomes else []
    doubts = (*value.warnings, *model.warnings, *resolved.warnings)
    notes = (*resolved.notes, *notes_about(model.book.policies), *idle_options(model.book, resolved.basis))
    notes += horizon_note(resolved.basis.horizon)
    if chosen.census != resolved.basis.census:
        doubts += (message("census_not_used"),)
    if outcomes and _is_continuous(policy):
        doubts += (message("outcomes_in_ranges"),)
    measures = {"premium": policy.premium, **measures} if solve_premium else measures
    assert model.book.policies
    measures |= _age_and_expectancy(model.book.policies)
    content = {**measures, "outcomes": rows, "notes": notes, "warnings": doubts}
    drawn = partial(valued, portfolio, levels, [choose("exact")], Extras(), against_exact=False)
    record = recorded(content, resolved.record, resolved.inputs, resolved.tables)
    return saving.deliver(Output(write_life(format, record, drawn), doubts))
