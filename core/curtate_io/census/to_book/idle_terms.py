"""Cells that mean nothing for their row's kind of benefit. A file may have had them before they were columns.

They are left out in those rows alone, with a warning, so that the other rows keep theirs.
"""

import attrs
import numpy as np

from curtate_core.contracts.benefit_table import BenefitTable
from curtate_core.contracts.book import NONE, Covers
from curtate_core.support.arrays import Flags
from curtate_io.census.to_book.profiles import Profiles


def _warn(profiles: Profiles, idle: Flags, column: str, reason: str) -> None:
    if idle.any():
        faults = profiles.extract.faults
        rows = faults.numbering.listing(profiles.rows[idle[profiles.of_row]])
        profiles.extract.values.warnings.append(f"In {faults.name}, {rows}, {column} {reason}")


def without_idle_terms(profiles: Profiles, benefits: BenefitTable, covers: Covers, faulty: Flags) -> Covers:
    has_legs, is_annuity = benefits.has_legs[covers.benefit], benefits.is_annuity[covers.benefit]
    if profiles.has("start_date"):
        dated = ~np.isnan(profiles.filled("start_date")) & has_legs & ~is_annuity & ~faulty
        reason = "only defers cover, and sets no duration. For that, give --column issue_date=HEADING."
        _warn(profiles, dated, "start_date", reason)
    if (lapses := (covers.lapse != NONE) & is_annuity & ~faulty).any():
        _warn(
            profiles, lapses, "lapse", "is not read, as only insurances and endowments lapse. Empty the cell."
        )
        covers = attrs.evolve(covers, lapse=np.where(lapses, NONE, covers.lapse))
    if not has_legs.all() and (in_force := (covers.duration > 0) & ~has_legs & ~faulty).any():
        reason = "sets neither select rates nor dates of payment, as that benefit lists outcomes and no legs."
        _warn(profiles, in_force, "the duration", reason)
        covers = attrs.evolve(covers, duration=np.where(in_force, 0, covers.duration))
    return covers
