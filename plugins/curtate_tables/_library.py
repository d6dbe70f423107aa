"""The SOA's library and XTbML files. A table loads only when it is asked for, so listing them reads no XML.

The library is the XML files that pymort installs. Importing pymort itself would import pandas.
"""

import html
import re
from collections.abc import Sequence
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

import attrs

from curtate_core import ImprovementScale, InputError, Mortality, TableOptions
from curtate_tables._messages import refusal
from curtate_tables._names import BASE_YEARS, FAMILIES, SCALE, SINGLES, kind_of

# The name and description stand within this many bytes of the start of every file.
_HEAD = 6000

# Tables whose names give their base year: RP-2000, Pri-2012, Pub-2010 and all their variants, of
# which some name an earlier one, as in "RP-2000 - 1992 Base".
_DATED = re.compile(r"(?:RPH?|Pri(?:\.H)?|Pub[A-Z]*(?:\.H)?)-(20\d\d)(?!\d)(?: - (\d{4}) Base)?")


@cache
def _folder() -> Path:
    spec = find_spec("pymort")
    if spec is None or spec.origin is None:
        raise InputError("The SOA's tables come from the package pymort, which is missing. Install it.")
    return Path(spec.origin).parent / "table_xml"


def numbers() -> list[int]:
    return sorted(int(path.stem[1:]) for path in _folder().glob("t*.xml"))


def contents(number: int) -> bytes:
    try:
        return (_folder() / f"t{number}.xml").read_bytes()
    except FileNotFoundError:
        raise refusal("unknown_number", number=number) from None


def _field(head: str, tag: str) -> str:
    found = re.search(f"<{tag}[^>]*>([^<]*)", head)
    return " ".join(html.unescape(found[1]).split()) if found else ""


@lru_cache(maxsize=256)
def _from_library(
    name: str, number: int, options: tuple[tuple[str, str], ...]
) -> Mortality | ImprovementScale:
    from curtate_tables._documents import table_of
    from curtate_tables._xtbml import parse

    document = parse(contents(number), name)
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
    return [*by_sex, *(ShortName(name, **about) for name, about in SINGLES.items())]


def _number(argument: str | None) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", argument or ""):
        raise refusal("no_number", argument=argument or "")
    return int(str(argument))


class SoaLibrary:
    name = "soa"
    summary = "Any table of the Society of Actuaries' library by its number, such as soa:818"

    def load(self, argument: str | None, options: dict[str, str], /) -> Mortality | ImprovementScale:
        number = _number(argument)
        return _from_library(str(TableOptions(f"soa:{number}", options)), number, tuple(options.items()))

    def decrement_rates(self, argument: str, options: dict[str, str], of: str) -> tuple[object, str]:
        """The rates `of` lapse, withdrawal or disability by age and year, and their source."""
        from curtate_tables._documents import decrement_rates
        from curtate_tables._xtbml import parse

        number = _number(argument)
        return decrement_rates(parse(contents(number), f"soa:{number}"), options, f"SOA table {number}", of)

    def search(self, words: Sequence[str]) -> list[tuple[str, str]]:
        """Each table with all the words in its number, name, provider or description."""
        # A word matches from its start, so that "male" does not find every female table.
        wanted = [re.compile(rf"(?<![^\W\d_]){re.escape(word)}", re.IGNORECASE) for word in words]
        found = []
        for number in numbers():
            with (_folder() / f"t{number}.xml").open("rb") as file:
                head = file.read(_HEAD).decode(errors="ignore")
            tags = ("TableName", "ProviderName", "ContentType", "TableDescription")
            title, provider, content, description = (_field(head, tag) for tag in tags)
            if all(word.search(f"soa:{number} {title} {provider} {description}") for word in wanted):
                kind = kind_of(content, title)
                marks = {None: "", SCALE: " [improvement scale]"}
                mark = marks.get(kind, f" [not a mortality table: {kind}]")
                found.append((f"soa:{number}", f"{title} ({provider}){mark}"))
        return found


class XtbmlFile:
    """Its argument is a file's path, or a name and then the document itself on the following lines."""

    name = "xtbml"
    summary = "A table in an XTbML file, the SOA's format; a path that ends in .xml is enough"

    def load(self, argument: str | None, options: dict[str, str], /) -> Mortality | ImprovementScale:
        from curtate_tables._documents import table_of
        from curtate_tables._xtbml import LARGEST_FILE, parse

        if not argument:
            raise InputError("xtbml needs a file. Write it like xtbml:tables/mine.xml.")
        path, _, text = argument.partition("\n")
        document = text.encode()
        if not text:
            try:
                with Path(path).open("rb") as file:
                    document = file.read(LARGEST_FILE + 1)
            except OSError as error:
                raise InputError(f"The table {path} cannot be read: {error.strerror}.") from None
        return table_of(parse(document, str(TableOptions(path, options))), options, source=Path(path).name)
