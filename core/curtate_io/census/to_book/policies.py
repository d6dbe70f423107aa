"""The rows of a census that hold a benefit on a life, as a source for the builder of books."""

import re
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from curtate_core.assumptions.basis import OPTIONS
from curtate_core.assumptions.census_format import CensusFormat
from curtate_core.assumptions.policy_years import names_the_library
from curtate_core.contracts.as_of_now import Now
from curtate_core.contracts.benefit import hidden_terms, policy_terms_of
from curtate_core.contracts.benefit_table import BenefitTable
from curtate_core.contracts.book import NONE, Policies
from curtate_core.contracts.builder import build_policies
from curtate_core.contracts.contradictions import unknown_indices
from curtate_core.contracts.policies import checked
from curtate_core.contracts.rules import rule
from curtate_core.support.arrays import Flags, Floats, Ints, Numbers
from curtate_core.support.errors import InputError
from curtate_core.terms.columns import COLUMNS, MONEY_TERMS
from curtate_core.terms.options import names_a_file
from curtate_io.census.benefit_names import benefit_class, fields_of, own_column, own_fields_of
from curtate_io.census.columns import BENEFIT_TERMS
from curtate_io.census.extract import Extract
from curtate_io.census.parsing.coded import CodedNumbers, CodedWords, RawValue, is_refused
from curtate_io.census.to_book.benefits import benefits_of, says_nothing
from curtate_io.census.to_book.lives import have_spouses, joint_lives, members, spouses
from curtate_io.census.to_book.profiles import Lookups, Profiles
from curtate_io.headings.words import key
from curtate_io.phrases import quoted

_LIKELY_INDEX = re.compile(r"[RCL]PI|HICP|INFLATION|but only|past-inflation")
_STILL_TO_RUN = re.compile(r"remain|outstand|unexpired|left|torun|rest|residu")


def _terms_counted_from_issue(profiles: Profiles, duration: Floats, options: CensusFormat) -> list[str]:
    """Warnings where a census seems to count from issue, and is read as counting from now.

    A heading that the user has mapped to its column gets none.
    """
    mapped = {
        *options.columns,
        *(column for section in options.sections for column in section.get("columns", ())),
    }
    name, layout, found = profiles.extract.faults.name, profiles.extract.faults.layout, []
    is_dated = profiles.has("duration") or profiles.has("issue_date")
    for column, meaning, matters in (
        ("term", "the years still to run", profiles.given("term") > 0),
        ("premium_term", "the years still to run", profiles.given("premium_term") > 0),
        ("amount", "today's debt", (profiles.filled("loan_rate") >= 0) & (profiles.given("amount") > 0)),
    ):
        heading = layout.heading(column)
        is_plain = heading == column or column in mapped or _STILL_TO_RUN.search(key(heading))
        if is_dated and not is_plain and ((duration > 0) & matters).any():
            found.append(
                f"In {name}, {quoted(heading)} is read as {meaning}, but beside an issue date or a "
                f"duration it probably counts from issue. If so, give --column 'original_{column}={heading}'; "
                f"if not, --column '{column}={heading}' silences this."
            )
    counted = [
        column
        for column in ("original_term", "original_premium_term", "original_amount", "issue_age")
        if profiles.has(column)
    ]
    if counted and not is_dated:
        is_unused = counted == ["issue_age"] and not np.isnan(profiles.given("age")).any()
        meaning = "is not used" if is_unused else "is counted from now, as for a new policy"
        found.append(
            f"{name} gives no duration or issue_date, so {counted[0]} {meaning}. Give one of them; "
            "--default duration=0 silences this."
        )
    return found


def _written(cell: RawValue) -> str | float:
    """The cell as the option of its name is written. Its number is already in the census's units."""
    if cell.number is None:
        return cell.text
    return f"{100 * cell.number:.12g}%" if "%" in cell.text else cell.number


