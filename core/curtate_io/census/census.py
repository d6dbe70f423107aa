"""Joins the sheets of a census into one book, gathers what its reader should know, and makes it a Portfolio."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, TypeAlias

import attrs
import numpy as np

from curtate_core.assumptions.basis import Basis
from curtate_core.contracts.book import Book, Policies, Risks
from curtate_core.contracts.persons import book_of_parts
from curtate_core.contracts.plausibility import doubts_about, idle_options, notes_about
from curtate_core.portfolio.origin import Origin
from curtate_core.portfolio.portfolio import Portfolio, assemble
from curtate_core.results import InputFile
from curtate_core.support.errors import InputError
from curtate_io.basis.resolve import ResolvedBasis
from curtate_io.census.columns import AGE_FROM
from curtate_io.census.extract import Extract
from curtate_io.census.labels import CensusLabels
from curtate_io.census.layout import require_no_misspelling
from curtate_io.census.messages import message, refusal
from curtate_io.census.new_headings import read_tolerantly
from curtate_io.census.parsing.faults import raise_any
from curtate_io.census.plausibility import review_policies, warn_of_hidden_total
from curtate_io.census.read_sheet import SheetRead, read_sheets
from curtate_io.census.rows.selection import unmatched_values
from curtate_io.census.settings_used import Finding, as_used, findings_of, require_columns_for_options
from curtate_io.census.sheet_request import SheetRequest
from curtate_io.census.to_book.persons import linked_rows, refuse_ages_outside_tables, refuse_disagreements
from curtate_io.census.to_book.policies import policies_of
from curtate_io.census.to_book.profiles import BasisFault, Lookups
from curtate_io.census.to_book.risks import are_risks, risks_of
from curtate_io.headings.units import distinct_currencies

Resolve: TypeAlias = Callable[[Basis], ResolvedBasis]


@attrs.frozen(eq=False)
class Census:
    """The rows of the `book` are those of the sheets' extracts, one after another."""

    sheets: list[SheetRead]
    lookups: Lookups
    book: Book
    labels: CensusLabels
    settings: list[Finding]
    notes: list[str]
    warnings: list[str]


def _sheet_warnings(sheets: Sequence[SheetRead], own_columns: set[str]) -> Iterator[str]:
    for place, sheet in enumerate(sheets):
        yield from (*sheet.faults.warnings, *sheet.unread_columns(own_columns))
        earlier = [(one.sha256, one.about) for one in sheets[:place]]
        if sheet.sha256 and (sheet.sha256, sheet.about) in earlier:
            yield f"{sheet.faults.name} is the same as an earlier file, so its members are valued twice."
    currencies = {name for sheet in sheets for one in sheet.extracts for name in one.values.currencies}
    if len(distinct_currencies(currencies)) > 1:
        yield f"The census has amounts in {' and '.join(sorted(currencies))}, and none is converted. Use one currency."


def _parts(extracts: Sequence[Extract], lookups: Lookups) -> Iterator[tuple[Extract, Policies | Risks]]:
    """The policies and the one-year risks of each extract, each with its own rows of that."""
    start = 0
    for extract in extracts:
        is_risk = are_risks(extract)
        for build, chosen in ((policies_of, ~is_risk), (risks_of, is_risk)):
            try:
                if chosen.any():
                    own = extract.take(chosen)
                    yield own, build(own, lookups, start + np.flatnonzero(chosen))
            except BasisFault as fault:
                raise fault.args[0] from None
        start += extract.size


def _require_sound_rows(sheets: Sequence[SheetRead], own_columns: set[str]) -> None:
    """An unread column is often the cause of a fault, so the refusal says what each may hold."""
    for layout in (sheet.faults.layout for sheet in sheets):
        require_no_misspelling(layout, own_columns, own_columns - set(layout.places))
    faulty = (sheet for sheet in sheets if sheet.faults.found)
    likely_causes = [said for sheet in faulty for said in sheet.unread_columns(own_columns)]
    raise_any([sheet.faults for sheet in sheets], likely_causes)


