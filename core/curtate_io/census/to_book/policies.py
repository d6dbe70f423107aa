"""The rows of a census that hold a benefit on a life, as a source for the builder of books."""

import re
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from operator import is_
from typing import Any

import attrs
import numpy as np

from curtate_core.assumptions.basis import OPTIONS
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
from curtate_io.census.messages import message
from curtate_io.census.parsing.coded import CodedNumbers, CodedWords, RawValue, is_refused, says_nothing
from curtate_io.census.to_book.benefits import benefits_of
from curtate_io.census.to_book.lives import have_faulty_spouses, have_spouses, joint_lives, members, spouses
from curtate_io.census.to_book.profiles import Lookups, Profiles
from curtate_io.headings.words import key

_LIKELY_INDEX = re.compile(r"[RCL]PI|HICP|INFLATION|but only|past-inflation")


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
                profiles.faults.binding.add(column)
            raise InputError(str(error), column=column) from None

    return profiles.derived(place, profiles.values.cells(column))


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

    def _of_kinds(self, test: Callable[[Any], bool]) -> Flags:
        return self.kinds.where(lambda kind: not is_refused(kind) and test(kind), self.size)

    def has_field(self, name: str) -> Flags:
        return self._of_kinds(lambda kind: name in fields_of(kind))

    def benefits_ask_for(self, name: str) -> Flags:
        return self._of_kinds(lambda kind: name in policy_terms_of(kind))

    @cached_property
    def _joint(self) -> Ints:
        return joint_lives(self)

    @cached_property
    def _married(self) -> Flags:
        is_outside = self._of_kinds(lambda kind: kind in self.lookups.benefits.outside())
        return have_spouses(self, self.has_field("spouse_fraction"), is_outside, self._joint != 0)

    def lives(self, now: Now) -> tuple[dict[str, Numbers], Flags]:
        # These have been worked out from other columns, and now stand in place of the cells.
        for name in now.terms.keys() & {"spouse_age", "spouse_fraction"}:
            is_faulty = self.faulty(name) | (now.faulty & np.isnan(now.terms[name]))
            self.values.coded[name] = CodedNumbers.of(now.terms[name], is_faulty)
        married, is_joint = self._married, self._joint != 0
        member = members(self, now.age, ~(now.faulty & np.isnan(now.age)))
        spouse = spouses(self, married, is_joint, now.age)
        columns = {name: getattr(member, name) for name in ("age", "table", "multiplier")}
        columns |= {f"spouse_{name}": getattr(spouse, name) for name in columns}
        if self.has("proportion_married"):
            # A default is not for a joint policy.
            share = np.where(is_joint, self.given("proportion_married"), self.filled("proportion_married"))
            columns["proportion_married"] = np.where(married, np.nan_to_num(share, nan=1), 1.0)
        return {**columns, "joint": self._joint}, member.faulty | spouse.faulty

    def benefits(self, terms: Mapping[str, Floats], faulty: Flags) -> tuple[BenefitTable, Ints]:
        married, faulty = self._married & (self._joint == 0), faulty | have_faulty_spouses(self)
        cells: dict[str, CodedWords | CodedNumbers] = {**self.values.keyed, **self.values.coded}
        of_benefits = {*BENEFIT_TERMS, *self.lookups.own_columns}
        columns = {name: own for name, own in cells.items() if name in of_benefits}
        single = ~married & (self.filled("proportion_married") == 0)
        if "spouse_fraction" in columns and single.any():
            terms = {**terms, "spouse_fraction": np.where(single, 0, self.given("spouse_fraction"))}
        columns |= {name: CodedNumbers.of(numbers, self.faulty(name)) for name, numbers in terms.items()}
        faulty |= self.faulty(*(name for name in columns if name not in self.values.keyed))
        return benefits_of(self, self.kinds, married, columns, faulty)

    def _for_each_sex(self, place: Callable[..., int], wanted: Flags, *columns: CodedWords) -> Ints:
        """`place(sex, *cells)` for the `wanted` profiles, and NONE for the others."""

        def place_if(is_wanted: bool, *cells: object) -> int:
            return place(*cells) if is_wanted else NONE

        found = self.derived(place_if, CodedWords.of_flags(wanted), self.filled_words("sex"), *columns)
        return found.numbers(self.size)

    def other_tables(self, option: str, wanted: Flags) -> Ints:
        if getattr(self.lookups.resolved.basis, option) is None:
            return np.broadcast_to(NONE, self.size)
        return self._for_each_sex(partial(self.lookups.other_table_place, option), wanted)

    def service_rates(self, column: str, wanted: Flags) -> Ints:
        resolved = self.lookups.resolved

        def place(sex: str | None, cell: RawValue | None) -> int:
            try:
                if (own := cell or self.defaults.get(column)) is None:
                    rates = resolved.service_rates(column, getattr(resolved.basis, column), sex)
                else:
                    rates = resolved.service_rates(column, _written(own), sex, self.folder)
            except InputError as error:
                raise InputError(str(error), column="sex" if error.column == "sex" else column) from None
            return NONE if rates is None else self.lookups.service_rates.place(rates, rates)

        return self._for_each_sex(place, wanted, self.values.cells(column))

    def rates(self, column: str, holders: Flags) -> Ints:
        """A row's own cell comes first, then the census's default, and then the basis."""
        usual = self.lookups.rates_place(column, None, None)
        if (default := self.defaults.get(column)) is not None:
            try:
                usual = self.lookups.rates_place(column, _written(default), self.folder)
            except InputError as error:
                raise InputError(f"The default for {column} cannot be used: {error}") from None
        places = np.broadcast_to(NONE, self.size) if usual == NONE else np.where(holders, usual, NONE)
        if column not in self.values.coded:
            return places
        own = _own_rates(self, column)
        return np.where(own.where(lambda at: at is None, self.size), places, own.numbers(self.size))

    def option(self, name: str, convert: Callable[[Any], Any]) -> Numbers:
        if name not in OPTIONS:
            words = self.derived(lambda word: word and checked(COLUMNS[name], word), self.filled_words(name))
            return words.spread(lambda word: convert(None if is_refused(word) else word), self.size)
        return np.broadcast_to(convert(getattr(self.lookups.resolved.basis, name)), self.size)

    def lists(self) -> dict[str, Any]:
        pools = ("mortalities", "yearly_rates", "service_rates")
        return {name: tuple(getattr(self.lookups, name).items) for name in pools}


