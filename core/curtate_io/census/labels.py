"""The ids and other text of a census. Ids are kept; any other column is read again when it is asked for."""

from collections.abc import Sequence

import attrs
import numpy as np

from curtate_core.contracts.from_policies import ONE_YEAR
from curtate_core.support.arrays import Flags, Ints
from curtate_core.support.errors import InputError, suggestion
from curtate_core.terms.term import Kind
from curtate_io.census.benefit_names import benefit_class
from curtate_io.census.columns import AGE_FROM, COLUMNS
from curtate_io.census.extract import Extract
from curtate_io.census.layout import places_headed
from curtate_io.census.messages import message
from curtate_io.census.parsing.coded import CodedWords, derived
from curtate_io.census.parsing.figures import are_blank
from curtate_io.census.parsing.values import Values
from curtate_io.census.read_sheet import SheetRead, read_sheet
from curtate_io.census.to_book.persons import by_extract, life_codes
from curtate_io.census.to_book.risks import are_risks
from curtate_io.headings.words import key
from curtate_io.phrases import EXAMPLES, listed, quoted, some
from curtate_io.sheets.packed_text import PackedText, text_of

# The columns in which several spellings have one meaning.
_TIDIED = {
    *AGE_FROM.values(),
    *(name for name, term in COLUMNS.items() if term.kind is Kind.SEX or (term.words and not term.has_unit)),
}


def _tidied(sheet: SheetRead, place: int, column: str) -> CodedWords:
    """The values as they were understood, so that `M` and `male` are one group."""

    def benefit_name(is_risk: bool, written: str | None) -> str:
        return ONE_YEAR if is_risk else str(benefit_class(sheet.request.benefits, written).name)

    sheet.require_unchanged()
    extract = read_sheet(sheet.request).extracts[place]
    keyed = extract.values.cells(column).filled(extract.defaults.get(column))
    if column == "benefit":
        keyed = derived(benefit_name, CodedWords.of_flags(are_risks(extract)), keyed)
    return CodedWords([text_of(getattr(value, "text", value)) for value in keyed.values], keyed.codes)


def _column(sheet: SheetRead, place: int, name: str) -> CodedWords | None:
    """The column of that name or heading, in the extract at that `place` among the sheet's."""
    extract, wanted = sheet.extracts[place], key(name)
    layout, kept = extract.layout, extract.faults.numbering.kept
    headed = places_headed(name, layout.headings)
    column = next((column for column in (*layout.places, *COLUMNS) if key(column) == wanted), None)
    if column not in layout.places and headed:
        column = layout.column_at(headed[0])
    implied = {"benefit", *(AGE_FROM.get(name, name) for name in layout.places)}
    implied |= {name for section in sheet.request.sections for name in section.defaults}
    # A map may give several of the file's codes one meaning, and it is the codes that its user knows.
    if column in implied and (column in _TIDIED - layout.section.map.keys() or column not in layout.places):
        return _tidied(sheet, place, str(column))
    at = layout.places.get(str(column), headed[0] if headed else None)
    if at is None:
        label = {"section": layout.section.name, "sheet": sheet.about.get("sheet")}.get(wanted)
        return None if label is None else CodedWords([label])
    sheet.require_unchanged()
    cells = sheet.request.sheet().body(layout.row.number, [at]).columns[at]
    codes, found = cells.take(slice(extract.size) if kept is None else kept).distinct()
    return CodedWords(found.texts(), codes)


def _without_values(sheets: list[SheetRead]) -> list[SheetRead]:
    return [
        attrs.evolve(sheet, extracts=[attrs.evolve(one, values=Values()) for one in sheet.extracts], held={})
        for sheet in sheets
    ]


def _in_order(text: str) -> tuple[int, float, str]:
    return (0, float(text), text) if text.replace(".", "", 1).isdecimal() else (1, 0, text)


