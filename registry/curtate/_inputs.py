"""The readers of `curtate_io`, joined to the tables, models and benefits that the loaded plugins offer."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from os import PathLike
from typing import TYPE_CHECKING, Any

from curtate._registry.offers import Offer
from curtate._registry.registry import registry
from curtate_core import Basis, CurtateWarning, Economy, ImprovementScale, InputError, Mortality, Trend
from curtate_core.assumptions.basis import Table
from curtate_core.assumptions.census_format import CensusFormat
from curtate_core.portfolio.portfolio import Portfolio, model_of, origin_of
from curtate_core.results import TableUsed
from curtate_core.support.parallel import running_on, stage
from curtate_io.basis.file import read_basis_file
from curtate_io.basis.resolve import ResolvedBasis
from curtate_io.basis.trends import Fit, load_model, projection
from curtate_io.census.census import census_of, portfolio_of, require_no_warnings
from curtate_io.census.sections import is_strict
from curtate_io.census.sheet_request import NO_FLAGS, CensusSource, requests_for
from curtate_io.tables import load
from curtate_io.tables.catalogue import SEXES, FoundTable, NamedTable

if TYPE_CHECKING:
    from curtate_io.census.check import CensusCheck


def offers_by_sex(name: str) -> dict[str, Offer]:
    """NAME-male and NAME-female under "M" and "F", or nothing if the name does not go by sex."""
    male, female = (registry().get("tables", f"{name.strip()}-{word}") for word in SEXES.values())
    if male is None or female is None:
        return {}
    # A table that has the name itself keeps it, but no plugin takes over a built-in name.
    whole = registry().get("tables", name)
    if whole is not None and (whole.plugin.built_in or not male.plugin.built_in):
        return {}
    return {"M": male, "F": female}


def named_offers() -> dict[str, Offer]:
    """Each name once. One that goes by sex stands for its two tables, and has the male one's offer."""
    found: dict[str, Offer] = {}
    for offer in registry().offers("tables"):
        stem, _, word = offer.name.rpartition("-")
        pair = offers_by_sex(stem) if word in SEXES.values() else {}
        found[stem if pair else offer.name] = pair.get("M", offer)
    return found


def _named(offer: Offer) -> NamedTable:
    return NamedTable(offer.name, offer.item, offer.plugin.name, offer.plugin.package, offer.plugin.version)


class PluginTables:
    """Each call asks the registry afresh, since plugins can be registered at any time."""

    def get(self, name: str) -> NamedTable | None:
        offer = registry().get("tables", name)
        return None if offer is None else _named(offer)

    def by_sex(self, name: str) -> dict[str, NamedTable]:
        return {sex: _named(offer) for sex, offer in offers_by_sex(name).items()}

    def names(self) -> list[str]:
        return [*named_offers(), *(offer.name for offer in registry().offers("tables"))]

    def model(self, kind: type, name: str) -> Any:
        return registry().find("trends" if kind is Trend else "economies", name).item

    def has_economy(self, name: str) -> bool:
        return registry().get("economies", name) is not None

    def projection(self, name: str) -> Callable[[str, dict[str, str], str | None], FoundTable] | None:
        offer = registry().get("trends", name)
        return None if offer is None else partial(projection, _named(offer))

    def remember(self, record: TableUsed) -> None:
        registry().supplied[TableUsed(name=record.name, source=record.source)] = record


CATALOGUE = PluginTables()


def read_basis(path: str | PathLike[str]) -> Basis:
    """The Basis in a file.

    Parameters:
        path: A TOML file whose keys are the fields of `Basis`. Paths in it start at its folder.
    """
    return read_basis_file(path, CATALOGUE)


def resolve(basis: Basis) -> ResolvedBasis:
    """Read the basis's curve and scenarios, and check the tables that it names."""
    return ResolvedBasis(basis, CATALOGUE)


def load_table(table: Table, *, sex: str | None = None) -> Mortality | ImprovementScale:
    """A mortality or an improvement scale, by name or from a file.

    Parameters:
        table: A name such as `gam-1971-male` or `soa:818`, a law or a file. Options follow a colon, as in
            `rates.csv:year=2019,multiplier=0.9`.
        sex: "M", "F", "male" or "female". A table that goes by sex needs it, or else an option such as
            `male=0.6` to blend the two.
    """
    return load.load_table(table, sex, CATALOGUE)


def load_economy(economy: str) -> Economy:
    """The economy that `--economy` would take, with the paths of any file that it names.

    Parameters:
        economy: A model with its options, such as "hull-white:volatility=1%,reversion=0.1" or "paths:rates.csv".
    """
    return _loaded(Economy, economy, "hull-white:volatility=1%")


def load_trend(trend: str) -> Trend:
    """The trend that `--trend` would take, fitted to any file that it names.

    Parameters:
        trend: A model with its options, such as "random-walk:volatility=2%" or "cbd:deaths.csv:ages=55-89".
    """
    return _loaded(Trend, trend, "random-walk:volatility=2%")


def _loaded(kind: type[Fit], text: str, example: str) -> Fit:
    if not isinstance(text, str):
        raise InputError(f"The {kind.__name__.lower()} is {text!r}. Give text such as '{example}'.")
    model, reading = load_model(kind, text, CATALOGUE)
    reading.issue_warnings()
    return model


def _line(name: str, offer: Offer) -> str:
    if not (pair := offers_by_sex(name)):
        return offer.summary
    male, female = pair["M"].summary, pair["F"].summary
    # What the two lines share, up to a closing bracket, is said once.
    (his, _, his_rest), (hers, _, her_rest) = male.rpartition(" ("), female.rpartition(" (")
    if his and his == hers:
        her_rest = her_rest.removeprefix(his_rest.rpartition(" ")[0]).strip()
        return f"{his} ({his_rest.removesuffix(')')} male, {her_rest.removesuffix(')')} female)"
    if male == female:
        return f"{male}, by sex".removeprefix(", ")
    return f"By sex. Male: {male}. Female: {female}"


def _searched(offer: Offer, words: list[str]) -> list[tuple[str, str]]:
    try:
        return [(str(name), str(line)) for name, line in offer.search(words)] if offer.search else []
    except Exception as error:
        message = f"The tables of '{offer.name}' cannot be searched: {type(error).__name__}: {error}"
        warnings.warn(message, CurtateWarning, stacklevel=2)
        return []


def find_tables(words: list[str]) -> list[tuple[str, str]]:
    """Each name with a line on it. With words, those that have them all, and then what each library finds."""
    words = " ".join(words).split()
    offers = named_offers()
    found = [(name, _line(name, offer)) for name, offer in offers.items()]
    for word in words:
        found = [pair for pair in found if re.search(re.escape(word), " ".join(pair), re.IGNORECASE)]
    if words:
        found += [pair for offer in offers.values() for pair in _searched(offer, words)]
    return found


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
