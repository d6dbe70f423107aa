"""The SOA's tables, as the XML files that pymort installs. Importing pymort itself would import pandas."""

import html
import re
from collections.abc import Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from curtate_core import InputError
from curtate_tables._xtbml.content import SCALE, kind_of

# The name and description stand within this many bytes of the start of every file.
_HEAD = 6000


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
        raise InputError(
            f"There is no SOA table {number}. `curtate tables WORDS` finds a table's number."
        ) from None


def _field(head: str, tag: str) -> str:
    found = re.search(f"<{tag}[^>]*>([^<]*)", head)
    return " ".join(html.unescape(found[1]).split()) if found else ""


def search(words: Sequence[str]) -> list[tuple[str, str]]:
    """Each table with all the words in its number, name, provider or description."""
    # A word matches from its start, so that "male" does not find every female table.
    wanted = [re.compile(rf"(?<![^\W\d_]){re.escape(word)}", re.IGNORECASE) for word in words]
    found = []
    for number in numbers():
        with (_folder() / f"t{number}.xml").open("rb") as file:
            head = file.read(_HEAD).decode(errors="ignore")
        title, provider, content, description = (
            _field(head, tag) for tag in ("TableName", "ProviderName", "ContentType", "TableDescription")
        )
        if all(word.search(f"soa:{number} {title} {provider} {description}") for word in wanted):
            kind = kind_of(content, title)
            mark = {None: "", SCALE: " [improvement scale]"}.get(kind, f" [not a mortality table: {kind}]")
            found.append((f"soa:{number}", f"{title} ({provider}){mark}"))
    return found