@attrs.frozen(eq=False)
class CensusLabels:
    """It lives as long as its portfolio, so it keeps the sheets without their values."""

    sheets: list[SheetRead] = attrs.field(converter=_without_values)

    @property
    def extracts(self) -> list[Extract]:
        return [extract for sheet in self.sheets for extract in sheet.extracts]

    def _named(self, rows: Ints, *columns: str) -> list[str]:
        """For each row its cell in the first of these columns that has one, or else its number."""
        labels = np.full(len(rows), "", object)
        has_several = sum(bool(one.extracts) for one in self.sheets) > 1
        for extract, is_own, own in by_extract(self.extracts, np.asarray(rows, np.int64)):
            places = np.flatnonzero(is_own)
            for column in (name for name in columns if name in extract.labels and len(own)):
                found = extract.labels[column].take(own).packed()
                labels[places] = found.texts()
                unnamed = are_blank(found) if column == "life_id" else labels[places] == ""
                places, own = places[unnamed], own[unnamed]
            where = f" of {extract.faults.name}" * has_several
            labels[places] = [f"row {number}{where}" for number in extract.faults.numbering.of(own).tolist()]
        return list(labels)

    def rows(self, rows: Ints) -> list[str]:
        return self._named(rows)

    def ids(self, rows: Ints) -> Sequence[str]:
        return self._named(rows, "id")

    def persons(self, rows: Ints) -> Sequence[str]:
        return self._named(rows, "life_id", "id")

    def life_ids(self) -> Sequence[str]:
        codes, cells = life_codes(self.extracts)
        # The last item serves NONE.
        return list(np.array([*cells.texts(), ""], object)[codes])

    def column(self, name: str) -> tuple[Ints, Sequence[str]]:
        found = [_column(sheet, place, name) for sheet in self.sheets for place in range(len(sheet.extracts))]
        if not any(found):
            known = list(dict.fromkeys(heading for one in self.extracts for heading in one.layout.headings))
            read = [column for one in self.extracts for column in one.layout.places]
            near = suggestion(name, known + read)
            raise InputError(f"The census has no column '{name}'.{near} Its columns are {listed(known)}.")
        columns = [keyed or CodedWords([""]) for keyed in found]
        values = sorted({value for keyed in columns for value in keyed.values}, key=_in_order)
        places = {value: place for place, value in enumerate(values)}
        codes = [own.spread(places.get, one.size) for own, one in zip(columns, self.extracts, strict=True)]
        return np.concatenate(codes).astype(np.int64), values

    def repeated_ids(self, linked: Ints | None, has_life_id: Flags | None) -> list[str]:
        """A warning, if two persons have the same id, unless their life_ids say that they are two."""
        with_ids = [extract for extract in self.extracts if "id" in extract.labels]
        is_settled = has_life_id is not None and has_life_id.all()
        if is_settled or not (len(with_ids) > 1 or any(one.labels["id"].may_repeat() for one in with_ids)):
            return []
        codes, distinct = PackedText.joined([one.label("id").packed() for one in self.extracts]).distinct()
        counted = (distinct.cells != b"")[codes]
        if linked is not None:
            counted &= (linked == np.arange(len(linked))) | (codes != codes[linked])
        suspects, codes = np.flatnonzero(counted), codes[counted]
        repeated = np.bincount(codes) > 1
        if has_life_id is not None:
            repeated &= np.bincount(codes, ~has_life_id[suspects]) > 0
        if not repeated.any():
            return []
        # In the order of the census, and from its start only, since a few examples are enough.
        first = list(dict.fromkeys(codes[repeated[codes]][:1000].tolist()))[:EXAMPLES]
        rows = {code: ", ".join(self.rows(suspects[codes == code][:3])) for code in first}
        examples = [f"{quoted(distinct.text(code))} ({rows[code]})" for code in first]
        heading = with_ids[0].layout.heading("id")
        return [message("repeated_ids", examples=some(examples, int(repeated.sum())), heading=heading)]