def _own_rates(profiles: Profiles, column: str) -> CodedWords:
    """The position among the book's rates of each profile's cell. It is None for an empty cell."""

    def place(cell: RawValue | None) -> int | None:
        if cell is None:
            return None
        try:
            return profiles.lookups.rates_place(column, _written(cell), profiles.folder)
        except InputError as error:
            if cell.number is None and (names_a_file(cell.text) or names_the_library(cell.text)):
                profiles.extract.faults.binding.add(column)
            raise InputError(str(error), column=column) from None

    cells = CodedWords.of_numbers(profiles.coded(column))
    return profiles.derived(place, cells)


@attrs.frozen(eq=False, slots=False)
class _CensusRows(Profiles):
    """The distinct rows of one file as `builder.Rows`, which says what each method gives."""

    is_lenient = True

    @cached_property
    def kinds(self) -> CodedWords:
        """The class of each one's benefit. Naming a plugin's has its fields read as columns."""
        catalogue = self.lookups.benefits
        kinds = self.derived(partial(benefit_class, catalogue), self.filled_words("benefit"))
        named = (kind for kind in catalogue.outside() if kind in kinds.values)
        self.lookups.own_columns.update(own_column(field) for kind in named for field in own_fields_of(kind))
        return kinds

    def has_field(self, name: str) -> Flags:
        return self.kinds.where(lambda kind: not is_refused(kind) and name in fields_of(kind), self.size)

    @cached_property
    def _has_faulty_spouse(self) -> Flags:
        return self.faulty("spouse_age", "spouse_fraction", "spouse_age_difference", "proportion_married")

    def benefits_ask_for(self, name: str) -> Flags:
        return self.kinds.where(
            lambda kind: not is_refused(kind) and name in policy_terms_of(kind), self.size
        )

    @cached_property
    def _joint(self) -> Ints:
        return joint_lives(self)

    @cached_property
    def _married(self) -> Flags:
        """A plugin's benefit may pay a spouse without a spouse_fraction. Only its row's own cell then gives it one."""
        outside = self.lookups.benefits.outside()
        is_asked = self.kinds.where(lambda kind: kind in outside, self.size)
        is_asked &= ~np.isnan(self.given("spouse_age_difference"))
        may_be_unlisted = np.where(
            self.has_field("spouse_fraction"), self.filled("spouse_fraction") > 0, is_asked
        )
        return have_spouses(self, may_be_unlisted, self._joint != 0) & ~self._has_faulty_spouse

    def lives(self, now: Now) -> tuple[dict[str, Numbers], Flags]:
        for name in now.terms.keys() & {"spouse_age", "spouse_fraction"}:
            is_faulty = self.faulty(name) | (now.faulty & np.isnan(now.terms[name]))
            self.restated[name] = CodedNumbers.of(now.terms[name], is_faulty)
        married, is_joint = self._married, self._joint != 0
        member = members(self, now.age, ~(now.faulty & np.isnan(now.age)))
        spouse = spouses(self, married, is_joint, now.age)
        columns: dict[str, Numbers] = {
            "age": member.age,
            "table": member.table,
            "multiplier": member.multiplier,
        }
        columns |= {f"spouse_{name}": getattr(spouse, name) for name in columns}
        if self.has("proportion_married"):
            # A default is not for a joint policy.
            share = np.where(is_joint, self.given("proportion_married"), self.filled("proportion_married"))
            columns["proportion_married"] = np.where(married, np.nan_to_num(share, nan=1), 1.0)
        return {**columns, "joint": self._joint}, member.faulty | spouse.faulty

    def benefits(self, terms: Mapping[str, Floats], faulty: Flags) -> tuple[BenefitTable, Ints]:
        values, married = self.extract.values, self._married & (self._joint == 0)
        faulty = faulty | self._has_faulty_spouse
        columns: dict[str, CodedWords | CodedNumbers] = {
            name: self.given_words(name) if name in values.keyed else self.coded(name)
            for name in (*values.keyed, *values.coded)
            if name in BENEFIT_TERMS or name in self.lookups.own_columns
        }
        if ("spouse_fraction" in columns or "spouse_fraction" in terms) and (
            single := ~married & (self.filled("proportion_married") == 0)
        ).any():
            terms = {**terms, "spouse_fraction": np.where(single, 0, self.given("spouse_fraction"))}
        columns |= {name: CodedNumbers.of(numbers, self.faulty(name)) for name, numbers in terms.items()}
        for column in columns.values():
            faulty |= column.are_faulty(self.size) if isinstance(column, CodedNumbers) else False
        return benefits_of(self, self.kinds, married, columns, faulty)

    def other_tables(self, option: str, wanted: Flags) -> Ints:
        if getattr(self.lookups.resolved.basis, option) is None:
            return np.broadcast_to(NONE, self.size)
        return self.derived(
            lambda is_wanted, sex: self.lookups.other_table_place(option, sex) if is_wanted else NONE,
            CodedWords.of_flags(wanted),
            self.filled_words("sex"),
        ).places(self.size)

    def service_rates(self, column: str, wanted: Flags) -> Ints:
        resolved = self.lookups.resolved

        def place(is_wanted: bool, sex: str | None, cell: RawValue | None) -> int:
            if not is_wanted:
                return NONE
            try:
                if (own := cell or self.extract.defaults.get(column)) is None:
                    rates = resolved.service_rates(column, getattr(resolved.basis, column), sex)
                else:
                    rates = resolved.service_rates(column, _written(own), sex, self.folder)
            except InputError as error:
                raise InputError(str(error), column="sex" if error.column == "sex" else column) from None
            return NONE if rates is None else self.lookups.service_rates.place(rates, rates)

        cells = CodedWords.of_numbers(self.coded(column))
        return self.derived(place, CodedWords.of_flags(wanted), self.filled_words("sex"), cells).places(
            self.size
        )

    def rates(self, column: str, holders: Flags) -> Ints:
        """A row's own cell comes first, then the census's default, and then the basis."""
        usual = self.lookups.rates_place(column, None, None)
        if (default := self.extract.defaults.get(column)) is not None:
            try:
                usual = self.lookups.rates_place(column, _written(default), self.folder)
            except InputError as error:
                raise InputError(f"The default for {column} cannot be used: {error}") from None
        places = np.broadcast_to(NONE, self.size) if usual == NONE else np.where(holders, usual, NONE)
        if column not in self.extract.values.coded:
            return places
        own = _own_rates(self, column)
        return np.where(own.where(lambda at: at is None, self.size), places, own.places(self.size))

    def option(self, name: str, convert: Callable[[Any], Any]) -> Numbers:
        if name not in OPTIONS:
            words = self.derived(lambda word: word and checked(COLUMNS[name], word), self.filled_words(name))
            return words.spread(
                [convert(None if is_refused(word) else word) for word in words.values], self.size
            )
        return np.broadcast_to(convert(getattr(self.lookups.resolved.basis, name)), self.size)

    def lists(self) -> dict[str, Any]:
        return {
            name: tuple(getattr(self.lookups, name).items)
            for name in ("mortalities", "yearly_rates", "service_rates")
        }


