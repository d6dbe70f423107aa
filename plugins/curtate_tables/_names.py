"""What the SOA's library holds: short names for its most used tables, and the kind of each of its files."""

import re
import tomllib
from pathlib import Path

import attrs

SCALE = "improvement scale"

_NAMES = tomllib.loads(Path(__file__).with_name("names.toml").read_text("utf-8"))
_DEATHS = re.compile(r"mortality|life table|group life|\bcso\b|^$", re.IGNORECASE)


@attrs.frozen
class Family:
    """A table for each sex. `base_year` is the year from which its authors apply improvement."""

    name: str
    male: int
    female: int
    title: str
    base_year: int | None = None
    part: str | None = None


FAMILIES = [Family(name, **about) for name, about in _NAMES["families"].items()]
SINGLES, DECREMENTS = _NAMES["singles"], _NAMES["decrements"]
BASE_YEARS = {number: family.base_year for family in FAMILIES for number in (family.male, family.female)}


def kind_of(content_type: str, title: str) -> str | None:
    """None for a mortality table, SCALE for an improvement scale, and otherwise what it holds instead."""
    for words, kind in _NAMES["contents"].items():
        if words in title.lower():
            return str(kind)
    if re.search("projection|improvement", content_type, re.IGNORECASE):
        return SCALE
    return None if _DEATHS.search(content_type) else content_type
