"""`curtate init`: a basis file to start from."""

from pathlib import Path

from curtate._cli.census_flags import CensusFlags
from curtate._cli.flags import BasisFlags, Saving
from curtate._cli.streams import Output
from curtate._inputs.census import basis_file_for
from curtate_core import InputError


def init(*, census: CensusFlags, basis: BasisFlags, saving: Saving) -> Output:
    """A commented basis file for a census, ready to edit."""
    if saving.format not in (None, "toml"):
        raise InputError(f"A basis file is TOML, not {saving.format}. Leave --format out.")
    # It is written to be edited, and the edits would be lost.
    if saving.output is not None and Path(saving.output).is_file():
        raise InputError(f"{saving.output} exists already. Remove it, or give another --output.")
    saving.spare(census.files(basis))
    return saving.deliver(Output(basis_file_for(census.census, census.basis(basis))))
