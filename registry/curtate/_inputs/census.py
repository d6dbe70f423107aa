"""A census and a basis in, a portfolio out."""

from __future__ import annotations

import warnings
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

from curtate._inputs.basis import resolve
from curtate._registry.registry import registry
from curtate_core.assumptions.basis import Basis
from curtate_core.assumptions.census_format import CensusFormat
from curtate_core.portfolio.portfolio import Portfolio, model_of, origin_of
from curtate_core.support.errors import CurtateWarning, InputError
from curtate_core.support.parallel import running_on, stage
from curtate_io.census.census import census_of, portfolio_of, require_no_warnings
from curtate_io.census.sections import is_strict
from curtate_io.census.sheet_request import NO_FLAGS, CensusSource, requests_for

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


def read_census(
    source: CensusSource, basis: Basis | None = None, *, executor: Executor | None = None
) -> Portfolio:
    """The portfolio of a census. Every faulty row is reported in one InputError, and none is ever skipped.

    Parameters:
        source: A path, "-" for standard input, a frame of pandas, Polars or Arrow, or a list of these.
        basis: The assumptions, with the options for reading in its `census`. One-year risks need none.
        executor: Where several files are read, such as a `ProcessPoolExecutor`.
    """
    if basis is not None and not isinstance(basis, Basis):
        raise InputError(f"The basis is {basis!r}. Give one like curtate.Basis('gam-1971', interest=0.04).")
    return read_with_flags(source, basis or Basis(), executor, NO_FLAGS)


def read_with_flags(
    source: CensusSource, basis: Basis, executor: Executor | None, flags: CensusFormat
) -> Portfolio:
    """`flags` are those of the basis's census options that were typed, and so are expected to hold everywhere."""
    stage("Reading the census")
    with running_on(executor):
        census = census_of(requests_for(source, basis, _BENEFITS, flags=flags), basis, resolve)
        portfolio = portfolio_of(census, resolve)
    found = origin_of(portfolio).warnings
    if is_strict(basis.census):
        require_no_warnings([*found, *model_of(portfolio).warnings])
    stage("Valuing")
    for warning in found:
        warnings.warn(warning, CurtateWarning, stacklevel=3)
    return portfolio


def check_census(
    source: CensusSource, basis: Basis | None = None, flags: CensusFormat = NO_FLAGS
) -> CensusCheck:
    """How `read_census` understands a census. It needs no table or interest, and refuses the same faults."""
    from curtate_io.census.check import check_of

    stage("Reading the census")
    basis = basis or Basis()
    census = census_of(requests_for(source, basis, _BENEFITS, checking=True, flags=flags), basis, resolve)
    if is_strict(basis.census):
        require_no_warnings(census.warnings)
    return check_of(census)


def basis_file_for(source: CensusSource, basis: Basis) -> str:
    """The text of a basis file with these settings, and comments on all that the census holds."""
    from curtate_io.census.basis_template import basis_template

    return basis_template(requests_for(source, basis, _BENEFITS, checking=True), resolve(basis).record)
