"""A column that is both a plugin's field and a later column of the census. The field wins on its own rows."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from curtate_core.support.errors import InputError
from curtate_io.census.benefit_names import BenefitCatalogue, benefit_class, own_column, own_fields_of
from curtate_io.sheets.columns import Column
from curtate_io.sheets.packed_text import PackedText
from curtate_io.vocabulary import NO_VALUE


def _has_field(catalogue: BenefitCatalogue, written: str, field: str) -> bool:
    try:
        kind = benefit_class(catalogue, written)
    except InputError:
        return False
    return kind in catalogue.outside() and field in own_fields_of(kind)


def split_column(
    field: str,
    columns: Mapping[str, Column],
    defaults: Mapping[str, Any],
    catalogue: BenefitCatalogue,
    size: int,
) -> dict[str, Column]:
    """That column and the plugin's, each with the default filled in, and empty in the rows of the other."""
    nothing = PackedText.of([""]).take(np.zeros(size, np.int64))
    codes, names = columns.get("benefit", nothing).distinct()
    written = ("" if name.lower() in NO_VALUE else name for name in names.texts())
    is_own = np.array(
        [_has_field(catalogue, name or str(defaults.get("benefit", "")), field) for name in written]
    )
    places, cells = columns.get(field, nothing).distinct()
    filled = PackedText.of([*(defaults.get(field) if value == "" else value for value in cells.values()), ""])
    split = {
        field: np.where(is_own[codes], -1, places),
        own_column(field): np.where(is_own[codes], places, -1),
    }
    return {column: filled.take(rows) for column, rows in split.items()}