def _warn_of_hidden_terms(rows: _CensusRows, duration: Floats) -> None:
    """A plugin's field wins its column, so on those rows the policy goes without the term of the same name."""
    for kind in (kind for kind in rows.lookups.benefits.outside() if kind in rows.kinds.values):
        is_its_own = rows.kinds.spread([own is kind for own in rows.kinds.values], rows.size)
        for name, remedy in hidden_terms(kind).items():
            cells = rows.extract.cells(own_column(name)).take(rows.holders)
            is_lost = is_its_own & ~cells.where(partial(says_nothing, name), rows.size)
            # An issue date gives the policy a duration all the same.
            is_lost &= (duration == 0) | (name != "duration")
            said = "warning.hidden_duration" if name == "duration" else "warning.hidden_term"
            rows.warn(rule(said, is_lost, column=name, benefit=kind.name, remedy=remedy))


def _amounts(extract: Extract, rows: Ints, chosen: Ints | slice) -> Floats:
    """Each row's own amount. It is 0 where the builder is to work it out from other terms."""
    amounts, is_assured = extract.figures("amount", chosen, len(rows)), extract.faults.layout.has_sums_assured
    if "original_amount" in extract.given:
        original = extract.figures("original_amount", chosen, len(rows))
        problem = "There is both an amount and an original_amount. Keep one."
        extract.faults.add(rows[(amounts > 0) & (original > 0)], "original_amount", problem)
        is_stated = ~np.isnan(original) | extract.faulty_figures("original_amount")[chosen]
        amounts = np.where(np.isnan(amounts) & is_stated, 0, amounts)
        is_assured |= bool(
            re.search("assured|insured|loan", key(extract.faults.layout.heading("original_amount")))
        )
    if "accrual" in extract.given:
        is_stated = (extract.numbers("accrual") > 0) | extract.coded("accrual").are_faulty(extract.size)
        amounts = np.where(np.isnan(amounts) & is_stated[chosen], 0, amounts)
    or_accrual = " For a member in service, give an accrual, such as 1/60, beside the salary."
    has_salary = "salary" in extract.given or bool(extract.faults.layout.headings_of({"salary"}))
    problem = "There is no amount. Give one, or 0 if nothing is due." + or_accrual * has_salary
    extract.faults.add(rows[np.isnan(amounts)], "amount", problem)
    if is_assured:
        unnamed = extract.filled("benefit").take(chosen).rows(lambda name: name is None, len(rows))
        problem = (
            "There is a sum assured but no benefit, so it would be valued as an annuity. Name the benefit."
        )
        extract.faults.add(rows[unnamed], "benefit", problem)
    return amounts


