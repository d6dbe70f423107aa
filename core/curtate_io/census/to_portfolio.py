"""A census that has been read, as a Portfolio that knows where it came from."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import attrs

from curtate_core.assumptions.basis import Basis
from curtate_core.contracts.plausibility import doubts_about, idle_options, notes_about
from curtate_core.portfolio.origin import Origin
from curtate_core.portfolio.portfolio import Portfolio, assemble
from curtate_core.results import InputFile
from curtate_core.shared_risks.risks import SharedBasis
from curtate_core.support.errors import InputError
from curtate_io.census.census import Census, read_requests
from curtate_io.census.settings_used import as_used
from curtate_io.census.sheet_request import SheetRequest
from curtate_io.census.to_book.profiles import Lookups
from curtate_io.sheets.source import Source

LookupsFor = Callable[[Basis], Lookups]


def portfolio_of(census: Census, lookups_for: LookupsFor) -> Portfolio:
    """The portfolio keeps `lookups_for`, in case it is asked to read the census again with other options."""
    resolved = census.lookups.resolved
    if census.book.policies is not None and not (
        resolved.interest or (resolved.economy and resolved.economy.given)
    ):
        raise InputError(
            "Annuities and insurances need a rate of interest. "
            "Give --interest, such as 4% (interest in a Basis)."
        )
    # A mean and cash flows need no method, so what is doubtful about the book is said as it is read.
    doubts, hashes = [*census.warnings, *resolved.warnings, *doubts_about(census.book)], census.hashes
    files = (
        InputFile(role="census", name=request.source.name, sha256=sha256)
        for request, sha256 in zip(census.requests, hashes, strict=True)
        if sha256 and isinstance(request.source, Source)
    )
    origin = Origin(
        census.labels,
        as_used(resolved.record, census.settings),
        (*dict.fromkeys(files), *resolved.inputs),
        tuple(resolved.tables),
        (
            *resolved.notes,
            *census.notes,
            *notes_about(census.book.policies),
            *idle_options(census.book, resolved.basis),
        ),
        tuple(doubts),
        partial(_read_again, lookups_for, census.requests, hashes, resolved.basis),
        tuple((file.faults.section or "", file.faults.numbering.size) for file in census.labels.files),
    )
    shared = SharedBasis(
        resolved.interest, resolved.scenarios, resolved.basis.mortality_std, resolved.trend, resolved.economy
    )
    shared = attrs.evolve(shared, inflation=resolved.inflation, horizon=resolved.basis.horizon)
    return assemble(census.book, shared, origin)


def _read_again(
    lookups_for: LookupsFor,
    requests: Sequence[SheetRequest],
    hashes: Sequence[str | None],
    basis: Basis,
    options: Mapping[str, Any],
) -> Portfolio:
    for request, sha256 in zip(requests, hashes, strict=True):
        request.require_unchanged(sha256)
    changed = attrs.evolve(basis, **options)
    if "table" in options and basis.base_year is not None:
        # The base year was given for the old table. It stands only for a new one that has none.
        with suppress(InputError):
            lookups = lookups_for(attrs.evolve(changed, base_year=None))
            return portfolio_of(read_requests(requests, lookups), lookups_for)
    return portfolio_of(read_requests(requests, lookups_for(changed)), lookups_for)
