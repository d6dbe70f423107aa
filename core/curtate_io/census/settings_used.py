"""Whatever a user says about a census is used, or they are told.

A *setting* is one entry of a `CensusFormat` or of a section, such as the default for one column. One that is overridden
or fits nothing gets a warning, and is left out of the basis that a result prints. A default is followed to the rows
that take it, since it may pass by some rows of a person, or be charged for each.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import attrs
import numpy as np

from curtate_core.assumptions.census_format import CensusFormat, options_of, sheets_of
from curtate_core.contracts.book import Book
from curtate_core.contracts.builder import holders_of
from curtate_core.support.arrays import Flags
from curtate_core.support.errors import suggestion
from curtate_core.terms.term import Kind, Role
from curtate_io.census.benefit_names import BenefitCatalogue, benefit_class, fields_of
from curtate_io.census.columns import AGE_FROM, BENEFIT_TERMS, COLUMNS, DATES, OF_INSTALMENTS
from curtate_io.census.extract import Extract
from curtate_io.census.labels import CensusLabels
from curtate_io.census.layout import place_named, places_headed, places_named
from curtate_io.census.messages import message, refusal
from curtate_io.census.parsing.coded import says_nothing
from curtate_io.census.read_sheet import SheetRead
from curtate_io.headings.words import key
from curtate_io.phrases import EXAMPLES, some

_CASH = " Retirement cash is revalued with its pension if it is a lump_sum."
_SINGULAR = {"columns": "column", "defaults": "default", "scale": "scale", "map": "map"}


class Finding(NamedTuple):
    """What to tell the user. `unused` is a setting's section (or None), option and entry (or None, for all of it)."""

    text: str
    unused: tuple[str | None, str, str | None] | None = None
    is_warning: bool = True


def require_columns_for_options(sheets: Sequence[SheetRead]) -> None:
    """A map or a scale that no file has a column for was meant for one that is not being read.

    Some sheets may lack the heading that a --column names, but not all.
    """
    headings = [heading for sheet in sheets for heading in sheet.faults.layout.headings]
    for column, wanted in (pair for sheet in sheets for pair in sheet.faults.layout.lacking.items()):
        if not places_headed(wanted, headings):
            place_named("The census", wanted, [*dict.fromkeys(headings)], f"read as {column}")
    read = {column for sheet in sheets for column in sheet.faults.layout.places}
    for section in (section for sheet in sheets for section in sheet.request.sections):
        for option, columns in (("map", section.map), ("scale", section.scale)):
            for column in (column for column in columns if column not in read):
                raise refusal("option_without_column", option=option, column=column)


def _overridden(census: CensusFormat, flags: CensusFormat) -> Iterator[Finding]:
    """Sections are there to override the rest of their basis file, but whoever types a flag expects it to hold."""
    sections = {section["name"]: options_of(section) for section in census.sections}
    for option, singular in _SINGULAR.items():
        given = {called: getattr(one, option).items() for called, one in sections.items()}
        own = {called: {key(name): value for name, value in pairs} for called, pairs in given.items()}
        for name, value in getattr(census, option).items():
            winners = [called for called, entries in own.items() if key(name) in entries]
            if option == "map":
                winners = [one for one in winners if {*map(str, own[one][key(name)])} & {*map(str, value)}]
            is_unused = len(winners) == len(sections) and option != "map"
            if winners and (is_unused or name in getattr(flags, option)):
                where = "" if is_unused else " everywhere"
                text = message("overridden", singular=singular, name=name, everywhere=where, winners=winners)
                yield Finding(text, (None, option, name) if is_unused else None)
    winners = [called for called, one in sections.items() if {*sheets_of(one)} - {*sheets_of(census)}]
    is_unused = all(map(sheets_of, sections.values()))
    if census.sheet and winners and (is_unused or flags.sheet):
        text = message("sheet_overridden", sheets=sheets_of(census), winners=winners)
        yield Finding(text, (None, "sheet", None) if is_unused else None)


def _fitting_nothing(census: CensusFormat, flags: CensusFormat, sheets: list[SheetRead]) -> Iterator[Finding]:
    """One basis file may serve several censuses, so its harmless leftovers get only a note."""
    extracts = [one for sheet in sheets for one in sheet.extracts]
    formats = {sheet.about["format"] for sheet in sheets}
    for option, is_used, lacking in (
        ("sheet", any("sheet" in sheet.about for sheet in sheets), "workbook"),
        ("encoding", "text" in formats, "text file"),
        ("delimiter", "text" in formats, "text file"),
        ("dates", any(one.has(*DATES) for one in extracts) or bool(census.where), "column of dates"),
    ):
        if getattr(census, option) and not is_used:
            text = f"--{option} is not used, because the census has no {lacking}."
            yield Finding(text, (None, option, None), option == "sheet" or bool(getattr(flags, option)))
    headings = [text for one in sheets for text in (*one.faults.layout.headings, *one.subheadings.values())]
    for heading in (heading for heading in census.ignore if not places_named(heading, headings)):
        near = suggestion(heading, headings)
        text = f"The census has no column '{heading}' to ignore.{near}"
        yield Finding(text, (None, "ignore", heading), bool(near) or heading in flags.ignore)
    read = {extract.layout.section.name for extract in extracts}
    for name in (section["name"] for section in census.sections if section["name"] not in read):
        text = f"The section '{name}' reads no row. Check its where and its amount column, or take it out."
        yield Finding(text, is_warning=not census.where)


