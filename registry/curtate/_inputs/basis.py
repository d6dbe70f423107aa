"""A basis from its file, and the tables, curve and scenarios that a basis names."""

from os import PathLike

from curtate._inputs.catalogue import CATALOGUE
from curtate_core import Basis
from curtate_io.basis.file import read_basis_file
from curtate_io.basis.resolve import ResolvedBasis


def read_basis(path: str | PathLike[str]) -> Basis:
    """The Basis in a file.

    Parameters:
        path: A TOML file whose keys are the fields of `Basis`. Paths in it start at its folder.
    """
    return read_basis_file(path, CATALOGUE)


def resolve(basis: Basis) -> ResolvedBasis:
    """Read the basis's curve and scenarios, and check the tables that it names."""
    return ResolvedBasis(basis, CATALOGUE)
