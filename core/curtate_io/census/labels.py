"""The ids and other text of a census. Ids are kept; any other column is read again when it is asked for."""

from collections.abc import Sequence

import attrs
import numpy as np

from curtate_core.support.arrays import Flags, Ints
from curtate_core.support.errors import InputError, suggestion
from curtate_io.census.benefit_names import benefit_class
from curtate_io.census.columns import COLUMNS
from curtate_io.census.layout import places_named
from curtate_io.census.messages import message
from curtate_io.census.parsing.coded import CodedWords, RawValue, derived
from curtate_io.census.parsing.faults import Faults
from curtate_io.census.parsing.figures import are_blank
from curtate_io.census.read_sheet import SheetRead, read_sheet
from curtate_io.census.sheet_request import SheetRequest
from curtate_io.census.to_book.risks import are_risks
from curtate_io.headings.words import key
from curtate_io.phrases import EXAMPLES, listed, quoted, some
from curtate_io.sheets.columns import Column
from curtate_io.sheets.packed_text import PackedText, text_of

_TIDIED = ("age", "sex", "spouse_age", "spouse_sex", "benefit", "frequency", "timing")


@attrs.frozen(eq=False)
class ExtractLabels:
    """What is kept of the extract at that `place` among those of a request's sheet."""

    request: SheetRequest
    place: int
    about: dict[str, str]
    sha256: str | None
    faults: Faults
    # The columns id and life_id, if the sheet has them.
    ids: Column | None
    life_ids: Column | None

    @classmethod
    def of(cls, sheet: SheetRead, place: int) -> "ExtractLabels":
        one = sheet.extracts[place]
        return cls(sheet.request, place, sheet.about, sheet.sha256, one.faults, one.ids, one.life_ids)

    def cells(self, which: str) -> Column:
        """The `ids` or the `life_ids`, which are empty if there is no such column."""
        found: Column | None = getattr(self, which)
        return PackedText(np.zeros(self.faults.numbering.size, "S1")) if found is None else found

    def _benefit_name(self, is_risk: bool, written: str | None) -> str:
        return "one-year risk" if is_risk else str(benefit_class(self.request.benefits, written).name)

    def _tidied(self, column: str) -> CodedWords:
        """The values as they were understood, so that `M` and `male` are one group."""
        self.request.require_unchanged(self.sha256)
        extract = read_sheet(self.request).extracts[self.place]
        keyed = extract.cells(column).filled(extract.defaults.get(column))
        if column == "benefit":
            risks = CodedWords([False, True], are_risks(extract).view(np.uint8))
            keyed = derived(self._benefit_name, risks, keyed).take(np.arange(extract.size))
        shown = (value.text if isinstance(value, RawValue) else text_of(value) for value in keyed.values)
        return CodedWords(list(shown), keyed.codes)

    def column(self, name: str) -> CodedWords | None:
        layout, wanted = self.faults.layout, key(name)
        headed = [place for place in places_named(name, layout.headings) if place < len(layout.headings)]
        column = next((column for column in (*layout.places, *COLUMNS) if key(column) == wanted), None)
        if column not in layout.places and headed:
            column = next((column for column, place in layout.places.items() if place == headed[0]), None)
        implied = {"benefit", *(name.replace("birth_date", "age") for name in layout.places)}
        implied |= {name for section in self.request.sections for name in section.defaults}
        # A map may give several of the file's codes one meaning, and it is the codes that its user knows.
        is_mapped = any(column in one.map for one in self.request.sections if one.name == self.faults.section)
        if column in implied and ((column in _TIDIED and not is_mapped) or column not in layout.places):
            return self._tidied(str(column))
        place = layout.places.get(str(column), headed[0] if headed else None)
        if place is None:
            label = {"section": self.faults.section, "sheet": self.about.get("sheet")}.get(wanted)
            return None if label is None else CodedWords([label])
        self.request.require_unchanged(self.sha256)
        cells = self.request.sheet().body(layout.header, [place]).columns[place]
        kept = self.faults.numbering.kept
        codes, found = cells.take(slice(self.faults.numbering.size) if kept is None else kept).distinct()
        return CodedWords(found.texts(), codes)


def _in_order(text: str) -> tuple[int, float, str]:
    return (0, float(text), text) if text.replace(".", "", 1).isdecimal() else (1, 0, text)


@attrs.frozen(eq=False)
class CensusLabels:
    files: list[ExtractLabels]

    def _named(self, rows: Ints, *columns: str) -> list[str]:
        """For each row its cell in the first of these columns that has one, or else its number."""
        rows, start = np.asarray(rows, np.int64), 0
        labels = np.full(len(rows), "", object)
        for file in self.files:
            places = np.flatnonzero((rows >= start) & (rows < start + file.faults.numbering.size))
            for column in columns:
                if (cells := getattr(file, column)) is not None and len(places):
                    found = cells.take(rows[places] - start).packed()
                    labels[places] = found.texts()
                    places = places[are_blank(found) if column == "life_ids" else labels[places] == ""]
            where = f" of {file.request.name}" * (self.files[0].request is not self.files[-1].request)
            numbers = file.faults.numbering.of(rows[places] - start).tolist()
            labels[places] = [f"row {number}{where}" for number in numbers]
            start += file.faults.numbering.size
        return list(labels)

    def rows(self, rows: Ints) -> list[str]:
        return self._named(rows)

    def ids(self, rows: Ints) -> Sequence[str]:
        return self._named(rows, "ids")

    def persons(self, rows: Ints) -> Sequence[str]:
        return self._named(rows, "life_ids", "ids")

    def life_ids(self) -> Sequence[str]:
        codes, cells = PackedText.joined([file.cells("life_ids").packed() for file in self.files]).distinct()
        return list(np.where(are_blank(cells), "", np.array(cells.texts(), object))[codes])

    def column(self, name: str) -> tuple[Ints, Sequence[str]]:
        found = [file.column(name) for file in self.files]
        if not any(found):
            layouts = [file.faults.layout for file in self.files]
            known = list(dict.fromkeys(heading for layout in layouts for heading in layout.headings))
            near = suggestion(name, [*known, *(column for layout in layouts for column in layout.places)])
            raise InputError(f"The census has no column '{name}'.{near} Its columns are {listed(known)}.")
        columns = [keyed or CodedWords([""]) for keyed in found]
        values = sorted({value for keyed in columns for value in keyed.values}, key=_in_order)
        places = {value: place for place, value in enumerate(values)}
        codes = [
            keyed.spread([places[value] for value in keyed.values], file.faults.numbering.size)
            for keyed, file in zip(columns, self.files, strict=True)
        ]
        return np.concatenate(codes).astype(np.int64), values

    def repeated_ids(self, linked: Ints | None, has_life_id: Flags | None) -> list[str]:
        """A warning, if two persons have the same id, unless their life_ids say that they are two."""
        given = [file.ids for file in self.files if file.ids is not None]
        is_settled = has_life_id is not None and has_life_id.all()
        if is_settled or not (len(given) > 1 or any(ids.may_repeat() for ids in given)):
            return []
        codes, distinct = PackedText.joined([file.cells("ids").packed() for file in self.files]).distinct()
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
        examples = [
            f"{quoted(distinct.text(code))} ({', '.join(self.rows(suspects[codes == code][:3]))})"
            for code in first
        ]
        heading = next(file.faults.layout.heading("id") for file in self.files if file.ids is not None)
        return [message("repeated_ids", examples=some(examples, int(repeated.sum())), heading=heading)]
