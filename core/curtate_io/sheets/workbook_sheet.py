"""A worksheet as a sheet, read a column at a time."""

from collections.abc import Sequence

import attrs
import numpy as np

from curtate_io.sheets.columns import HEAD, TAIL, Body, Column
from curtate_io.sheets.formats.record import Place
from curtate_io.sheets.packed_text import PackedText, text_of
from curtate_io.sheets.workbook import Worksheet


@attrs.frozen(eq=False)
class WorkbookSheet:
    sheet: Worksheet

    def _texts(self, row: int, width: int) -> list[str]:
        cells = self.sheet.rows.get(row, [])
        return [text_of(cell) for cell in cells] + [""] * (width - len(cells))

    @property
    def head(self) -> list[list[str]]:
        rows = range(min(HEAD, next(reversed(self.sheet.rows), -1) + 1))
        width = max((len(self.sheet.rows.get(row, ())) for row in rows), default=0)
        return [self._texts(row, width) for row in rows]

    @property
    def spans(self) -> list[tuple[Place, Place]]:
        """The first and last place of merged cells."""
        return self.sheet.merged

    @property
    def about(self) -> dict[str, str]:
        return {"format": "workbook", "sheet": self.sheet.name}

    def body(self, header: int, places: Sequence[int], watch: Sequence[str] = ()) -> Body:
        rows = {row - header - 1: cells for row, cells in self.sheet.rows.items() if row > header}
        size, width, words = next(reversed(rows), -1) + 1, len(self.head[header]), tuple(watch)
        blank, notable = np.ones(size, bool), []
        for row, cells in rows.items():
            texts = [cell.strip().lower() for cell in cells if type(cell) is str]
            blank[row] = len(texts) == len(cells) and not any(texts)
            if any(text.startswith(words) or text.endswith(words) for text in texts):
                notable.append(row)
        notable += np.flatnonzero(~blank)[-TAIL:].tolist()
        merged: dict[int, list[int]] = {place: [] for place in places}
        for (top, left), (bottom, right) in self.sheet.merged:
            for place in places:
                if left <= place <= right and top > header:
                    merged[place] += range(top - header - (place > left), min(bottom - header, size))
        # The empty rows, of which a stray cell makes a million, all take one empty cell after the others.
        held = np.full(size, len(rows))
        held[list(rows)] = np.arange(len(rows))
        columns: dict[int, Column] = {
            place: PackedText.of(
                cells[place] if place < len(cells) else "" for cells in (*rows.values(), [])
            ).take(held)
            for place in places
        }
        texts_of = {row: self._texts(row + header + 1, width) for row in notable}
        return Body(
            columns,
            blank,
            texts_of,
            merged=merged,
            day_zero=self.sheet.day_zero,
            warnings=self.sheet.warnings,
        )
