"""The lapse tables of the library that go by policy year."""

from collections.abc import Mapping

from curtate_core import InputError
from curtate_tables._xtbml.document import Document
from curtate_tables._xtbml.tables import chosen_part

_LAPSES = ("Termination Voluntary", "Premium Persistency")


def lapse_rates(document: Document, options: Mapping[str, str], source: str) -> tuple[tuple[float, ...], str]:
    """The rates of the policy years 1, 2, ..., and where they come from."""
    name = f"{document.name} ({document.title})"
    if document.content_type not in _LAPSES:
        raise InputError(
            f"The table {name} is not a lapse table: it holds {document.content_type}. "
            "`curtate tables persistency` and `curtate tables lapse` find some."
        )
    for key in options.keys() - {"part"}:
        raise InputError(f"The lapse table {name} takes no option '{key}'. It takes part.")
    part = chosen_part(document.name, document.parts(), options.get("part"))
    if part.dimensions != 1 or "age" in part.axes[0]:
        raise InputError(f"The lapse table {name} goes by age. Choose one that goes by policy year alone.")
    years = range(1, len(part.cells) + 1)
    for year in (year for year in years if (year,) not in part.cells):
        raise InputError(
            f"The lapse table {name} has no rate for the policy year {year}. Choose another, or write the "
            "rates of every year in a file with the columns policy_year and rate."
        )
    if part.scaled or not all(0 <= rate <= 1 for rate in part.cells.values()):
        raise InputError(f"The lapse table {name} has values that are not rates from 0 to 1. Choose another.")
    return tuple(part.cells[year,] for year in years), f"{source}: {part.description or document.title}"
