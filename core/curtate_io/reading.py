"""What a result should say about the files behind it."""

import attrs

from curtate_core.results import InputFile


@attrs.define
class Reading:
    """The files that were read, `notes` on how, and `warnings` where that may not be what was meant."""

    inputs: list[InputFile] = attrs.field(factory=list)
    notes: list[str] = attrs.field(factory=list)
    warnings: list[str] = attrs.field(factory=list)

    def __add__(self, other: "Reading") -> "Reading":
        return Reading(self.inputs + other.inputs, self.notes + other.notes, self.warnings + other.warnings)