def _warn_of_hidden_terms(rows: _CensusRows, duration: Floats) -> None:
    """A plugin's field wins its column, so on those rows the policy goes without the term of the same name."""
    for kind in (kind for kind in rows.lookups.benefits.outside() if kind in rows.kinds.values):
        is_its_own = rows.kinds.where(partial(is_, kind), rows.size)
        for name, remedy in hidden_terms(kind).items():
            cells = rows.values.cells(own_column(name))
            is_lost = is_its_own & ~cells.where(partial(says_nothing, name), rows.size)
            # An issue date gives the policy a duration all the same.
            is_lost &= (duration == 0) | (name != "duration")
            said = "warning.hidden_duration" if name == "duration" else "warning.hidden_term"
            rows.warn(rule(said, is_lost, column=name, benefit=kind.name, remedy=remedy))


def _amounts(extract: Extract) -> Floats:
    """Each row's own amount. It is 0 where the builder is to work it out from other terms."""
    amounts, faults, is_assured = extract.figures("amount"), extract.faults, extract.layout.has_sums_assured
    if extract.has("original_amount"):
        original = extract.filled("original_amount")
        problem = "There is both an amount and an original_amount. Keep one."
        faults.add((amounts > 0) & (original > 0), "original_amount", problem)
        is_stated = (original >= 0) | extract.faulty("original_amount")
        amounts = np.where(np.isnan(amounts) & is_stated, 0, amounts)
        is_assured |= bool(re.search("assured|insured|loan", key(extract.layout.heading("original_amount"))))
    if extract.has("accrual"):
        is_stated = (extract.filled("accrual") > 0) | extract.faulty("accrual")
        amounts = np.where(np.isnan(amounts) & is_stated, 0, amounts)
    or_accrual = " For a member in service, give an accrual, such as 1/60, beside the salary."
    has_salary = extract.has("salary") or bool(extract.layout.headings_of({"salary"}))
    problem = "There is no amount. Give one, or 0 if nothing is due." + or_accrual * has_salary
    faults.add(np.isnan(amounts), "amount", problem)
    if is_assured:
        unnamed = extract.filled_words("benefit").where(lambda name: name is None, extract.size)
        faults.add(unnamed, "benefit", message("unnamed_benefit"))
    return amounts


def policies_of(extract: Extract, lookups: Lookups, places: Ints) -> Policies:
    """The rows of the extract, which have these `places` in the book. Their faults go to the extract's."""
    sums = {"amount": _amounts(extract)}
    sums |= {name: extract.figures(name, 0) for name in filter(extract.has, MONEY_TERMS)}
    # Rows are alike only if the same of these sums are empty, 0 or faulty. Beside an accrual, the amount is one.
    signed = [name for name in sums if name != "amount" or extract.has("accrual")]
    signs = [flags for own in map(extract.filled, signed) for flags in (own > 0, np.isnan(own))]
    source = _CensusRows.of(extract, lookups, *signs, extract.faulty(*signed))
    counts, faulty = extract.figures("count", 1.0), source.faulty(*signed)
    policies = build_policies(
        source, of_row=source.of_row, sums=sums, counts=counts, places=places, faulty=faulty
    )
    for found in unknown_indices(policies, lookups.resolved.inflation) if policies.benefits.rules else ():
        where = found.where & (policies.covers.benefit != NONE)
        # An older file may have other words under this heading, but the name of an index leaves no doubt.
        is_sure = any(_LIKELY_INDEX.search(found.said_of(at)) for at in np.flatnonzero(where)[:1])
        # Pensions in payment are not revalued, so an earlier release gave the right value without that column.
        matters = found.column != "revaluation" or policies.benefits.is_deferred_annuity.any()
        source.refuse(found._replace(where=where, is_binding=bool(is_sure and matters)))
    _warn_of_hidden_terms(source, policies.covers.duration)
    return policies
