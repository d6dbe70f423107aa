"""A basis from its file, and the tables, curve and scenarios that a basis names."""

from os import PathLike

from curtate._inputs.catalogue import CATALOGUE
from curtate_core import Basis
from curtate_io.basis.file import read_basis_file
from curtate_io.basis.resolve import ResolvedBasis


def read_basis(path: str | PathLike[str]) -> Basis:
    """The Basis in a TOML file whose keys are its fields. Paths in the file start at the file's folder."""
    return read_basis_file(path, CATALOGUE)


def resolve(basis: Basis) -> ResolvedBasis:
    """Read the basis's curve and scenarios, and check the tables that it names."""
    return ResolvedBasis(basis, CATALOGUE)