@attrs.frozen(eq=False)
class _Defaults:
    """Follows each default to the rows of the `book`, which are those of the `extracts`, one after another."""

    extracts: Sequence[Extract]
    book: Book
    labels: CensusLabels
    catalogue: BenefitCatalogue

    def _of_rows(self, test: Any) -> Flags:
        """`test(extract)` gives a flag for each of its rows, or one for all."""
        return np.concatenate([np.broadcast_to(test(extract), extract.size) for extract in self.extracts])

    def _have_field(self, field: str, extract: Extract) -> Flags:
        def has_it(name: str | None) -> bool:
            return field in fields_of(benefit_class(self.catalogue, name))

        return extract.filled_words("benefit").where(has_it, extract.size)

    def _takers(self, column: str) -> Flags:
        """The rows that have a use for this column."""
        term, found = COLUMNS.get(column), np.zeros(self.book.size, bool)
        if term and term.role is Role.PERSON:
            return ~found
        if term and term.role is Role.RISK:
            found[self.book.risks.rows if self.book.risks else []] = True
        elif policies := self.book.policies:
            covers = policies.covers
            holders = holders_of(policies.benefits, covers.benefit, covers["premium"], covers.in_service)
            takes = holders[term.holders] if term else np.ones(len(covers), bool)
            takes = covers.in_service if term and term.role is Role.SERVICE else takes
            takes = takes & covers.has_spouse if term and "spouse" in column else takes
            found[policies.rows] = takes[policies.cover]
            if (field := (term and term.replaces) or column) in BENEFIT_TERMS or not term:
                found &= self._of_rows(partial(self._have_field, field))
        return found

    def _rows(self, rows: Flags) -> str:
        named = list(dict.fromkeys(self.labels.rows(np.flatnonzero(rows)[:EXAMPLES])))
        return some(named, max(len(named), int(rows.sum()) * (len(named) == EXAMPLES)))

    def _among_persons(self, column: str, reached: Flags, passed_by: Flags) -> Iterator[Finding]:
        term, person = COLUMNS.get(column), self.book.linked
        if person is None or term is None or term.role not in (Role.BENEFIT, Role.POLICY):
            return
        if column not in OF_INSTALMENTS and (rows := passed_by & np.isin(person, person[reached])).any():
            cash = _CASH if column == "revaluation" else ""
            yield Finding(message("default_passes_by", column=column, rows=self._rows(rows), cash=cash))
        if term.kind is Kind.MONEY:
            # Each of a person's insurances is a policy with costs of its own, but the tranches of a pension are not.
            in_section = self._of_rows(lambda one: bool(one.layout.section.name))
            tranches = reached & (in_section | self._of_rows(partial(self._have_field, "revaluation")))
            if (rows := tranches & (np.bincount(person, tranches)[person] > 1)).any():
                yield Finding(message("default_repeated", column=column, rows=self._rows(rows)))

    def findings(self, section: str | None, name: str) -> Iterator[Finding]:
        """For the default of this `name`, as the user spelt it, in that section or else for the whole census."""
        given = ((one, *pair) for one in self.extracts for pair in one.layout.section.default_owners.items())
        holders = [
            (one, column) for one, column, owner in given if key(column) == key(name) and owner == section
        ]
        column = AGE_FROM.get(holders[0][1], holders[0][1]) if holders else name
        if not holders or column not in holders[0][0].defaults:
            return
        in_scope = self._of_rows(lambda one: any(one is extract for extract, _ in holders))
        empty, takers = in_scope & self._of_rows(lambda one: one.are_empty(column)), self._takers(column)
        is_neutral = says_nothing(column, holders[0][0].defaults[column])
        if (empty & takers).any():
            yield from () if is_neutral else self._among_persons(column, empty & takers, empty & ~takers)
        elif (is_overridden := (in_scope & takers).any()) or not is_neutral:
            default = name + f" of the section {section!r}" * bool(section)
            text = message("default_overridden" if is_overridden else "default_idle", default=default)
            yield Finding(text, (section, "defaults", name))


def findings_of(
    census: CensusFormat, sheets: list[SheetRead], book: Book, labels: CensusLabels
) -> Iterator[Finding]:
    request = sheets[0].request
    yield from _overridden(census, request.flags)
    yield from _fitting_nothing(census, request.flags, sheets)
    defaults = _Defaults([one for sheet in sheets for one in sheet.extracts], book, labels, request.benefits)
    for section in ({"name": None, "defaults": census.defaults}, *census.sections):
        for name in section.get("defaults") or ():
            yield from defaults.findings(section["name"], name)


def as_used(record: dict[str, Any], findings: Sequence[Finding]) -> dict[str, Any]:
    """The `record` of a basis, changed so that it lacks the settings that were not used."""
    for section, option, entry in (finding.unused for finding in findings if finding.unused):
        census = record["census"]
        holder = next((one for one in census.get("sections", ()) if one["name"] == section), census)
        if entry is not None and isinstance(held := holder.get(option), dict):
            held.pop(entry, None)
        elif entry is not None and held:
            held.remove(entry)
        if entry is None or not held:
            holder.pop(option, None)
    return {name: value for name, value in record.items() if value != {}}
