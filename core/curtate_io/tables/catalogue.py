"""Tables by name: the catalogue that offers them, how a name is told from a file's path, and the table that is found.

Whoever knows the plugins passes a `Catalogue` in.
"""

import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Protocol, cast

import attrs

from curtate_core import ImprovementScale, InputError, Mortality, TableOptions
from curtate_core.assumptions.mortality.adjusted import table_used
from curtate_core.assumptions.mortality.tables import description_of
from curtate_core.results import TableUsed
from curtate_core.support.errors import suggestion
from curtate_core.support.printing import plugin_code
from curtate_io.headings.words import sex_of
from curtate_io.options import join_options, split_options
from curtate_io.phrases import refusal
from curtate_io.reading import Reading
from curtate_io.vocabulary import VOCABULARY

SEXES = {"M": "male", "F": "female"}


_SEX = re.compile(r"(?<![a-z])(fe)?males?(?![a-z])")
_MIXED = re.compile(r"blend|unisex|%")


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


def sex_code(sex: str | None) -> str | None:
    if sex is not None and sex_of(str(sex)) is None:
        raise InputError(f"sex is {sex!r}. Give 'M', 'F', 'male' or 'female'.", column="sex")
    return sex and sex_of(sex)


def is_name(head: str, catalogue: Catalogue) -> bool:
    name = head.partition(":")[0]
    return catalogue.get(name) is not None or bool(catalogue.by_sex(name))


def names_a_trend(head: str, catalogue: Catalogue) -> bool:
    """A table or a file that has the same name keeps it."""
    is_taken = is_name(head, catalogue) or os.path.exists(head)  # noqa: PTH110
    return not is_taken and catalogue.projection(head.partition(":")[0]) is not None


def sex_needed(name: str, blend: str | None = None) -> InputError:
    return refusal("sex_needed", "sex", name=name, blend=blend or f"{name}:male=0.5")


def unknown_table(head: str, path: Path, catalogue: Catalogue) -> InputError:
    for table in VOCABULARY["table"]["not_shipped"]:
        if re.fullmatch(table["name"], head.lower()):
            what, where, how = (" ".join(table[key].split()) for key in ("what", "where", "how"))
            return InputError(f"{head} is {what}, which Curtate cannot ship. It is published {where}. {how}")
    if path.suffix[1:2].isalpha() and ":" not in path.name:
        return InputError(f"There is no table file '{path}'. Check its name and folder.")
    known = catalogue.names()
    near = f" Did you mean 'soa:{head}'?" if head.isdigit() else suggestion(head.partition(":")[0], known)
    return InputError(f"There is no table or file '{head}'.{near} `curtate tables` lists the names.")


def _model_from_folder(text: str, folder: Path) -> str:
    head, options = split_options(text)
    name, _, path = head.partition(":")
    if not path:
        return text
    if "exposures" in options:
        options["exposures"] = str(folder / Path(options["exposures"]).expanduser())
    return join_options(f"{name}:{folder / Path(path.strip()).expanduser()}", options)


def from_folder(table: str, folder: Path, catalogue: Catalogue) -> str:
    """The table as it is, or with its relative path made to start at `folder`."""
    head = split_options(table)[0]
    names_a_model = names_a_trend(head, catalogue) or catalogue.has_economy(head.partition(":")[0])
    if names_a_model and not os.path.exists(folder / head):  # noqa: PTH110
        return _model_from_folder(table, folder)
    path = head.removeprefix("xtbml:")
    is_file = Path(path).suffix[1:2].isalpha() or os.path.exists(folder / path)  # noqa: PTH110
    # With no path at all, as in ":multiplier=2", what exists is only the folder.
    if is_name(path, catalogue) or not (path and is_file):
        return table
    return str(folder / Path(path).expanduser()) + table.strip().removeprefix(head)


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
