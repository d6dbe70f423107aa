"""The tables that can be asked for by name. Whoever knows the plugins passes a `Catalogue` in."""

from collections.abc import Callable, Mapping
from typing import Any, Protocol

import attrs

from curtate_core.results import TableUsed


@attrs.frozen(eq=False)
class NamedTable:
    """`item` is a mortality, an improvement scale or a `TableLoader`. The other fields say who offers it."""

    name: str
    item: Any
    plugin: str
    package: str | None
    version: str | None


class Catalogue(Protocol):
    def get(self, name: str) -> NamedTable | None:
        """What is offered under exactly this name."""

    def by_sex(self, name: str) -> Mapping[str, NamedTable]:
        """NAME-male and NAME-female under "M" and "F", or nothing if the name does not go by sex."""

    def names(self) -> list[str]:
        """Every name that can be asked for."""

    def model(self, kind: type, name: str) -> Any:
        """The model of this name that makes a `kind`, which is Trend or Economy. An unknown name is refused."""

    def has_economy(self, name: str) -> bool:
        """Whether a model of interest and inflation has this name."""

    def projection(self, name: str) -> Callable[[str, dict[str, str], str | None], Any] | None:
        """If the name is a trend model's: what finds its table, from a file's path, the options and a sex."""

    def remember(self, record: TableUsed) -> None:
        """Note who supplied a table, so that results can say so when it comes back as a bare object."""
