"""Joins the sheets of a census into one book, and gathers what its reader should know."""

from collections.abc import Callable, Iterator, Sequence

import attrs
import numpy as np

from curtate_core.contracts.book import Book, Policies, Risks
from curtate_core.contracts.stacking import book_of_parts
from curtate_core.support.errors import InputError
from curtate_io.census.extract import Extract
from curtate_io.census.labels import CensusLabels, ExtractLabels
from curtate_io.census.layout import require_no_misspelling
from curtate_io.census.new_headings import read_tolerantly
from curtate_io.census.parsing.faults import raise_any
from curtate_io.census.plausibility import hidden_total, policy_warnings
from curtate_io.census.read_sheet import SheetRead, read_sheets
from curtate_io.census.rows.selection import unmatched_values
from curtate_io.census.settings_used import Finding, findings_of, require_columns_for_options
from curtate_io.census.sheet_request import SheetRequest
from curtate_io.census.to_book.persons import linked_rows, refuse_ages_outside_tables, refuse_disagreements
from curtate_io.census.to_book.policies import policies_of
from curtate_io.census.to_book.profiles import BasisFault, Lookups
from curtate_io.census.to_book.risks import are_risks, risks_of
from curtate_io.census.unread_columns import unread_columns
from curtate_io.headings.units import distinct_currencies
from curtate_io.phrases import listed

# An extract, the position of its first row in the book, and some of its rows.
_Part = tuple[Extract, int, Policies | Risks]
_DEFAULTS = (
    ("annuity", "frequency", "annuities are paid once a year"),
    ("annuity", "timing", "annuities are paid in advance"),
    ("insurance", "term", "insurances are for the whole of life"),
)


@attrs.frozen(eq=False)
class Census:
    """The rows of the `book` are those of the sheets' extracts, one after another."""

    sheets: list[SheetRead]
    lookups: Lookups
    book: Book
    labels: CensusLabels
    unused: list[str]
    settings: list[Finding]
    notes: list[str]
    warnings: list[str]

    @property
    def requests(self) -> list[SheetRequest]:
        return [sheet.request for sheet in self.sheets]

    @property
    def hashes(self) -> list[str | None]:
        return [sheet.sha256 for sheet in self.sheets]


def _assumed(extract: Extract, policies: Policies) -> list[str]:
    """The defaults that move a value most, where the file says nothing of them."""
    kinds = policies.benefits.names()[1]
    return [
        f"The census gives no {column}, so {meaning}."
        for kind, column, meaning in _DEFAULTS
        if kind in kinds and not any(name in extract.given for name in (column, f"original_{column}"))
    ]


def _sheet_warnings(sheets: Sequence[SheetRead], own_columns: set[str]) -> Iterator[str]:
    seen = []
    for sheet in sheets:
        yield from sheet.faults.warnings
        for extract in sheet.extracts:
            yield from (*extract.values.warnings, *hidden_total(extract))
        yield from unread_columns(sheet.faults.name, sheet.unread(own_columns), sheet.given, sheet.fits)
        if sheet.sha256 and (sheet.sha256, sheet.about) in seen:
            yield f"{sheet.faults.name} is the same as an earlier file, so its members are valued twice."
        seen.append((sheet.sha256, sheet.about))
    currencies = {name for sheet in sheets for one in sheet.extracts for name in one.values.currencies}
    if len(distinct_currencies(currencies)) > 1:
        yield f"The census has amounts in {' and '.join(sorted(currencies))}, and none is converted. Use one currency."


def _parts(sheets: Sequence[SheetRead], lookups: Lookups) -> Iterator[_Part]:
    """The policies and the one-year risks of each extract, whose `rows` are positions in that extract."""
    start = 0
    for sheet in sheets:
        for extract in sheet.extracts:
            is_risk = are_risks(extract)
            for build, chosen in ((policies_of, ~is_risk), (risks_of, is_risk)):
                try:
                    if chosen.any():
                        yield (
                            extract,
                            start,
                            build(extract, lookups, sheet.request.folder, np.flatnonzero(chosen)),
                        )
                except BasisFault as fault:
                    raise fault.args[0] from None
            start += extract.size


