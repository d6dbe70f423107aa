"""The tables that the loaded plugins offer, as the catalogue that `curtate_io` asks for."""

from collections.abc import Callable
from functools import partial
from typing import Any

from curtate._registry.offers import Offer
from curtate._registry.registry import registry
from curtate_core import Trend
from curtate_core.results import TableUsed
from curtate_io.basis.trends import projection
from curtate_io.tables.catalogue import NamedTable
from curtate_io.tables.found_table import FoundTable
from curtate_io.tables.names import SEXES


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
