"""Tables by name or from a file."""

from curtate._inputs.catalogue import CATALOGUE
from curtate_core import ImprovementScale, Mortality
from curtate_core.assumptions.basis import Table
from curtate_io.tables import load


def load_table(table: Table, *, sex: str | None = None) -> Mortality | ImprovementScale:
    """A mortality or an improvement scale, by name or from a file.

    Parameters:
        table: A name such as `gam-1971-male` or `soa:818`, a law or a file. Options follow a colon, as in
            `rates.csv:year=2019,multiplier=0.9`.
        sex: "M", "F", "male" or "female". A table that goes by sex needs it, or else an option such as
            `male=0.6` to blend the two.
    """
    return load.load_table(table, sex, CATALOGUE)