def _joined(resolve: Resolve, basis: Basis, sheets: list[SheetRead]) -> Census:
    """Each attempt at a census resolves the basis anew, since that gathers the tables that rows have named."""
    request, extracts = sheets[0].request, [extract for sheet in sheets for extract in sheet.extracts]
    lookups = Lookups(resolve(basis), request.benefits, request.checking)
    require_columns_for_options(sheets)
    unmatched = [*unmatched_values(request.options.where, [sheet.held for sheet in sheets])]
    parts = list(_parts(extracts, lookups))
    _require_sound_rows(sheets, lookups.own_columns)
    if not extracts:
        notes = [note for sheet in sheets for note in sheet.faults.notes]
        raise InputError(" ".join(["No row of the census is left to value.", *unmatched, *notes]))
    linked, is_named = linked_rows([sheet.extracts for sheet in sheets])
    book = attrs.evolve(book_of_parts([part for _, part in parts]), linked=linked)
    refuse_disagreements(extracts, book)
    refuse_ages_outside_tables(extracts, book, lookups)
    raise_any([sheet.faults for sheet in sheets])

    if any(column in AGE_FROM for extract in extracts for column in extract.values.dated):
        lookups.resolved.note_birth_dates()
    for extract in extracts:
        warn_of_hidden_total(extract)
    for extract, part in parts:
        if isinstance(part, Policies):
            review_policies(extract, part)
    labels = CensusLabels(sheets)
    settings = [*findings_of(basis.census, sheets, book, labels)]
    notes = [note for sheet in sheets for note in sheet.faults.notes]
    warnings = [*_sheet_warnings(sheets, lookups.own_columns), *unmatched]
    for finding in settings:
        (warnings if finding.is_warning else notes).append(finding.text)
    # A mean and cash flows need no method, so what is doubtful about the book is said as it is read.
    warnings += [*labels.repeated_ids(linked, is_named), *lookups.resolved.warnings, *doubts_about(book)]
    notes, warnings = [*dict.fromkeys(notes)], [*dict.fromkeys(warnings)]
    return Census(sheets, lookups, book, labels, settings, notes, warnings)


def census_of(requests: Sequence[SheetRequest], basis: Basis, resolve: Resolve) -> Census:
    """The census, or an InputError with all its faulty rows."""
    census, warnings = read_tolerantly(requests, partial(_joined, resolve, basis))
    return attrs.evolve(census, warnings=[*warnings, *census.warnings])


def portfolio_of(census: Census, resolve: Resolve) -> Portfolio:
    """The portfolio keeps `resolve`, in case it is asked to read the census again with other options."""
    resolved, book, sheets = census.lookups.resolved, census.book, census.labels.sheets
    if book.policies is not None and not (resolved.interest or (resolved.economy and resolved.economy.given)):
        raise refusal("no_interest")
    read = ((str(one.request.source.name), one.sha256) for one in sheets if one.sha256)
    files = (InputFile(role="census", name=name, sha256=sha256) for name, sha256 in read)
    layouts = (one.faults.layout for one in sheets)
    unused = dict.fromkeys(name for layout in layouts for name in layout.unused(census.lookups.own_columns))
    notes = [message("unused_columns", headings=unused)] if unused else []
    notes += [*census.notes, *notes_about(book.policies), *idle_options(book, resolved.basis)]
    origin = Origin(
        census.labels,
        as_used(resolved.record, census.settings),
        (*dict.fromkeys(files), *resolved.inputs),
        tuple(resolved.tables),
        (*resolved.notes, *notes),
        tuple(census.warnings),
        partial(_read_again, resolve, sheets, resolved.basis),
        tuple((extract.layout.section.name or "", extract.size) for extract in census.labels.extracts),
    )
    return assemble(book, resolved.shared, origin)


def _read_again(
    resolve: Resolve, sheets: list[SheetRead], basis: Basis, options: Mapping[str, Any]
) -> Portfolio:
    """With its headings read exactly as they were."""

    def read_with(own: Basis) -> Portfolio:
        return portfolio_of(_joined(resolve, own, read_sheets([one.request for one in sheets])), resolve)

    for sheet in sheets:
        sheet.require_unchanged()
    changed = attrs.evolve(basis, **options)
    if "table" in options and basis.base_year is not None:
        # The base year was given for the old table. It stands only for a new one that has none.
        with suppress(InputError):
            return read_with(attrs.evolve(changed, base_year=None))
    return read_with(changed)


def require_no_warnings(warnings: Sequence[str]) -> None:
    if warnings:
        lines = "".join(f"\n  {warning}" for warning in dict.fromkeys(warnings))
        raise InputError(f"With --strict, a warning about the input is an error:{lines}")
