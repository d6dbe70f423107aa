"""The flags of `curtate life` that describe the lives and the policy. Each means what the column of its name does."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import date
from typing import Annotated, Any

import attrs
import numpy as np

from curtate._cli.flags import described
from curtate._registry.registry import registry
from curtate_core import InputError, JointLife, LastSurvivor, Life, Policy
from curtate_core.assumptions.policy_years import YearlyRates
from curtate_core.contracts.benefit_table import BenefitTable
from curtate_core.support.arrays import Flags, Floats
from curtate_core.support.numbers import require
from curtate_io.basis.resolve import ResolvedBasis
from curtate_io.census.columns.table import COLUMNS
from curtate_io.census.to_book.as_of_now import Now, as_of_now
from curtate_io.census.to_book.lives import spouse_ages, too_young
from curtate_io.field_options import built
from curtate_io.options import split_options
from curtate_io.tables.names import sex_code

_STATUSES: dict[str | None, type[JointLife | LastSurvivor]] = {
    "joint": JointLife,
    "last-survivor": LastSurvivor,
}


@attrs.frozen
class _OneRow:
    """Flags as the one entry of a census, whose first fault is raised."""

    numbers: Mapping[str, float]
    day: date
    size: int = 1

    def has(self, column: str) -> bool:
        return column in self.numbers

    def given(self, column: str) -> Floats:
        return np.full(1, self.numbers.get(column, np.nan), float)

    def filled(self, column: str) -> Floats:
        return self.given(column)

    def faulty(self, *columns: str) -> Flags:
        return np.zeros(1, bool)

    def refuse(self, wrong: Flags, column: str | None, problem: str | Callable[[int], str]) -> Flags:
        if wrong.any():
            raise InputError(problem if isinstance(problem, str) else problem(0), column=column)
        return wrong


def _days(name: str, written: str, valuation_date: date | None) -> float:
    flag = "--" + name.replace("_", "-")
    if valuation_date is None:
        raise InputError(f"{flag} needs a date to count from. Give --valuation-date.")
    try:
        return (date.fromisoformat(written.strip()) - date(1970, 1, 1)).days
    except ValueError:
        raise InputError(f"{flag} {written} is not a date. Write it like 2027-01-31.") from None


@attrs.frozen
class Counted:
    """The flags that count from a policy's issue or a pension's start."""

    deferred_to_age: Annotated[float | None, described("YEARS", "The age at which it starts.")] = None
    start_date: Annotated[str | None, described("DATE", "When a pension starts or started.")] = None
    original_guarantee: Annotated[float | None, described("YEARS", "The guarantee, from that start.")] = None
    duration: Annotated[float | None, described("YEARS", "Since the policy was issued.")] = None
    issue_date: Annotated[str | None, described("DATE", "In place of --duration.")] = None
    issue_age: Annotated[float | None, described("YEARS", "In place of --age.")] = None
    original_term: Annotated[float | None, described("YEARS", "The term, from issue.")] = None
    original_premium_term: Annotated[float | None, described("YEARS", "The premium term, from issue.")] = None

    def now(self, others: Mapping[str, Any], valuation_date: date | None, pays: bool) -> Now:
        """`others` are the age and the terms that are counted from now."""
        numbers = {}
        # A plugin's benefit may have a field with the name of one of these flags, and a meaning of its own.
        for name in others.keys() - attrs.fields_dict(Counted).keys():
            # Whoever takes a value that is no number says so.
            with suppress(TypeError, ValueError):
                numbers[name] = float(others[name])
        for name, value in attrs.asdict(self).items():
            if isinstance(value, str):
                numbers[name] = _days(name, value, valuation_date)
            elif value is not None:
                require(name, value, COLUMNS[name].limits.low, COLUMNS[name].limits.high)
                numbers[name] = value
        row = _OneRow(numbers, valuation_date or date.today())
        return as_of_now(row, lambda _: np.ones(1, bool), np.full(1, pays))


@attrs.frozen
class Lives:
    age: Annotated[list[float] | None, described("YEARS", "Repeat it, with --status, for several lives.")] = (
        None
    )
    sex: Annotated[list[str] | None, described("M|F", "One for each age, if the table needs it.")] = None
    status: Annotated[str | None, described("NAME", "joint or last-survivor.")] = None
    spouse_age: Annotated[float | None, described("YEARS", "For a spouse's pension.")] = None
    spouse_sex: Annotated[str | None, described("M|F", "The spouse's sex.")] = None
    spouse_table: Annotated[str | None, described("TABLE", "The spouse's own table.")] = None
    spouse_age_difference: Annotated[float | None, described("YEARS", "By which the man is the older.")] = (
        None
    )
    proportion_married: Annotated[str | None, described("P", "The chance that the spouse exists.")] = None

    def _spouse(self, resolved: ResolvedBasis, member_age: float, member_sex: str | None) -> Life | None:
        age, sex = self.spouse_age, sex_code(self.spouse_sex)
        if age is None and (difference := self.spouse_age_difference) is not None:
            if member_sex is None and difference:
                raise InputError(
                    "--spouse-age-difference is the years by which the man is the older. Give --sex."
                )
            age = float(spouse_ages(np.array(member_age), np.array(member_sex == "M"), np.array(difference)))
            sex = sex or {"M": "F", "F": "M", None: None}[member_sex]
        if age is None:
            if self.spouse_sex or self.spouse_table or self.proportion_married:
                raise InputError("The spouse has no age. Give --spouse-age, or --spouse-age-difference.")
            return None
        table = resolved.mortality(self.spouse_table, sex)
        if 0 <= age < table.first_age:
            raise InputError(too_young(resolved, table, sex, age))
        return Life(age, table, multiplier=resolved.basis.mortality_multiplier)

    def on(
        self, resolved: ResolvedBasis, first_age: float, is_deferred: bool
    ) -> Life | JointLife | LastSurvivor:
        """`is_deferred` says that the benefit may need the basis's deferred table."""
        if np.isnan(first_age):
            raise InputError("There is no age. Give --age, or --issue-age.")
        ages, multiplier = [first_age, *(self.age or ())[1:]], resolved.basis.mortality_multiplier
        sexes = [*map(sex_code, self.sex)] if self.sex else [None] * len(ages)
        if len(sexes) != len(ages):
            raise InputError(f"--age is given {len(ages)} times and --sex {len(sexes)}. Give one for each.")
        spouse = self._spouse(resolved, first_age, sexes[0])
        lives = [
            Life(
                age,
                resolved.mortality(None, sex),
                multiplier=multiplier,
                spouse=spouse,
                proportion_married=self.proportion_married or 1,
                deferred_table=resolved.deferred_mortality(sex) if is_deferred else None,
            )
            for age, sex in zip(ages, sexes, strict=True)
        ]
        if len(lives) == 1 and self.status is None:
            return lives[0]
        if self.status not in _STATUSES or len(lives) == 1 or spouse is not None:
            raise InputError(
                "For several lives, repeat --age and give --status joint or --status last-survivor. "
                "For a spouse's pension, give one --age, --spouse-age and --spouse-fraction."
            )
        return _STATUSES[self.status](lives)


