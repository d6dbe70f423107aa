"""The options that settle how a census is read."""

from collections.abc import Mapping
from typing import Any

import attrs

from curtate_core.support.errors import InputError, require_choice


@attrs.frozen(kw_only=True)
class CensusFormat:
    """Settles what a census file leaves open. Whatever is not given is detected.

    `columns` maps a census column to the file's own heading, `defaults` gives the value of a missing column
    or an empty cell, and `ignore` lists headings to leave unread. `decimal` is "." or ",", and `dates` is
    "day-first" or "month-first".
    """

    columns: Mapping[str, str] = attrs.field(factory=dict)
    defaults: Mapping[str, Any] = attrs.field(factory=dict)
    ignore: tuple[str, ...] | list[str] = ()
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    dates: str | None = None

    def __attrs_post_init__(self) -> None:
        if isinstance(self.ignore, str):
            raise InputError(
                f"ignore is {self.ignore!r}. Give a list of headings, such as [{self.ignore!r}]."
            )
        require_choice("decimal", self.decimal, (".", ","))
        require_choice("dates", self.dates, ("day-first", "month-first"))
