"""The offers that load a table only when it is asked for, so that listing them reads no XML."""

import re
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

import attrs

from curtate_core import ImprovementScale, InputError, Mortality, TableOptions
from curtate_tables import _library
from curtate_tables._names import BASE_YEARS, FAMILIES, SINGLES

# Tables whose names give their base year: RP-2000, Pri-2012, Pub-2010 and all their variants, of
# which some name an earlier one, as in "RP-2000 - 1992 Base".
_DATED = re.compile(r"(?:RPH?|Pri(?:\.H)?|Pub[A-Z]*(?:\.H)?)-(20\d\d)(?!\d)(?: - (\d{4}) Base)?")


@lru_cache(maxsize=256)
def _from_library(
    name: str, number: int, options: tuple[tuple[str, str], ...]
) -> Mortality | ImprovementScale:
    from curtate_tables._xtbml.document import parse
    from curtate_tables._xtbml.tables import table_of

    document = parse(_library.contents(number), name)
    dated = _DATED.match(document.title)
    base_year = int(dated[2] or dated[1]) if dated else BASE_YEARS.get(number)
    return table_of(document, dict(options), source=f"SOA table {number}", base_year=base_year)


@attrs.frozen
class ShortName:
    name: str
    number: int
    title: str
    part: str | None = None

    @property
    def summary(self) -> str:
        return f"{self.title} (SOA table {self.number})"

    def load(self, argument: str | None, options: dict[str, str], /) -> Mortality | ImprovementScale:
        if argument is not None:
            raise InputError(f"'{self.name}:{argument}' is not understood. Write options as key=value.")
        if self.part and "part" in options:
            raise InputError(f"{self.name} is one part already. Leave out part, or use soa:{self.number}.")
        chosen = options | ({"part": self.part} if self.part else {})
        return _from_library(str(TableOptions(self.name, options)), self.number, tuple(chosen.items()))


def short_names() -> list[ShortName]:
    by_sex = [
        ShortName(f"{family.name}-{sex}", number, family.title, family.part)
        for family in FAMILIES
        for sex, number in (("male", family.male), ("female", family.female))
    ]
    return [*by_sex, *(ShortName(name, number, title) for name, (number, title) in SINGLES.items())]


def _number(argument: str | None) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", argument or ""):
        raise InputError(
            f"'soa:{argument or ''}' has no table number. Write it like soa:818; "
            "`curtate tables WORDS` finds the number."
        )
    return int(str(argument))


class SoaLibrary:
    name = "soa"
    summary = "Any table of the Society of Actuaries' library by its number, such as soa:818"

    def load(self, argument: str | None, options: dict[str, str], /) -> Mortality | ImprovementScale:
        number = _number(argument)
        return _from_library(str(TableOptions(f"soa:{number}", options)), number, tuple(options.items()))

    def lapse_rates(self, argument: str, options: dict[str, str]) -> tuple[tuple[float, ...], str]:
        """The rates of a lapse table for the policy years 1, 2, ..., and their source."""
        from curtate_tables._xtbml.document import parse
        from curtate_tables._xtbml.lapses import lapse_rates

        number = _number(argument)
        return lapse_rates(parse(_library.contents(number), f"soa:{number}"), options, f"SOA table {number}")

    def search(self, words: Sequence[str]) -> list[tuple[str, str]]:
        return _library.search(words)


class XtbmlFile:
    """Its argument is a file's path, or a name and then the document itself on the following lines."""

    name = "xtbml"
    summary = "A table in an XTbML file, the SOA's format; a path that ends in .xml is enough"

    def load(self, argument: str | None, options: dict[str, str], /) -> Mortality | ImprovementScale:
        from curtate_tables._xtbml.document import LARGEST_FILE, parse
        from curtate_tables._xtbml.tables import table_of

        if not argument:
            raise InputError("xtbml needs a file. Write it like xtbml:tables/mine.xml.")
        path, _, text = argument.partition("\n")
        contents = text.encode()
        if not text:
            try:
                with Path(path).open("rb") as file:
                    contents = file.read(LARGEST_FILE + 1)
            except OSError as error:
                raise InputError(f"The table {path} cannot be read: {error.strerror}.") from None
        return table_of(parse(contents, str(TableOptions(path, options))), options, source=Path(path).name)
