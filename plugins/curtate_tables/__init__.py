"""Offers the SOA's table library, XTbML files and the classical laws, as a third party offers its own."""

from curtate_core import Mortality, TableLoader, hookimpl
from curtate_tables._laws import ILLUSTRATIVE, STANDARD_ULTIMATE, Law
from curtate_tables._library import SoaLibrary, XtbmlFile, short_names


@hookimpl
def curtate_tables() -> list[Mortality | TableLoader]:
    return [
        *short_names(),
        STANDARD_ULTIMATE,
        ILLUSTRATIVE,
        Law("makeham", ("a", "b", "c"), "Makeham's law, with force of mortality a + b c^x"),
        Law("gompertz", ("b", "c"), "Gompertz's law, with force of mortality b c^x"),
        SoaLibrary(),
        XtbmlFile(),
    ]
