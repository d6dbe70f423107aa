"""The headed columns of a curve or scenarios file, with the row number of every cell."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path

import attrs

from curtate_core import InputError
from curtate_core.results import InputFile
from curtate_core.support.errors import suggestion
from curtate_core.support.numbers import parse_rate
from curtate_io.sheets.grid import read_grid
from curtate_io.sheets.numbers import parse_numbers

_PER_CENT = re.compile(r"%|\bper ?cent\b|\bpct\b")
# A bare 0.5 among interest rates is far likelier to mean 0.5% than 50%.
_HIGHEST_BARE_RATE = 0.3
# Any other unknown column might have been meant to change the result.
_LABELS = {
    "comment",
    "comments",
    "description",
    "id",
    "label",
    "name",
    "note",
    "notes",
    "remarks",
    "scenario",
}


@attrs.frozen(eq=False)
class Columns:
    """`cells[key][i]` stands in row `rows[i]`. The keys in `per_cent` have a heading that says so."""

    file: InputFile
    rows: list[int]
    cells: dict[str, list[str]]
    per_cent: set[str]

    @contextmanager
    def at(self, index: int, key: str | None = None) -> Iterator[None]:
        """Adds the file, row and column to any complaint about a cell."""
        try:
            yield
        except InputError as error:
            place = f"{self.file.name}, row {self.rows[index]}, column '{key or error.column}'"
            raise InputError(f"{place}: {error}") from None

    def numbers(self, key: str, texts: list[str] | None = None) -> list[float | None]:
        """The column's numbers, or those of `texts` in its place. An empty cell gives None."""
        texts = self.cells.get(key, [""] * len(self.rows)) if texts is None else texts
        parsed = parse_numbers(texts)
        if parsed.ambiguous.any():
            # No term, weight, rate or multiplier reaches a thousand, so the mark in 1,025 is a decimal one.
            parsed = parse_numbers(texts, decimal="," if "," in texts[parsed.ambiguous.argmax()] else ".")
        for index in parsed.bad.nonzero()[0].tolist():
            with self.at(index, key):
                raise InputError(
                    f"'{texts[index]}' is not a number like the others in its column. Correct it."
                )
        return [
            None
            if math.isnan(value)
            else float(Decimal(repr(value)) / 100)
            if key in self.per_cent and not signed
            else value
            for value, signed in zip(parsed.values.tolist(), parsed.percent, strict=True)
        ]

    def required(self, key: str) -> list[float]:
        values = self.numbers(key)
        if None in values:
            with self.at(values.index(None), key):
                raise InputError(f"The cell is empty. Give each row its {key}.")
        return [value for value in values if value is not None]

    def rate(self, index: int, key: str, value: float) -> float:
        with self.at(index, key):
            if key in self.per_cent or "%" in self.cells[key][index]:
                parse_rate(f"{100 * value:.12g}%")
            elif abs(parse_rate(value)) > _HIGHEST_BARE_RATE:
                raise InputError(
                    f"The rate {value:g} could mean {value:g}% or {100 * value:g}%. Write the % sign."
                )
        return value


def _key(heading: str) -> str:
    return "_".join(
        re.findall(r"[^\W_]+", re.sub(r"\((in )?years?\)|\bin\b", "", _PER_CENT.sub("", heading.lower())))
    )


def _is_remark(row: list[str], spaced: bool) -> bool:
    """Words alone in the first cell of a row, as in a footer."""
    return bool(re.match(r"[\W_]*[^\W\d_]{2}", row[0])) and (spaced or not any(row[1:]))


def read_columns(
    path: Path, role: str, known: Mapping[str, tuple[str, ...]], needed: tuple[str, ...]
) -> Columns:
    """`known` gives each column's other usual headings."""
    grid = read_grid(path)
    keys = {heading: key for key, others in known.items() for heading in (key, *others)}
    rows = [
        (number, [cell.strip() for cell in row])
        for number, row in enumerate(grid.rows, 1)
        if any(map(str.strip, row))
    ]
    counts = [sum(_key(cell) in keys for cell in row) for _, row in rows[:50]] or [0]
    listed = ", ".join(known)
    if not max(counts):
        raise InputError(f"{grid.name} has no row of headings. Head its columns {listed}.")
    start = (
        len(counts) - 1 - counts[::-1].index(max(counts))
        if grid.delimiter == " "
        else counts.index(max(counts))
    )
    (top, header), body = rows[start], rows[start + 1 :]
    # Under a column of labels, a lone word is a row that lacks its figures.
    while body and _key(header[0]) not in _LABELS and _is_remark(body[-1][1], grid.delimiter == " "):
        body.pop()
    cells, per_cent = {}, set()
    for index, heading in enumerate(header):
        column, key = [row[index] for _, row in body], keys.get(_key(heading))
        if key in cells:
            raise InputError(f"{grid.name}, row {top}: two columns give the {key}. Keep one.")
        if key is not None:
            cells[key] = column
            per_cent |= {key} if _PER_CENT.search(heading.lower()) else set()
        elif _key(heading) not in _LABELS and (heading or any(column)):
            fault = f"the column '{heading}' is unknown" if heading else f"column {index + 1} has no heading"
            raise InputError(
                f"{grid.name}, row {top}: {fault}.{suggestion(_key(heading), known)} Keep to {listed}."
            )
    for key in needed:
        if not any(cells.get(key, ())):
            raise InputError(
                f"{grid.name} has no {key} in any row. Give a column '{key}' with rows below it."
            )
    file = InputFile(role=role, name=grid.name, sha256=grid.sha256)
    return Columns(file, [number for number, _ in body], cells, per_cent)
