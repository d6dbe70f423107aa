"""The library's tables of other ways to leave than death: lapses, withdrawal from service and disability."""

import re
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from curtate_core import InputError, TableOptions
from curtate_tables._documents import chosen_part
from curtate_tables._messages import refusal
from curtate_tables._xtbml import Document

_VOLUNTARY = ("Termination Voluntary", "Premium Persistency")
# By option: the content types that serve, and words by which `curtate tables` finds some.
_KINDS = {
    "lapse": (_VOLUNTARY, "persistency"),
    "withdrawal": (_VOLUNTARY, "sarason"),
    "disability": (("Claim Incidence",), "incidence"),
}
# The library files these under the incidence of disability too.
_OTHER_CLAIMS = re.compile(r"cancer|hospital|surgical|2006 group term life|factors", re.IGNORECASE)


def decrement_rates(
    document: Document, options: Mapping[str, str], source: str, of: str
) -> tuple[NDArray[np.float64], str]:
    """The rates `of` lapse, withdrawal or disability, and where they come from.

    They have the shape (ages, 1) or (1, completed years), and are NaN where the table has none.
    """
    name = f"{document.name} ({document.title})"
    if of not in _KINDS:
        raise InputError(f"The SOA's library has no tables of {of}. Give a rate, or a file.")
    if document.content_type not in _KINDS[of][0] or _OTHER_CLAIMS.search(document.title):
        raise refusal(
            "other_content", name=name, of=of, content_type=document.content_type, words=_KINDS[of][1]
        )
    TableOptions(name, options).refuse_others("part")
    part = chosen_part(document.name, document.parts(), options.get("part"))
    is_by_age = "age" in part.axes[0]
    if part.dimensions != 1 or (is_by_age and of == "lapse"):
        has = "age" if part.dimensions == 1 else "age and duration"
        wanted = "policy year" if of == "lapse" else "age or duration"
        raise InputError(f"The {of} table {name} goes by {has}. Choose one that goes by {wanted} alone.")
    if part.scaled or not all(0 <= rate <= 1 for rate in part.cells.values()):
        raise InputError(f"The {of} table {name} has values that are not rates from 0 to 1. Choose another.")
    # Durations count from 1.
    keys = range(0 if is_by_age else 1, max(part.cells)[0] + 1)
    rates = np.array([part.cells.get((key,), np.nan) for key in keys])
    if not is_by_age and sorted(part.cells) != [(key,) for key in keys]:
        raise refusal("gap_in_years", of=of, name=name)
    return rates[:, None] if is_by_age else rates[None], f"{source}: {part.description or document.title}"
