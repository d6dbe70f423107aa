"""Brings a column's numbers into years, plain fractions and yearly money, by its heading or the user's scale.

Where a unit is not converted, the message offers the factor that is right for that unit and that column, or none.
"""

from typing import NamedTuple

import numpy as np

from curtate_core.support.arrays import Floats
from curtate_core.support.errors import InputError
from curtate_core.terms.term import Kind, Term
from curtate_io.census.messages import message, refusal
from curtate_io.headings import units
from curtate_io.headings.words import words
from curtate_io.sheets.numbers import ParsedNumbers
from curtate_io.vocabulary import MONTHS, OTHER_PERIOD, PER_CENT, VOCABULARY, YEARS, first_match


class Conversion(NamedTuple):
    """What the numbers are multiplied by, and what to say of that. A rate is then compounded `periods` times."""

    factor: float = 1.0
    note: str | None = None
    warning: str | None = None
    periods: float = 1

    def applied(self, parsed: ParsedNumbers) -> Floats:
        """A cell with its own per cent sign is not multiplied."""
        values = parsed.values
        if self.factor != 1:
            # Dividing by 100 rounds as the written fraction does, and multiplying by 0.01 need not.
            divisor = round(1 / self.factor)
            divides = abs(divisor * self.factor - 1) < 1e-12
            values = np.where(parsed.percent, values, values / divisor if divides else values * self.factor)
        # A rate above 1 stays as it is, to be refused.
        return values if self.periods == 1 else np.where(values > 1, values, 1 - (1 - values) ** self.periods)


def _factor_named(table: str, text: str) -> float | None:
    found = first_match(VOCABULARY[table], " ".join(words(text.replace("/", " per "))))
    return None if found in (None, "unclear") else float(str(found))


def _is_rate(term: Term) -> bool:
    return term.takes_percentages or term.kind is Kind.NUMBER_OR_TEXT


def factor_for(term: Term, text: str) -> str | None:
    """The --scale that converts this column from the unit that the text speaks of, if one is known to."""
    has_period = units.speaks_of_period(text) or units.unit_of(text) == OTHER_PERIOD
    if _is_rate(term):
        return None if has_period or units.rates_per(text) == 1 else f"{1 / units.rates_per(text):g}"
    periods = _factor_named("periods_in_a_year", text) if has_period else 1
    has_multiple = units.speaks_of_multiple(text) or units.rates_per(text) != 1
    multiple = _factor_named("multiples", text) if has_multiple else 1
    if periods is None or multiple is None:
        return None
    if term.kind is Kind.YEARS:
        return f"1/{periods:g}" if multiple == 1 and periods != 1 else None
    factor = multiple * (periods if term.is_yearly else 1)
    return f"{factor:.12g}" if factor != 1 else None


def scale_remedy(term: Term, text: str) -> str:
    factor = factor_for(term, text)
    convert = f"give --scale {term.name}={factor}" if factor else "convert them in the file"
    return message("scale_remedy", convert=convert, column=term.name)


def _of_rates(where: str, term: Term, heading: str, parsed: ParsedNumbers) -> Conversion:
    """Under a heading such as "Escalation %" or "qx (‰)", bare numbers may be in that unit or be plain fractions."""
    per, periods, notes = units.rates_per(heading), 1.0, []
    if has_period := units.speaks_of_period(heading):
        found, remedy = _factor_named("periods_in_a_year", heading), scale_remedy(term, heading)
        if not (found and term.is_yearly):
            if units.unit_of(heading) in ("", YEARS, PER_CENT) and per == 1:
                return Conversion(warning=f"{where} speaks of a period, and is read as it stands. {remedy}")
            raise refusal("other_unit", term.name, where=where, remedy=remedy)
        periods = found
        notes.append(f"{where} is for 1/{found:g} of a year, and is compounded to a yearly rate.")
    bare = np.abs(parsed.values[~parsed.percent & ~np.isnan(parsed.values)])
    largest, usual, factor = bare.max(initial=0), term.largest_fraction, 1.0
    if per != 1 and largest > usual:
        if (smallest := bare[bare > 0].min()) <= usual or largest < 1:
            remedy = f"Give --scale {term.name}={1 / per:g} for the first, or --scale {term.name}=1."
            # A scale takes the place of every unit in the heading, so it would lose the period.
            remedy = "Write the % sign in each cell." if has_period else remedy
            unit = "per cent" if per == 100 else f"rates per {per:,.0f}"
            readings = f"{smallest:g} could mean {100 * smallest / per:g}% or {100 * smallest:g}%"
            blamed = term.name if largest < 1 else None
            raise InputError(f"{where} names {unit}, so {readings}. {remedy}", column=blamed)
        factor = 1 / per
        notes.append(f"{where} is {'in per cent' if per == 100 else f'per {per:,.0f}'}.")
    elif per != 1 and largest:
        notes.append(f"{where} holds fractions, such as 0.5 for 50%.")
    return Conversion(factor, " ".join(notes) or None, periods=periods)


def conversion_of(
    where: str, term: Term, heading: str, scale: float | None, parsed: ParsedNumbers
) -> Conversion:
    """`where` names the column and its file, to start a sentence."""
    column, unit = term.name, units.unit_of(heading)
    if scale is not None:
        return Conversion(scale, f"{where} is multiplied by {scale:,.10g}." if scale != 1 else None)
    if _is_rate(term) and (units.rates_per(heading) != 1 or not units.speaks_of_multiple(heading)):
        return _of_rates(where, term, heading, parsed)
    if not (term.has_unit or _is_rate(term)):
        return Conversion()
    if unit == MONTHS and term.kind is Kind.YEARS:
        return Conversion(1 / 12, f"{where} is in months, and is divided by 12.")
    remedy = scale_remedy(term, heading)
    if unit == MONTHS and term.is_yearly and term.kind is Kind.MONEY:
        said = f"{where} is a month's {column}, and is multiplied by 12. It does not set the frequency."
        if units.unit_spoken_of(heading) == "other":
            return Conversion(12, warning=f"{said} Its other unit is not converted. {remedy}")
        return Conversion(12, warning=f"{said} --scale {column}=12 silences this.")
    if unit not in ("", YEARS):
        raise refusal("other_unit", column, where=where, remedy=remedy)
    if units.unit_spoken_of(heading):
        return Conversion(warning=f"{where} speaks of a period or a unit, and is read as it stands. {remedy}")
    is_usually_monthly = units.without_unit(heading) in VOCABULARY["money"]["usually_monthly"].split()
    if is_usually_monthly and not units.says_yearly(heading):
        return Conversion(warning=message("usually_monthly", where=where, column=column))
    return Conversion()
