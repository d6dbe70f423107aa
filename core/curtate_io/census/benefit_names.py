"""The benefit that a cell names, and the columns that its attrs fields add to a census.

Where a plugin's field has the name of a later column, the field wins on the plugin's own rows.
"""

import re
from collections.abc import Mapping
from typing import Any, Protocol

import attrs
import numpy as np

from curtate_core.contracts.benefit import policy_terms_of
from curtate_core.support.errors import InputError
from curtate_io.census.columns import COLUMNS, FIRST_COLUMNS, benefit_meant
from curtate_io.census.messages import refusal
from curtate_io.headings.words import key
from curtate_io.sheets.columns import Column
from curtate_io.sheets.packed_text import PackedText
from curtate_io.vocabulary import NO_VALUE


class BenefitCatalogue(Protocol):
    """The classes of benefit that can be named. It must pickle, since workers read files."""

    def get(self, name: str) -> Any:
        """The class that is offered under exactly this name, or None."""

    def find(self, name: str) -> Any:
        """The class of this name, or an InputError that says which there are."""

    def outside(self) -> list[Any]:
        """The classes that are not built in."""


def fields_of(kind: Any) -> dict[str, Any]:
    return {field.alias: field for field in attrs.fields(kind) if field.init}


def own_column(field: str) -> str:
    """The column that an outside benefit's field is read as. It stays apart from a later column of its name."""
    return f"{field} (a plugin's)" if field in COLUMNS else field


def own_fields_of(kind: Any) -> list[str]:
    return [name for name in fields_of(kind) if name not in (*FIRST_COLUMNS, *policy_terms_of(kind))]


def all_own_fields(catalogue: BenefitCatalogue) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for kind in catalogue.outside() for name in own_fields_of(kind)))


def benefit_class(catalogue: BenefitCatalogue, written: str | None) -> Any:
    name = written or "annuity"
    if kind := catalogue.get(name):
        return kind
    if re.search(r"^\W*\d[\d\W]*$", name):
        raise refusal("benefit_is_a_figure", "benefit", text=name)
    if key(name).startswith(("group", "oneyear")):
        raise refusal("benefit_is_a_risk", "benefit", text=name)
    hyphenated = "-".join(name[:60].replace("_", " ").split())
    try:
        # A plugin's own name outranks another name of a built-in benefit.
        return catalogue.get(hyphenated.lower()) or catalogue.find(benefit_meant(name) or hyphenated)
    except InputError as error:
        raise InputError(str(error), column="benefit") from None


def _has_field(catalogue: BenefitCatalogue, written: str, field: str) -> bool:
    try:
        kind = benefit_class(catalogue, written)
    except InputError:
        return False
    return kind in catalogue.outside() and field in own_fields_of(kind)


def split_column(
    field: str, columns: dict[str, Column], defaults: Mapping[str, Any], benefits: BenefitCatalogue, size: int
) -> dict[str, Column]:
    """That column and the plugin's, each with the default filled in, and empty in the rows of the other."""
    nothing = PackedText.of([""]).take(np.zeros(size, np.int64))
    codes, names = columns.get("benefit", nothing).distinct()
    written = ("" if name.lower() in NO_VALUE else name for name in names.texts())
    usual = str(defaults.get("benefit", ""))
    is_own = np.array([_has_field(benefits, name or usual, field) for name in written])[codes]
    places, cells = columns.get(field, nothing).distinct()
    filled = PackedText.of([*(defaults.get(field) if value == "" else value for value in cells.values()), ""])
    split = {field: ~is_own, own_column(field): is_own}
    return {column: filled.take(np.where(has_it, places, -1)) for column, has_it in split.items()}
