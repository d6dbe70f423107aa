"""Which column of the file is which column of the census, and the refusal of headings that are unclear."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from difflib import SequenceMatcher

import attrs

from curtate_core.support.errors import suggestion
from curtate_core.terms.service import PUT_IN_SERVICE
from curtate_core.terms.term import Role
from curtate_io.census.columns import (
    AGES,
    AMOUNTS,
    COLUMNS,
    FIRST_COLUMNS,
    ONE_YEAR,
    clued_columns,
    column_of,
    first_column_of,
    is_qualified,
    is_sum_assured,
    meaning_of,
)
from curtate_io.census.messages import message, refusal
from curtate_io.census.sections import Section
from curtate_io.headings.heading_row import HeadingRow
from curtate_io.headings.units import without_unit
from curtate_io.headings.words import key, names_a_spouse
from curtate_io.phrases import flag, letters, quoted


@attrs.frozen
class Layout:
    """How a section reads the file of this `name`. `places` has the place among the headings of each column read."""

    name: str
    row: HeadingRow
    places: dict[str, int]
    section: Section = attrs.field(factory=Section)
    ignored: frozenset[int] = frozenset()
    # The heading of each column that no option names, and that release 0.1 did not know by that heading.
    new_columns: Mapping[str, str] = attrs.field(factory=dict)
    # The headings that --column names for other sheets of the census, by column.
    lacking: Mapping[str, str] = attrs.field(factory=dict)
    # In the layout of all sections together: the other places that one reads, with their column if they have one;
    # and the place of each heading that chooses rows.
    elsewhere: Mapping[int, str | None] = attrs.field(factory=dict)
    choosing: Mapping[str, int] = attrs.field(factory=dict)

    @property
    def headings(self) -> list[str]:
        return self.row.headings

    @property
    def given(self) -> set[str]:
        """The columns that the file or a default gives."""
        return {*self.places, *self.section.defaults}

    def heading_at(self, place: int) -> str:
        return "".join(self.headings[place : place + 1]) or f"column {letters(place)}"

    def heading(self, column: str) -> str:
        return self.heading_at(self.places[column]) if column in self.places else column

    def hint(self, column: str, heading: str) -> str:
        """A sentence on how to read that heading as this column."""
        if column in self.lacking:
            return message("hint_for_one_sheet", heading=heading, column=column, other=self.lacking[column])
        return f"If {quoted(heading)} holds the {column}, give {flag('column', f'{column}={heading}')}."

    def likely_amounts(self) -> list[str]:
        """The headings that may be those of a pension, although they are no synonyms of the amount."""
        return [one for one in self.not_ignored(()) if "amount" in clued_columns(one, "read", "heading")]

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
    """By the heading as written, or in any spelling; or as "column C", which may lie beyond the last heading."""
    exact = [place for place, heading in enumerate(headings) if heading == wanted.strip()]
    alike = [place for place, heading in enumerate(headings) if heading and key(heading) == key(wanted)]
    lettered = (place for place in range(len(headings) + 26) if f"column {letters(place)}" == wanted.strip())
    return exact or alike or list(lettered)


def places_headed(wanted: str, headings: list[str]) -> list[int]:
    return [place for place in places_named(wanted, headings) if place < len(headings)]


def place_named(name: str, wanted: str, headings: list[str], purpose: str) -> int:
    found = places_headed(wanted, headings)
    if not found:
        near = suggestion(wanted, [heading.lower() for heading in headings])
        raise refusal("no_such_heading", name=name, wanted=wanted, purpose=purpose, near=near, known=headings)
    if len(found) > 1:
        raise refusal("same_headings", name=name, count=len(found), wanted=wanted, letter=letters(found[0]))
    return found[0]


def place_to_choose_by(wanted: str, layouts: Sequence[Layout]) -> int:
    """The place of a heading that a `where` names. A census column's name stands for its heading."""
    headings = layouts[0].headings
    read = [layout.places[wanted] for layout in layouts if wanted in layout.places]
    if read and not places_named(wanted, headings):
        return read[0]
    return place_named(layouts[0].name, wanted, headings, "choose rows by")


