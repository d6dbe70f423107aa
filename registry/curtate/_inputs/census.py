"""A census and a basis in, a portfolio out."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

import attrs

from curtate._inputs.basis import resolve
from curtate._registry.registry import registry
from curtate_core.assumptions.basis import Basis, Table
from curtate_core.contracts.plausibility import idle_options, notes_about
from curtate_core.portfolio.origin import Origin
from curtate_core.portfolio.portfolio import Portfolio, assemble, model_of
from curtate_core.results import InputFile
from curtate_core.support.errors import CurtateWarning, InputError
from curtate_core.support.parallel import running_on, stage
from curtate_io.census.census import Census, census_of, read_requests, require_no_doubts
from curtate_io.census.sections import is_strict
from curtate_io.census.sheet_request import CensusSource, SheetRequest, requests_for
from curtate_io.census.to_book.lookups import Lookups
from curtate_io.sheets.source import Source

if TYPE_CHECKING:
    from curtate_io.census.check import CensusCheck


class _OfferedBenefits:
    """The benefits of the plugins, as a `BenefitCatalogue`."""

    def get(self, name: str) -> Any:
        return offer.item if (offer := registry().get("benefits", name)) else None

    def find(self, name: str) -> Any:
        return registry().find("benefits", name).item

    def outside(self) -> list[Any]:
        return [offer.item for offer in registry().offers("benefits") if not offer.plugin.built_in]


_BENEFITS = _OfferedBenefits()


def _lookups(basis: Basis) -> Lookups:
    resolved = resolve(basis)
    return Lookups(resolved, _BENEFITS, resolved.mortality)


def _portfolio(census: Census) -> tuple[Portfolio, list[str]]:
    """The portfolio, and the warnings about its input."""
    resolved = census.lookups.resolved
    if census.book.policies is not None and resolved.interest is None:
        raise InputError(
            "Annuities and insurances need a rate of interest. "
            "Give --interest, such as 4% (interest in a Basis)."
        )
    doubts, hashes = [*census.warnings, *resolved.warnings], census.hashes
    files = (
        InputFile(role="census", name=request.source.name, sha256=sha256)
        for request, sha256 in zip(census.requests, hashes, strict=True)
        if sha256 and isinstance(request.source, Source)
    )
    origin = Origin(
        census.labels,
        resolved.record,
        (*dict.fromkeys(files), *resolved.inputs),
        tuple(resolved.tables),
        (
            *resolved.notes,
            *census.notes,
            *notes_about(census.book.policies),
            *idle_options(census.book, resolved.basis),
        ),
        tuple(doubts),
        partial(_on_table, census.requests, hashes, resolved.basis),
    )
    basis = resolved.basis
    portfolio = assemble(
        census.book, resolved.interest, resolved.scenarios, basis.mortality_std, origin, trend=resolved.trend
    )
    return portfolio, doubts


def _on_table(
    requests: Sequence[SheetRequest], hashes: Sequence[str | None], basis: Basis, table: Table
) -> Portfolio:
    for request, sha256 in zip(requests, hashes, strict=True):
        request.require_unchanged(sha256)
    changed = attrs.evolve(basis, table=table, male_table=None, female_table=None)
    if basis.base_year is not None:
        # The base year was given for the old table. It stands only for a new one that has none.
        with suppress(InputError):
            return _portfolio(read_requests(requests, _lookups(attrs.evolve(changed, base_year=None))))[0]
    return _portfolio(read_requests(requests, _lookups(changed)))[0]


def read_census(
    source: CensusSource, basis: Basis | None = None, *, executor: Executor | None = None
) -> Portfolio:
    """The portfolio of a census: a path, "-" for standard input, a frame, or a list of them.

    A frame is one of pandas, Polars or Arrow. One-year risks need no `basis`. Its `census` holds the options
    for reading. Several files are read on `executor`, if one is given. Every faulty row is reported in one
    InputError, and none is ever skipped.
    """
    if basis is not None and not isinstance(basis, Basis):
        raise InputError(f"The basis is {basis!r}. Give one like curtate.Basis('gam-1971', interest=0.04).")
    basis = basis or Basis()
    stage("Reading the census")
    with running_on(executor):
        portfolio, doubts = _portfolio(
            census_of(requests_for(source, basis, _BENEFITS), partial(_lookups, basis))
        )
    if is_strict(basis.census):
        require_no_doubts([*doubts, *model_of(portfolio).warnings])
    stage("Valuing")
    for doubt in doubts:
        warnings.warn(doubt, CurtateWarning, stacklevel=2)
    return portfolio


def check_census(source: CensusSource, basis: Basis | None = None) -> CensusCheck:
    """How `read_census` understands a census. It needs no table or interest, and refuses the same faults."""
    from curtate_io.census.check import checked_census

    stage("Reading the census")
    return checked_census(source, basis or Basis(), resolve, _BENEFITS)


def basis_file_for(source: CensusSource, basis: Basis) -> str:
    """The text of a basis file with these settings, and comments on all that the census holds."""
    from curtate_io.census.basis_template import basis_template

    return basis_template(requests_for(source, basis, _BENEFITS, checking=True), resolve(basis).record)
