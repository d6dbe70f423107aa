"""Brings a column's numbers into years, plain fractions and yearly money, by its heading or the user's scale."""

from typing import NamedTuple

import numpy as np

from curtate_core.support.arrays import Floats
from curtate_core.support.errors import InputError
from curtate_core.terms.term import Kind, Term
from curtate_io.headings.units import says_yearly, unit_of, unit_spoken_of, without_unit
from curtate_io.sheets.numbers import ParsedNumbers


class Conversion(NamedTuple):
    """What the numbers are multiplied by, and what to say of that."""

    factor: float = 1.0
    note: str | None = None
    warning: str | None = None

    def applied(self, parsed: ParsedNumbers) -> Floats:
        """A cell with its own per cent sign is left as it is."""
        if self.factor == 1:
            return parsed.values
        # Dividing by 100 rounds as the written fraction does, and multiplying by 0.01 need not.
        divisor = round(1 / self.factor)
        divides = abs(divisor * self.factor - 1) < 1e-12
        scaled = parsed.values / divisor if divides else parsed.values * self.factor
        return np.where(parsed.percent, parsed.values, scaled)


def _from_per_cent(where: str, record: Term, parsed: ParsedNumbers) -> Conversion:
    """Under a heading such as "Escalation %", bare numbers may count hundredths or be plain fractions."""
    bare = np.abs(parsed.values[~parsed.percent & ~np.isnan(parsed.values)])
    largest, usual = bare.max(initial=0), record.largest_fraction
    if largest <= usual:
        return Conversion(note=f"{where} holds fractions, such as 0.5 for 50%." if largest else None)
    smallest = bare[bare > 0].min()
    if smallest > usual and largest >= 1:
        return Conversion(0.01, f"{where} is in per cent.")
    raise InputError(
        f"{where} names per cent, so {smallest:g} could mean {smallest:g}% or {100 * smallest:g}%. "
        f"Give --scale {record.name}=0.01 for the first, or --scale {record.name}=1.",
        column=record.name,
    )


def conversion_of(
    where: str, record: Term, heading: str, scale: float | None, parsed: ParsedNumbers
) -> Conversion:
    """`where` names the column and its file, to start a sentence."""
    column, unit = record.name, unit_of(heading)
    if scale is not None:
        return Conversion(scale, f"{where} is multiplied by {scale:,.10g}." if scale != 1 else None)
    if not record.has_unit:
        return Conversion()
    if unit == "months" and record.kind is Kind.YEARS:
        return Conversion(1 / 12, f"{where} is in months, and is divided by 12.")
    remedy = f"Give its factor, as in --scale {column}=1000, or --scale {column}=1 if it needs none."
    is_otherwise = unit_spoken_of(heading) == "other"
    if unit == "months" and record.is_yearly:
        said = f"{where} is a month's {column}, and is multiplied by 12. It does not set the frequency."
        more = (
            f"Its other unit is not converted. {remedy}"
            if is_otherwise
            else f"--scale {column}=12 silences this."
        )
        return Conversion(12, warning=f"{said} {more}")
    if unit == "percent" and record.takes_percentages:
        return _from_per_cent(where, record, parsed)
    if unit not in ("", "years"):
        raise InputError(f"{where} names a unit that is not converted. {remedy}", column=column)
    if is_otherwise or unit_spoken_of(heading):
        return Conversion(warning=f"{where} speaks of a period or a unit, and is read as it stands. {remedy}")
    # German and Spanish pensions are usually stated for a month.
    if without_unit(heading) in ("rente", "rentenhohe", "rentenbetrag", "renta") and not says_yearly(heading):
        return Conversion(
            warning=f"{where} is read as a year's {column}. Give --scale {column}=12 if it is a month's, "
            f"or --scale {column}=1."
        )
    return Conversion()
