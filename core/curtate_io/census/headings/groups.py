"""What stands above the heading of a column that is read may change what it means."""

from collections.abc import Iterator

from curtate_core.support.errors import InputError
from curtate_core.terms.term import Kind, Role
from curtate_io.census.columns.label_words import is_idle_group
from curtate_io.census.columns.table import COLUMNS, column_of
from curtate_io.census.headings.layout import Layout
from curtate_io.census.sections import Section
from curtate_io.headings.heading_row import HeadingRow
from curtate_io.headings.units import currencies_in, unit_of, unit_spoken_of
from curtate_io.headings.words import names_a_spouse
from curtate_io.phrases import flag, quoted


def group_doubts(name: str, row: HeadingRow, layout: Layout, section: Section) -> Iterator[str]:
    """Warnings. A unit or a spouse directly above a heading that the user has not spoken of is refused."""
    for column, place in layout.places.items():
        group, record = row.groups.get(place), COLUMNS.get(column)
        if group is None or record is None or record.kind is Kind.LABEL or column in section.scale:
            continue
        upper, heading = group.text, layout.heading(column)
        said = f"{name}, row {row.number + 1 - row.depth}: {quoted(upper)} stands above {quoted(heading)}"
        scale = f"give the factor, as in --scale {column}=12, or --scale {column}=1 if there is none"
        states_column = flag("column", f"{column}={heading}")
        other_unit = record.has_unit and unit_of(upper) not in ("", "years", "percent", unit_of(heading))
        other_person = names_a_spouse(upper) and record.role is not Role.SPOUSE and "spouse" not in column
        if (other_unit or other_person) and group.is_direct and column not in section.columns:
            raise InputError(
                f"{said} and may be part of that heading. Write the whole heading in one cell, or "
                + (f"{scale}." if other_unit else f"give {states_column} if it is the member's.")
            )
        if other_unit or (record.has_unit and unit_spoken_of(upper) not in ("", unit_of(heading))):
            yield f"{said}, which is read by its own heading alone. If that is wrong, {scale}."
        elif column in section.columns or column_of(f"{upper} {heading}") == column or currencies_in(upper):
            continue
        elif other_person or not (is_idle_group(upper) or names_a_spouse(upper) or unit_spoken_of(upper)):
            yield f"{said}, which is read as {column} all the same. If that is right, {states_column} silences this."