def _place_old_heading(layout: Layout, column: str, place: int) -> None:
    """A heading that release 0.1 knew is always read, so it is refused where it is unclear."""
    name, heading = layout.name, layout.headings[place]
    if layout.places.setdefault(column, place) != place and column != "id":
        other = layout.heading(column)
        chosen = f"column {letters(place)}" if key(other) == key(heading) else heading
        raise refusal("rival_headings", name=name, other=other, heading=heading, column=column, chosen=chosen)
    if column in COLUMNS and COLUMNS[column].has_unit and is_qualified(heading):
        raise refusal("qualified_heading", name=name, heading=heading, column=column)


def _unambiguous_place(column: str, headings: list[str], rivals: list[int]) -> int | None:
    """A new heading is read only if it has no rival and no qualifier, or alone is the column's very name."""
    exact = [place for place in rivals if headings[place] == column]
    if len(exact) == 1:
        return exact[0]
    return rivals[0] if len(rivals) == 1 and not is_qualified(headings[rivals[0]]) else None


def _was_refused(given: set[str | None]) -> bool:
    """Whether every earlier release refused a census with these columns, as it did one without sums."""
    return given.isdisjoint({"amount", *ONE_YEAR})


def _is_safe_to_read(column: str, heading: str, given: set[str | None]) -> bool:
    """Whether a new heading leaves alone the rows that an earlier release valued. `given` are the census's columns."""
    term = COLUMNS[column]
    if term.role is Role.SERVICE and given.isdisjoint(PUT_IN_SERVICE):
        return False
    if heading == column or _was_refused(given):
        return True
    # A beneficiary's or second life's age would take the place of one that was assumed.
    replaces_assumed = term.role is Role.SPOUSE and term.whose and "spouse_age_difference" in given
    return not (term.needs_exact_name or (replaces_assumed and not names_a_spouse(heading)))


def _column_by_clue(heading: str, layout: Layout, given: set[str | None]) -> str | None:
    """The column of a heading such as `NRA`, which is read only in a census that was refused before."""
    for column in clued_columns(heading, "read") if _was_refused(given) else ():
        # Beside an accrual or a second pension, only the user can say which amount is meant.
        if column not in AMOUNTS or (given.isdisjoint(AMOUNTS) and layout.likely_amounts() == [heading]):
            return column
    return None


def mapped_layout(name: str, row: HeadingRow, section: Section, optional: Collection[str]) -> Layout:
    """The headings that a section's options name. The `optional` ones need only be in some other sheet."""
    absent = {wanted for wanted in optional if not places_headed(wanted, row.headings)}
    lacking = {column: wanted for column, wanted in section.columns.items() if wanted in absent}
    columns = {column: wanted for column, wanted in section.columns.items() if wanted not in absent}
    where = message("in_the_section", section=section.name) if section.name else ""
    places = {
        column: place_named(name, wanted, row.headings, f"read as {column} {where}".strip())
        for column, wanted in columns.items()
    }
    ignored = frozenset(place for wanted in section.ignore for place in places_named(wanted, row.headings))
    return Layout(name, row, places, attrs.evolve(section, columns=columns), ignored, lacking=lacking)


def with_known_headings(layout: Layout, own: Collection[str], unread: Collection[str]) -> Layout:
    """With the headings that are read unasked, but for the `unread` columns. `own` are outside benefits' fields."""
    headings, places, section = layout.headings, layout.places, layout.section
    names_benefits = "benefit" in {*layout.given, *map(column_of, headings)}
    own_keys = {key(column): column for column in own if names_benefits}
    mapped = {place: column for column, place in places.items()}
    heeded = [(place, heading) for place, heading in enumerate(headings) if place not in layout.ignored]
    given = {*layout.given, *(column_of(heading) for _, heading in heeded)}
    later: dict[str, list[int]] = {}
    for place, heading in sorted(heeded, key=lambda pair: key(pair[1]) != "id"):
        column = own_keys.get(key(heading)) or column_of(heading) or _column_by_clue(heading, layout, given)
        # The ids that link rows into persons still label them.
        is_taken = place in mapped and (mapped[place], column) != ("life_id", "id")
        if column is None or column in section.columns or is_taken:
            continue
        if key(heading) in own_keys or first_column_of(heading):
            _place_old_heading(layout, column, place)
        elif column in section.stated or (column not in unread and _is_safe_to_read(column, heading, given)):
            later.setdefault(column, []).append(place)
    new: dict[str, str] = {}
    for column, rivals in later.items():
        if column not in places and (clear := _unambiguous_place(column, headings, rivals)) is not None:
            places[column] = clear
            new |= {} if column in section.stated else {column: headings[clear]}
    return attrs.evolve(layout, new_columns=new)


