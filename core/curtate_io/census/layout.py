"""Which column of the file is which column of the census, and the refusal of headings that are unclear."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from difflib import SequenceMatcher

import attrs

from curtate_core.support.errors import InputError, suggestion
from curtate_core.terms.term import Role
from curtate_io.census.columns import (
    AGES,
    AMOUNTS,
    COLUMNS,
    ONE_YEAR,
    column_of,
    first_column_of,
    is_qualified,
    is_sum_assured,
    meaning_of,
)
from curtate_io.census.messages import message
from curtate_io.census.sections import Section
from curtate_io.headings.heading_row import HeadingRow
from curtate_io.headings.units import without_unit
from curtate_io.headings.words import key, names_a_spouse
from curtate_io.phrases import letters


@attrs.frozen
class Layout:
    """`places` has the place among the `headings` of each column that is read. They stand in row `header`."""

    header: int
    headings: list[str]
    places: dict[str, int]
    ignored: frozenset[int] = frozenset()
    # In the layout of all sections together: the other places that one reads, with their column if they have one.
    elsewhere: Mapping[int, str | None] = attrs.field(factory=dict)
    # The heading of each column that no option names, and that release 0.1 did not know by that heading.
    new_columns: Mapping[str, str] = attrs.field(factory=dict)

    def heading(self, column: str) -> str:
        if column not in self.places:
            return column
        return self.headings[self.places[column]] or f"column {letters(self.places[column])}"

    def column_at(self, place: int) -> str | None:
        return next((name for name, at in self.places.items() if at == place), self.elsewhere.get(place))

    def places_of(self, columns: Collection[str | None]) -> list[int]:
        """Every place that a section reads as one of these columns. None stands for choosing rows."""
        own = [place for name, place in self.places.items() if name in columns]
        return own + [place for place, name in self.elsewhere.items() if name in columns]

    def headings_of(self, columns: Collection[str]) -> set[str]:
        """The headings that stand for these columns, whether they are read or not."""
        return {heading for heading in self.headings if column_of(heading) in columns}

    @property
    def has_sums_assured(self) -> bool:
        return is_sum_assured(self.heading("amount"))

    @property
    def languages(self) -> set[str]:
        """Those of the headings that are read."""
        known = filter(None, (meaning_of(self.heading(column)) for column in self.places))
        return {heading.language for heading in known if heading.language}

    def unused(self, own_columns: Collection[str] = ()) -> list[str]:
        """The headings that are not read. Of outside benefits' columns, only `own_columns` count as read."""
        read = self.places_of({*COLUMNS, *own_columns, None})
        return [heading for place, heading in enumerate(self.headings) if heading and place not in read]

    def not_ignored(self, own_columns: Collection[str]) -> list[str]:
        """The unused headings that the user has not asked to ignore."""
        ignored = {self.headings[place] for place in self.ignored if place < len(self.headings)}
        return [heading for heading in self.unused(own_columns) if heading not in ignored]


def places_named(wanted: str, headings: list[str]) -> list[int]:
    """By the heading as written, or in any spelling; or as "column C", for one with no heading of its own."""
    exact = [place for place, heading in enumerate(headings) if heading == wanted.strip()]
    alike = [place for place, heading in enumerate(headings) if heading and key(heading) == key(wanted)]
    lettered = (place for place in range(len(headings) + 26) if f"column {letters(place)}" == wanted.strip())
    return exact or alike or list(lettered)


def _place_named(name: str, wanted: str, headings: list[str], purpose: str) -> int:
    found = [place for place in places_named(wanted, headings) if place < len(headings)]
    if not found:
        near = suggestion(wanted, [heading.lower() for heading in headings])
        raise InputError(
            message(
                "no_such_heading", name=name, wanted=wanted, purpose=purpose, near=near, headings=headings
            )
        )
    if len(found) > 1:
        raise InputError(
            message("same_headings", name=name, count=len(found), wanted=wanted, letter=letters(found[0]))
        )
    return found[0]


def place_to_choose_by(name: str, wanted: str, layouts: Sequence[Layout]) -> int:
    """The place of a heading that a `where` names. A census column's name stands for its heading."""
    headings = layouts[0].headings
    read = [layout.places[wanted] for layout in layouts if wanted in layout.places]
    if read and not places_named(wanted, headings):
        return read[0]
    return _place_named(name, wanted, headings, "choose rows by")


def _place_old_heading(
    name: str, headings: list[str], places: dict[str, int], column: str, place: int
) -> None:
    """A heading that release 0.1 knew is always read, so it is refused where it is unclear."""
    heading = headings[place]
    if places.setdefault(column, place) != place and column != "id":
        other = headings[places[column]]
        chosen = f"column {letters(place)}" if key(other) == key(heading) else heading
        raise InputError(
            message("rival_headings", name=name, other=other, heading=heading, column=column, chosen=chosen)
        )
    if column in COLUMNS and COLUMNS[column].has_unit and is_qualified(heading):
        raise InputError(message("qualified_heading", name=name, heading=heading, column=column))


def _unambiguous_place(column: str, headings: list[str], rivals: list[int]) -> int | None:
    """A new heading is read only if it has no rival and no qualifier, or alone is the column's very name."""
    exact = [place for place in rivals if headings[place] == column]
    if len(exact) == 1:
        return exact[0]
    return rivals[0] if len(rivals) == 1 and not is_qualified(headings[rivals[0]]) else None