def policies_of(extract: Extract, lookups: Lookups, folder: Path | None, rows: Ints) -> Policies:
    """These rows of the extract. Their faults go to the extract's."""
    size = len(rows)
    chosen = slice(None) if size == extract.size else rows
    sums, signs, faulty = {"amount": _amounts(extract, rows, chosen)}, [], np.zeros(extract.size, bool)
    if "accrual" in extract.given:
        own = extract.figures("amount", slice(None), extract.size)
        signs += [own > 0, np.isnan(own)]
        faulty |= extract.faulty_figures("amount")
    for column in (name for name in MONEY_TERMS if name in extract.given):
        figures = extract.figures(column, slice(None), extract.size)
        sums[column] = np.nan_to_num(figures[chosen])
        signs += [figures > 0, np.isnan(figures)]
        faulty |= extract.faulty_figures(column)
    source = _CensusRows.of(extract, lookups, folder, rows, *signs, faulty)
    policies = build_policies(
        source,
        of_row=source.of_row,
        sums=sums,
        counts=extract.counts(chosen, size),
        places=rows,
        faulty=faulty[source.holders],
    )
    for found in unknown_indices(policies, lookups.resolved.inflation) if policies.benefits.rules else ():
        where = found.where & (policies.covers.benefit != NONE)
        # An older file may have other words under this heading, but the name of an index leaves no doubt.
        is_sure = any(_LIKELY_INDEX.search(found.said_of(at)) for at in np.flatnonzero(where)[:1])
        # Pensions in payment are not revalued, so an earlier release gave the right value without that column.
        matters = found.column != "revaluation" or policies.benefits.is_deferred_annuity.any()
        source.refuse(found._replace(where=where, is_binding=bool(is_sure and matters)))
    options = lookups.resolved.basis.census
    extract.values.warnings += _terms_counted_from_issue(source, policies.covers.duration, options)
    _warn_of_hidden_terms(source, policies.covers.duration)
    return policies
