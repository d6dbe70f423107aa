"""What a result should say about the files behind it."""

from collections.abc import Iterable
from operator import add
from warnings import warn

import attrs

from curtate_core.results import InputFile, TableUsed
from curtate_core.support.errors import CurtateWarning
from curtate_io.phrases import message


@attrs.define
class Reading:
    """The files that were read, `notes` on how, and `warnings` where that may not be what was meant.

    `tables` are those of mortality, improvement or other decrements that were found in them, or by name.
    """

    inputs: list[InputFile] = attrs.field(factory=list)
    notes: list[str] = attrs.field(factory=list)
    warnings: list[str] = attrs.field(factory=list)
    tables: list[TableUsed] = attrs.field(factory=list)

    @classmethod
    def of(cls, role: str, name: str, sha256: str, warnings: Iterable[str] = ()) -> "Reading":
        """That of one file."""
        return cls([InputFile(role=role, name=name, sha256=sha256)], [], [*warnings])

    def note(self, key: str, /, **fields: object) -> None:
        self.notes.append(message(key, **fields))

    def warn(self, key: str, /, **fields: object) -> None:
        self.warnings.append(message(key, **fields))

    def issue_warnings(self) -> None:
        """For a function of the API that returns no result to carry them. They point past its helper, at its caller."""
        for warning in dict.fromkeys(self.warnings):
            warn(warning, CurtateWarning, stacklevel=4)

    def __add__(self, other: "Reading") -> "Reading":
        return Reading(*map(add, attrs.astuple(self, recurse=False), attrs.astuple(other, recurse=False)))