def _is_safe_to_read(column: str, heading: str, given: set[str | None]) -> bool:
    """Whether a new heading leaves alone the rows that an earlier release valued. `given` are the census's columns."""
    term = COLUMNS[column]
    if term.role is Role.SERVICE and given.isdisjoint({"accrual", "in_service"}):
        return False
    # No earlier release valued a file without sums.
    if heading == column or given.isdisjoint({"amount", *ONE_YEAR}):
        return True
    # A beneficiary's or second life's age would take the place of one that was assumed.
    replaces_assumed = term.role is Role.SPOUSE and term.whose and "spouse_age_difference" in given
    return not (term.needs_exact_name or (replaces_assumed and not names_a_spouse(heading)))


def layout_of(
    name: str, row: HeadingRow, section: Section, own: Collection[str], unread: Collection[str]
) -> Layout:
    """How a section reads these headings. `own` are the fields of outside benefits."""
    headings = row.headings
    where = (
        f" in the section '{section.name}'. Name it only in the `columns` of the sections that have it"
        * bool(section.name)
    )
    places = {
        column: _place_named(name, wanted, headings, f"read as {column}{where}")
        for column, wanted in section.columns.items()
    }
    ignored = frozenset(place for wanted in section.ignore for place in places_named(wanted, headings))
    names_benefits = "benefit" in {*places, *section.defaults, *map(column_of, headings)}
    own_keys = {key(column): column for column in own if names_benefits}
    mapped = {place: column for column, place in places.items()}
    later: dict[str, list[int]] = {}
    known = (column_of(heading) for place, heading in enumerate(headings) if place not in ignored)
    given = {*places, *section.defaults, *known}
    for place, heading in sorted(enumerate(headings), key=lambda pair: key(pair[1]) != "id"):
        column = own_keys.get(key(heading)) or column_of(heading)
        # The ids that link rows into persons still label them.
        is_taken = place in mapped and (mapped[place], column) != ("life_id", "id")
        if column is None or column in section.columns or is_taken or place in ignored:
            continue
        if key(heading) in own_keys or first_column_of(heading):
            _place_old_heading(name, headings, places, column, place)
            continue
        if column in section.stated or (column not in unread and _is_safe_to_read(column, heading, given)):
            later.setdefault(column, []).append(place)
    new: dict[str, str] = {}
    for column, rivals in later.items():
        if column not in places and (clear := _unambiguous_place(column, headings, rivals)) is not None:
            places[column] = clear
            new |= {} if column in section.stated else {column: headings[clear]}
    return Layout(row.number, headings, places, ignored, new_columns=new)


def whole_layout(layouts: Sequence[Layout], choosing: Iterable[int]) -> Layout:
    """The layout of all sections together, with the places that choose rows."""
    places: dict[str, int] = {}
    elsewhere: dict[int, str | None] = dict.fromkeys(choosing)
    for layout in layouts:
        for column, place in layout.places.items():
            if places.setdefault(column, place) != place:
                elsewhere[place] = column
    ignored = frozenset[int]().union(*(layout.ignored for layout in layouts))
    return Layout(layouts[0].header, layouts[0].headings, places, ignored, elsewhere)


def _with_sum_assured_settled(name: str, layout: Layout, given: Collection[str]) -> Layout:
    heading = layout.heading("amount")
    if not layout.has_sums_assured or "benefit" in given:
        return layout
    if "q_death" in given and "death_benefit" not in given:
        renamed = {"death_benefit" if name == "amount" else name: at for name, at in layout.places.items()}
        others = {name: own for name, own in layout.new_columns.items() if name != "amount"}
        return attrs.evolve(layout, places=renamed, new_columns=others)
    raise InputError(
        message("sum_assured_without_benefit", name=name, heading=heading),
        column="amount",
    )


def require_amounts(name: str, layout: Layout, section: Section) -> Layout:
    """The layout, once it is clear that it has a benefit's sum and an age."""
    given, filled = {*layout.places, *section.defaults}, list(filter(None, layout.headings))
    if not layout.places and len(filled) == 1 and re.search(r"\w[^\w\s]\w+[^\w\s]\w", filled[0]):
        raise InputError(message("headings_in_one_cell", name=name, filled=filled))
    if "amount" not in section.columns:
        layout = _with_sum_assured_settled(name, layout, given)
    name += f", as the section '{section.name}' reads it," if section.name else ""
    if not given & {*AMOUNTS, *ONE_YEAR}:
        raise InputError(message("no_amount_column", name=name, headings=layout.headings))
    if not given & {*AGES, *ONE_YEAR}:
        raise InputError(message("no_age_column", name=name, headings=layout.headings))
    return layout


# Ordinary headings that happen to lie a letter or two from a census column.
_NOT_A_MISSPELLING = (
    "wage|page|agent|county|country|account|discount|court|team|tier|title|time|stable|tablet|sector|section|"
    "referral|benefits|premier|guarantor|birthplace|spouseid|.*(name|type|basis|status)"
)


def _is_near(written: str, known: str) -> bool:
    if len(known) < 3 or abs(len(written) - len(known)) > 3:
        return False
    swapped = sorted(written) == sorted(known)
    slipped = len(written) == len(known) > 3 and sum(a != b for a, b in zip(written, known, strict=True)) == 1
    # Without its q, a heading about death or disability is some other fact.
    if known.startswith("q") and "q" not in written:
        return slipped
    return swapped or slipped or SequenceMatcher(None, written, known).ratio() >= 0.8


def require_no_misspelling(name: str, headings: Iterable[str], columns: Iterable[str]) -> None:
    known = {key(column): column for column in columns}
    for heading in (heading for heading in headings if column_of(heading) is None):
        written = without_unit(heading)
        near = [column for spelt, column in known.items() if _is_near(written, spelt)]
        if near and not re.fullmatch(_NOT_A_MISSPELLING, written):
            column = max(near, key=lambda column: SequenceMatcher(None, written, key(column)).ratio())
            raise InputError(message("misspelt_heading", name=name, heading=heading, column=column))