def whole_layout(layouts: Sequence[Layout], choosing: Mapping[str, int]) -> Layout:
    """The layout of all sections together."""
    places: dict[str, int] = {}
    elsewhere: dict[int, str | None] = dict.fromkeys(choosing.values())
    for layout in layouts:
        for column, place in layout.places.items():
            if places.setdefault(column, place) != place:
                elsewhere[place] = column
    ignored = frozenset(place for layout in layouts for place in layout.ignored)
    lacking = {column: wanted for layout in layouts for column, wanted in layout.lacking.items()}
    first = layouts[0]
    return Layout(first.name, first.row, places, Section(), ignored, {}, lacking, elsewhere, choosing)


def _with_sum_assured_settled(layout: Layout) -> Layout:
    if not layout.has_sums_assured or "benefit" in layout.given or "amount" in layout.section.columns:
        return layout
    if "q_death" in layout.given and "death_benefit" not in layout.given:
        renamed = {"death_benefit" if name == "amount" else name: at for name, at in layout.places.items()}
        others = {name: own for name, own in layout.new_columns.items() if name != "amount"}
        return attrs.evolve(layout, places=renamed, new_columns=others)
    raise refusal("sum_assured_without_benefit", "amount", name=layout.name, heading=layout.heading("amount"))


def missing_columns(given: Collection[str]) -> list[str]:
    """Which of a benefit's sum and an age a census with these columns lacks. One-year risks need neither."""
    needed = {"amount": AMOUNTS, "age": AGES}
    return [column for column, ways in needed.items() if {*ways, *ONE_YEAR}.isdisjoint(given)]


def _require_amounts(layout: Layout) -> Layout:
    """The layout, once it is clear that it has a benefit's sum and an age."""
    name, filled = layout.name, list(filter(None, layout.headings))
    if not layout.places and len(filled) == 1 and re.search(r"\w[^\w\s]\w+[^\w\s]\w", filled[0]):
        raise refusal("headings_in_one_cell", name=name, filled=filled)
    layout = _with_sum_assured_settled(layout)
    name += f", as the section '{layout.section.name}' reads it," if layout.section.name else ""
    if "amount" in (missing := missing_columns(layout.given)):
        hints = "".join(f" {layout.hint('amount', heading)}" for heading in layout.likely_amounts())
        raise refusal("no_amount_column", name=name, headings=layout.headings, hints=hints)
    if missing:
        raise refusal("no_age_column", name=name, headings=layout.headings)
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


def require_no_misspelling(layout: Layout, own_columns: Collection[str], columns: Iterable[str]) -> None:
    """Refuse an unread heading that is nearly one of these `columns`."""
    known = {key(column): column for column in columns}
    for heading in (heading for heading in layout.not_ignored(own_columns) if column_of(heading) is None):
        written = without_unit(heading)
        near = [column for spelt, column in known.items() if _is_near(written, spelt)]
        if near and not re.fullmatch(_NOT_A_MISSPELLING, written):
            column = max(near, key=lambda column: SequenceMatcher(None, written, key(column)).ratio())
            raise refusal("misspelt_heading", name=layout.name, heading=heading, column=column)


def require_usable(layouts: list[Layout], whole: Layout, own: Collection[str]) -> tuple[list[Layout], Layout]:
    """The sections' layouts and the whole one, once it is clear that the sheet can be valued with these headings.

    `own` are outside benefits' fields.
    """
    mapped = {column for layout in layouts for column in layout.section.columns}
    require_no_misspelling(whole, own, (column for column in FIRST_COLUMNS if column not in mapped))
    layouts = [*map(_require_amounts, layouts)]
    return layouts, whole_layout(layouts, whole.choosing)
