"""A table that has been found, with what a result records about it."""

import re
from pathlib import Path
from typing import Any, cast

import attrs

from curtate_core import ImprovementScale, InputError, Mortality, TableOptions
from curtate_core.assumptions.mortality.adjusted import table_used
from curtate_core.assumptions.mortality.tables import description_of
from curtate_core.support.printing import plugin_code
from curtate_io.reading import Reading
from curtate_io.tables.catalogue import NamedTable

_SEX = re.compile(r"(?<![a-z])(fe)?males?(?![a-z])")
_MIXED = re.compile(r"blend|unisex|%")


@attrs.frozen(eq=False)
class FoundTable:
    """`multiplier` and `shift` are not applied yet, since improvement comes between them."""

    table: Mortality | ImprovementScale
    reading: Reading
    multiplier: float = 1.0
    shift: int = 0
    stated_sex: str | None = None

    @property
    def sex(self) -> str | None:
        """The sex that the table's file, name or source states, if they state one only."""
        if self.stated_sex:
            return self.stated_sex
        words = f"{Path(self.table.name).name} {description_of(self.table).source}".lower()
        sexes = {"F" if prefix else "M" for prefix in _SEX.findall(words)}
        return sexes.pop() if len(sexes) == 1 and not _MIXED.search(words) else None


def is_table(item: Any) -> bool:
    needs = ("name", "first_age", "last_age", "survival")
    return isinstance(item, ImprovementScale) or all(hasattr(item, name) for name in needs)


def found_table(
    table: Mortality | ImprovementScale, reading: Reading | None = None, offer: NamedTable | None = None
) -> FoundTable:
    """The table, recorded beside the `reading` of any file, and with the package of whoever offers it."""
    used = table_used(table, offer.package, offer.version) if offer else table_used(table)
    return FoundTable(table, (reading or Reading()) + Reading(tables=[used]))


def from_offer(
    offer: NamedTable, argument: str | None, options: dict[str, str]
) -> Mortality | ImprovementScale:
    if not hasattr(offer.item, "load"):
        if argument is not None:
            raise InputError(f"'{offer.name}:{argument}' is not understood. Write options as key=value.")
        TableOptions(offer.name, options).refuse_others()
        return cast("Mortality | ImprovementScale", offer.item)
    failed = f"The table {offer.name} of the plugin '{offer.plugin}' failed to load"
    remedy = "Tell the plugin's author, or choose another table."
    with plugin_code(lambda error: InputError(f"{failed}: {error}. {remedy}")):
        table: Mortality | ImprovementScale = offer.item.load(argument, options)
        if not is_table(table):
            raise TypeError(f"load returned {type(table).__name__}, not a mortality or a scale")
    return table
