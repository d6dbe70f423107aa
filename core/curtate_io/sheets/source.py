"""A file or standard input: its name, its kind, its hash and any range of its cells."""

import hashlib
import io
import os
import re
import sys
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import BinaryIO, Literal, TypeVar

import attrs

from curtate_core.support.errors import InputError
from curtate_io.phrases import place_of, refusal
from curtate_io.sheets import limits

# The bytes that are read at a time.
READ_SIZE = 1 << 20
_FOREIGN = {
    b"%PDF": "a PDF document",
    b"\x1f\x8b": "compressed with gzip",
    b"\xfd7zXZ": "compressed with xz",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"{\\rtf": "a word processor's document",
}


Cell = TypeVar("Cell")


@attrs.frozen
class CellRange:
    """The `rows` and `columns` of a range such as B5:C110, counted from 0."""

    rows: range
    columns: range

    @classmethod
    def parse(cls, text: str) -> "CellRange":
        """Without its last row, as in B5:C, it runs to the end of the file."""
        plain = re.sub(r"[$ ]", "", text.upper())
        found = re.fullmatch(r"([A-Z]{1,3})([1-9]\d{0,7})[:-]([A-Z]{1,3})(\d{0,8})", plain)
        rows = found and range(int(found[2]) - 1, int(found[4] or limits.MOST_ROWS))
        columns = found and range(place_of(found[1]), place_of(found[3]) + 1)
        if not (rows and columns):
            raise refusal("not_a_range", text=text)
        return cls(rows, columns)

    def kept(self, number: int, row: Sequence[Cell]) -> list[Cell | str]:
        """The row of that `number` with empty cells outside the range, so that the others keep their places."""
        within = row[self.columns.start : self.columns.stop] if number in self.rows else ()
        return [*[""] * self.columns.start, *within]


@attrs.frozen(eq=False)
class Source:
    """What can be read more than once: a file by its absolute `path`, or the `data` that a pipe delivered."""

    name: str
    path: Path | None = None
    data: bytes = attrs.field(default=b"", repr=False)
    # The only cells that are read.
    cells: CellRange | None = None

    def open(self) -> io.BytesIO | io.BufferedReader:
        if self.path is None:
            return io.BytesIO(self.data)
        try:
            return self.path.open("rb")
        except OSError as error:
            raise _unreadable(self.name, error) from None

    def start(self, size: int) -> bytes:
        with self.open() as file:
            return file.read(size)

    def sha256(self) -> str:
        with self.open() as file:
            return hashlib.file_digest(file, "sha256").hexdigest()

    def require_few_lines(self) -> None:
        """Counting lines takes little of the time and none of the memory of reading them."""
        with self.open() as file:
            if file.seek(0, io.SEEK_END) <= limits.MOST_ROWS:
                return
            file.seek(0)
            end, lines = b"\n" if b"\n" in self.start(READ_SIZE) else b"\r", 0
            while piece := file.read(READ_SIZE):
                limits.require_rows(self.name, lines := lines + piece.count(end))

    def kind(self) -> Literal["text", "workbook", "parquet"]:
        """By the contents, since files are often saved under the wrong ending."""
        start = self.start(8)
        if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            return "workbook"
        if start.startswith(b"PAR1"):
            return "parquet"
        for mark, what in _FOREIGN.items():
            if start.startswith(mark):
                raise InputError(f"{self.name} is {what}. Give a CSV file, a workbook or a Parquet file.")
        return "text"

    def require_workbook_for(self, sheet: str | None) -> None:
        if sheet is not None and self.kind() != "workbook":
            raise InputError(f"{self.name} is not a workbook, so it has no sheet '{sheet}'. Give no sheet.")


def _unreadable(name: str, error: OSError) -> InputError:
    if isinstance(error, FileNotFoundError):
        return InputError(f"There is no file {name}. Check its name and folder.")
    return InputError(f"{name} cannot be read: {error.strerror}. Give a file that you may read.")


def _piped(name: str, stream: BinaryIO) -> Source:
    data = io.BytesIO()
    while piece := stream.read(READ_SIZE):
        data.write(piece)
        if data.tell() > limits.LARGEST_STREAM:
            raise refusal("pipe_too_large", name=name, most=limits.LARGEST_STREAM)
    return Source(name, data=data.getvalue())


def source_of(path: str | PathLike[str], cells: str | None = None) -> Source:
    """The file at `path`, or standard input for "-". Its `cells` may follow, as in `members.xlsx:cells=B5:H200`."""
    if cells is not None:
        return attrs.evolve(source_of(path), cells=CellRange.parse(cells))
    whole, has_range, cells = str(path).rpartition(":cells=")
    if has_range and not os.path.exists(path):  # noqa: PTH110
        return source_of(whole, cells)
    if path == "-":
        return _piped("standard input", sys.stdin.buffer)
    name, file = str(path), Path(path)
    try:
        if file.is_dir():
            raise InputError(f"{name} is a folder. Give a file.")
        if file.is_file():
            return Source(name, file.absolute())
        with file.open("rb") as pipe:
            return _piped(name, pipe)
    except OSError as error:
        raise _unreadable(name, error) from None