def _require_sound_rows(sheets: Sequence[SheetRead], own_columns: set[str]) -> None:
    """An unread column is often the cause of a fault, so the refusal says what each may hold."""
    likely_causes = []
    for sheet in sheets:
        layout = sheet.faults.layout
        require_no_misspelling(
            sheet.faults.name, layout.not_ignored(own_columns), own_columns - set(layout.places)
        )
        if sheet.faults.found:
            likely_causes += unread_columns(
                sheet.faults.name, sheet.unread(own_columns), sheet.given, sheet.fits
            )
    raise_any([sheet.faults for sheet in sheets], likely_causes)


def read_requests(requests: Sequence[SheetRequest], lookups: Lookups) -> Census:
    """The census, with its headings read exactly as the requests say."""
    return _joined(read_sheets(requests), lookups)


def _joined(sheets: list[SheetRead], lookups: Lookups) -> Census:
    require_columns_for_options(sheets)
    extracts = [extract for sheet in sheets for extract in sheet.extracts]
    unmatched = unmatched_values(sheets[0].request.options.where, [sheet.held for sheet in sheets])
    notes = [note for sheet in sheets for note in sheet.faults.notes]
    parts, own_columns = list(_parts(sheets, lookups)), lookups.own_columns
    _require_sound_rows(sheets, own_columns)
    if not extracts:
        raise InputError(" ".join(["No row of the census is left to value.", *unmatched, *notes]))
    linked, is_named = linked_rows([sheet.extracts for sheet in sheets])
    placed = [attrs.evolve(part, rows=part.rows + start) if start else part for _, start, part in parts]
    book = attrs.evolve(book_of_parts(placed), linked=linked)
    policies = [(extract, part) for extract, _, part in parts if isinstance(part, Policies)]
    refuse_disagreements(extracts, book)
    refuse_ages_outside_tables(extracts, book, lookups)
    raise_any([sheet.faults for sheet in sheets])
    if any(column.endswith("birth_date") for extract in extracts for column in extract.values.dated):
        lookups.resolved.note_birth_dates()
    labels = CensusLabels(
        [ExtractLabels.of(sheet, at) for sheet in sheets for at in range(len(sheet.extracts))]
    )
    unused = [*dict.fromkeys(one for sheet in sheets for one in sheet.faults.layout.unused(own_columns))]
    settings = findings_of(lookups.resolved.basis.census, sheets, book, labels)
    notes = [
        *([f"These columns of the census do not affect the value: {listed(unused)}."] if unused else []),
        *notes,
        *(finding.text for finding in settings if not finding.is_warning),
        *(note for extract in extracts for note in extract.values.notes),
        *(note for pair in policies for note in _assumed(*pair)),
    ]
    warnings = [
        *_sheet_warnings(sheets, own_columns),
        *unmatched,
        *(finding.text for finding in settings if finding.is_warning),
        *(warning for pair in policies for warning in policy_warnings(*pair)),
        *labels.repeated_ids(linked, is_named),
    ]
    notes, warnings = [*dict.fromkeys(notes)], [*dict.fromkeys(warnings)]
    return Census(sheets, lookups, book, labels, unused, settings, notes, warnings)


def census_of(requests: Sequence[SheetRequest], new_lookups: Callable[[], Lookups]) -> Census:
    """The census, or an InputError with all its faulty rows. Each attempt gets look-ups that have seen no other."""
    census, warnings = read_tolerantly(requests, lambda sheets: _joined(sheets, new_lookups()))
    return attrs.evolve(census, warnings=[*warnings, *census.warnings])


def require_no_warnings(warnings: Sequence[str]) -> None:
    if warnings:
        lines = "".join(f"\n  {warning}" for warning in dict.fromkeys(warnings))
        raise InputError(f"With --strict, a warning about the input is an error:{lines}")
