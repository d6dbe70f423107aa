"""What a document holds, by its content type and its name. The library gives some the wrong type."""

import re

SCALE = "improvement scale"

_DEATHS = re.compile(r"mortality|life table|group life|\bcso\b|^$", re.IGNORECASE)
_BY_NAME = {
    "adjustment factors": "adjustment factors",
    "factoring out factors": "adjustment factors",
    "remarriage table": "remarriage rates",
    "death plus waiver": "death and disability claims together",
    "2006 group term life": "monthly claims per thousand",
    "trend factors": "exponential trends in mortality",
}


def kind_of(content_type: str, title: str) -> str | None:
    """None for a mortality table, SCALE for an improvement scale, and otherwise what it holds instead."""
    for words, kind in _BY_NAME.items():
        if words in title.lower():
            return kind
    if re.search("projection|improvement", content_type, re.IGNORECASE):
        return SCALE
    return None if _DEATHS.search(content_type) else content_type
