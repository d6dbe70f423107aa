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
from curtate._plugins.registry import registry
from curtate_core.assumptions.basis import Basis, Table
from curtate_core.contracts.plausibility import idle_options, notes_about
from curtate_core.portfolio.origin import Origin
from curtate_core.portfolio.portfolio import Portfolio, assemble
from curtate_core.results import InputFile
from curtate_core.support.errors import CurtateWarning, InputError
from curtate_core.support.parallel import running_on, stage
from curtate_io.census.book.lookups import Lookups
from curtate_io.census.census import CensusSource, jobs_for, join, read_parts
from curtate_io.census.labels import File
from curtate_io.census.part import Job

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


def _portfolio(jobs: Sequence[Job], basis: Basis, before: Sequence[File] = ()) -> tuple[Portfolio, list[str]]:
    resolved = resolve(basis)
    parts = read_parts(jobs)
    for file, part in zip(before, parts, strict=False):
        file.require_unchanged(part.sha256)
    census = join(jobs, parts, Lookups(resolved, _BENEFITS, resolved.mortality))
    del parts
    if census.book.policies is not None and resolved.interest is None:
        raise InputError(
            "Annuities and insurances need a rate of interest. "
            "Give --interest, such as 4% (interest in a Basis)."
        )
    files, doubts = census.labels.files, [*census.warnings, *resolved.warnings]
    origin = Origin(
        census.labels,
        resolved.record,
        (
            *(
                InputFile(role="census", name=file.job.name, sha256=file.sha256)
                for file in files
                if file.sha256
            ),
            *resolved.inputs,
        ),
        tuple(resolved.tables),
        (
            *resolved.notes,
            *census.notes,
            *notes_about(census.book.policies),
            *idle_options(census.book, basis),
        ),
        tuple(doubts),
        partial(_on_table, files, basis),
    )
    portfolio = assemble(
        census.book, resolved.interest, resolved.scenarios, basis.mortality_std, origin, trend=resolved.trend
    )
    return portfolio, doubts


def _on_table(files: Sequence[File], basis: Basis, table: Table) -> Portfolio:
    changed = attrs.evolve(basis, table=table, male_table=None, female_table=None)
    jobs = [file.job for file in files]
    if basis.base_year is not None:
        # The base year was given for the old table. It stands only for a new one that has none.
        with suppress(InputError):
            return _portfolio(jobs, attrs.evolve(changed, base_year=None), files)[0]
    return _portfolio(jobs, changed, files)[0]


def read_census(
    source: CensusSource, basis: Basis | None = None, *, executor: Executor | None = None
) -> Portfolio:
    """The portfolio of a census: a path, "-" for standard input, a DataFrame, or a list of them.

    One-year risks need no `basis`. Its `census` holds the options for reading. Several files are read on
    `executor`, if one is given. Every faulty row is reported in one InputError, and none is ever left out.
    """
    if basis is not None and not isinstance(basis, Basis):
        raise InputError(f"The basis is {basis!r}. Give one like curtate.Basis('gam-1971', interest=0.04).")
    basis = basis or Basis()
    stage("Reading the census")
    with running_on(executor):
        portfolio, doubts = _portfolio(jobs_for(source, basis, _BENEFITS), basis)
    stage("Valuing")
    for doubt in doubts:
        warnings.warn(doubt, CurtateWarning, stacklevel=2)
    return portfolio


def check_census(source: CensusSource, basis: Basis | None = None) -> CensusCheck:
    """How `read_census` understands a census. It needs no table or interest, and refuses the same faults."""
    from curtate_io.census.check import checked_census

    stage("Reading the census")
    return checked_census(source, resolve(basis or Basis()), _BENEFITS)