@attrs.frozen
class Terms:
    benefit: Annotated[str, described("NAME", "Or insurance, endowment, pure-endowment, a plugin's.")] = (
        "annuity"
    )
    amount: Annotated[float, described("SUM", "An annuity's first year, or the sum assured.")] = 1.0
    frequency: Annotated[str | None, described("N", "Payments a year, or continuous.")] = None
    timing: Annotated[str | None, described("WHEN", "advance or arrears.")] = None
    deferral: Annotated[float | None, described("YEARS", "Until cover or payment starts.")] = None
    term: Annotated[float | None, described("YEARS", "How long it then lasts.")] = None
    guarantee: Annotated[float | None, described("YEARS", "Of payments made even after death.")] = None
    escalation: Annotated[str | None, described("RATE", "The yearly rise.")] = None
    revaluation: Annotated[str | None, described("RATE", "The yearly growth until it starts.")] = None
    spouse_fraction: Annotated[float | None, described("X", "The spouse's share of each payment.")] = None
    premium: Annotated[float, described("SUM", "A year's premium, to be taken off the value.")] = 0.0
    premium_term: Annotated[float | None, described("YEARS", "How long premiums are paid.")] = None
    expense: Annotated[float, described("SUM", "A year's expense, while it is in force.")] = 0.0
    initial_expense: Annotated[float, described("SUM", "Paid now, if the duration is 0.")] = 0.0


def _yearly_rates(resolved: ResolvedBasis, kind: BenefitTable, pays: bool) -> dict[str, YearlyRates]:
    """The basis's rates, each only if it is meant for this kind of benefit, as in a census."""
    may_lapse = kind.takes_lapse_option[0]
    applies = {"lapse": may_lapse, "surrender_value": may_lapse and kind.has_legs[0], "commission": pays}
    return {name: rates for name, rates in resolved.yearly_rates.items() if applies[name]}


def policy_of(lives: Lives, terms: Terms, counted: Counted, resolved: ResolvedBasis) -> Policy:
    basis = resolved.basis
    # The flags are shared out: `own` are the policy's, and `given` and `written` the benefit's.
    given = {key: value for key, value in attrs.asdict(terms).items() if value is not None}
    name, written = split_options(given.pop("benefit"))
    own: dict[str, Any] = {key: given.pop(key) for key in attrs.fields_dict(Policy) if key in given}
    if twice := sorted(written.keys() & given.keys()):
        raise InputError(f"The benefit's {twice[0]} is given twice. Keep one.")
    ages = {"age": lives.age[0]} if lives.age else {}
    now = counted.now(written | given | own | ages, basis.valuation_date, terms.premium > 0)
    for key, (years,) in now.terms.items():
        if not np.isnan(years):
            (own if key == "premium_term" else given)[key] = float(years)
    if now.is_paid_up[0]:
        own |= {"premium": 0.0, "premium_term": None}
    benefit = built(registry().find("benefits", name).item, written | given)
    kind = BenefitTable.of([(benefit, 1)])
    if counted.start_date and kind.has_legs[0] and not kind.is_annuity[0]:
        raise InputError(
            "--start-date is for annuities. Give an insurance's or an endowment's as --issue-date."
        )
    is_deferred = not kind.has_legs[0] or (kind.is_annuity[0] and kind.main_leg("start")[0] > 0)
    own |= _yearly_rates(resolved, kind, own["premium"] > 0)
    return Policy(
        benefit,
        lives.on(resolved, float(now.age[0]), is_deferred),
        duration=float(now.duration[0]),
        expense_inflation=basis.expense_inflation,
        claim_timing=basis.claim_timing,
        spouse_start=basis.spouse_start,
        **own,
    )
