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
from curtate_io.census.plausibility import hidden_total, policy_warnings, unused_spouse_fraction
from curtate_io.census.read_sheet import SheetRead, read_sheets
from curtate_io.census.rows.selection import unmatched_values
from curtate_io.census.sheet_request import SheetRequest
from curtate_io.census.to_book.persons import linked_rows, refuse_ages_outside_tables, refuse_disagreements
from curtate_io.census.to_book.policies import policies_of
from curtate_io.census.to_book.profiles import BasisFault, Lookups
from curtate_io.census.to_book.risks import are_risks, risks_of
from curtate_io.census.unread_columns import hints, unread_columns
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
    """`requests` and `sheets` go in pairs. The rows of the `book` are those of their extracts, one after another."""

    requests: Sequence[SheetRequest]
    sheets: list[SheetRead]
    lookups: Lookups
    book: Book
    labels: CensusLabels
    unused: list[str]
    notes: list[str]
    warnings: list[str]

    @property
    def hashes(self) -> list[str | None]:
        return [sheet.sha256 for sheet in self.sheets]


def _require_use_of_options(requests: Sequence[SheetRequest], sheets: Sequence[SheetRead]) -> None:
    """A map or a scale that no file has a column for was meant for one that is not being read."""
    read = {column for sheet in sheets for column in sheet.faults.layout.places}
    for section in (section for request in requests for section in request.sections):
        for option, columns in (("map", section.map), ("scale", section.scale)):
            for column in (column for column in columns if column not in read):
                raise InputError(
                    f"--{option} names {column}, but no column is read as that. "
                    f"Give --column {column}=HEADING too, or take it out."
                )


def _assumed(extract: Extract, policies: Policies) -> list[str]:
    """The defaults that move a value most, where the file says nothing of them."""
    kinds = policies.benefits.names()[1]
    return [
        f"The census gives no {column}, so {meaning}."
        for kind, column, meaning in _DEFAULTS
        if kind in kinds and not any(name in extract.given for name in (column, f"original_{column}"))
    ]


def _given(sheet: SheetRead) -> set[str]:
    return {column for extract in sheet.extracts for column in extract.given}


def _unread(sheet: SheetRead, request: SheetRequest, own_columns: set[str]) -> dict[str, set[str]]:
    """The sampled columns that no benefit has turned out to read, and that no other warning speaks of."""
    layout = sheet.faults.layout
    read = set(layout.headings) - set(layout.not_ignored(own_columns)) | layout.headings_of(request.unread)
    return {heading: cells for heading, cells in sheet.samples.items() if heading not in read}


def _sheet_warnings(
    requests: Sequence[SheetRequest], sheets: Sequence[SheetRead], own_columns: set[str]
) -> Iterator[str]:
    seen = []
    for request, sheet in zip(requests, sheets, strict=True):
        yield from sheet.warnings
        for extract in sheet.extracts:
            yield from (*extract.values.warnings, *hidden_total(extract))
        of_file = [
            own.extracts
            for other, own in zip(requests, sheets, strict=True)
            if other.source is request.source
        ]
        yield from unused_spouse_fraction(
            request.name, sheet.extracts, [extract for own in of_file for extract in own]
        )
        yield from unread_columns(request.name, _unread(sheet, request, own_columns), _given(sheet))
        if sheet.sha256 and (sheet.sha256, sheet.about) in seen:
            yield f"{request.name} is the same as an earlier file, so its members are valued twice."
        seen.append((sheet.sha256, sheet.about))
    currencies = {
        name for sheet in sheets for extract in sheet.extracts for name in extract.values.currencies
    }
    if len(distinct_currencies(currencies)) > 1:
        yield f"The census has amounts in {' and '.join(sorted(currencies))}, and none is converted. Use one currency."


def _parts(
    requests: Sequence[SheetRequest], sheets: Sequence[SheetRead], lookups: Lookups
) -> Iterator[_Part]:
    """The policies and the one-year risks of each extract, whose `rows` are positions in that extract."""
    start = 0
    for request, sheet in zip(requests, sheets, strict=True):
        for extract in sheet.extracts:
            is_risk = are_risks(extract)
            for build, chosen in ((policies_of, ~is_risk), (risks_of, is_risk)):
                try:
                    if chosen.any():
                        yield extract, start, build(extract, lookups, request.folder, np.flatnonzero(chosen))
                except BasisFault as fault:
                    raise fault.args[0] from None
            start += extract.size


def _require_sound_rows(
    requests: Sequence[SheetRequest], sheets: Sequence[SheetRead], own_columns: set[str]
) -> None:
    """An unread column is often the cause of a fault, so the refusal says what each may hold."""
    likely_causes = []
    for request, sheet in zip(requests, sheets, strict=True):
        layout = sheet.faults.layout
        require_no_misspelling(
            request.name, layout.not_ignored(own_columns), own_columns - set(layout.places)
        )
        if sheet.faults.found:
            likely_causes += hints(_unread(sheet, request, own_columns), _given(sheet))
    raise_any([sheet.faults for sheet in sheets], likely_causes)


def read_requests(requests: Sequence[SheetRequest], lookups: Lookups) -> Census:
    """The census, with its headings read exactly as the requests say."""
    return _joined(requests, read_sheets(requests), lookups)


def _joined(requests: Sequence[SheetRequest], sheets: list[SheetRead], lookups: Lookups) -> Census:
    _require_use_of_options(requests, sheets)
    extracts = [extract for sheet in sheets for extract in sheet.extracts]
    unmatched = unmatched_values(requests[0].options.where, [sheet.held for sheet in sheets])
    notes = [note for sheet in sheets for note in sheet.notes]
    parts, own_columns = list(_parts(requests, sheets, lookups)), lookups.own_columns
    _require_sound_rows(requests, sheets, own_columns)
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
        tuple(
            ExtractLabels(
                request, place, sheet.about.get("sheet"), sheet.sha256, one.faults, one.ids, one.life_ids
            )
            for request, sheet in zip(requests, sheets, strict=True)
            for place, one in enumerate(sheet.extracts)
        )
    )
    unused = list(
        dict.fromkeys(heading for sheet in sheets for heading in sheet.faults.layout.unused(own_columns))
    )
    notes = [
        *([f"These columns of the census do not affect the value: {listed(unused)}."] if unused else []),
        *notes,
        *(note for extract in extracts for note in extract.values.notes),
        *(note for pair in policies for note in _assumed(*pair)),
    ]
    warnings = [
        *_sheet_warnings(requests, sheets, own_columns),
        *unmatched,
        *(warning for pair in policies for warning in policy_warnings(*pair)),
        *labels.repeated_ids(linked, is_named),
    ]
    return Census(
        requests, sheets, lookups, book, labels, unused, [*dict.fromkeys(notes)], [*dict.fromkeys(warnings)]
    )


def census_of(requests: Sequence[SheetRequest], new_lookups: Callable[[], Lookups]) -> Census:
    """The census, or an InputError with all its faulty rows. Each attempt gets look-ups that have seen no other."""
    census, warnings = read_tolerantly(requests, lambda tried, sheets: _joined(tried, sheets, new_lookups()))
    return attrs.evolve(census, warnings=[*warnings, *census.warnings])


def require_no_warnings(warnings: Sequence[str]) -> None:
    if warnings:
        lines = "".join(f"\n  {warning}" for warning in dict.fromkeys(warnings))
        raise InputError(f"With --strict, a warning about the input is an error:{lines}")
