"""A file or standard input: its name, its kind and its hash."""

import hashlib
import io
import sys
from os import PathLike
from pathlib import Path
from typing import BinaryIO, Literal

import attrs

from curtate_core.support.errors import InputError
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


@attrs.frozen(eq=False)
class Source:
    """What can be read more than once: a file by its absolute `path`, or the `data` that a pipe delivered."""

    name: str
    path: Path | None = None
    data: bytes = attrs.field(default=b"", repr=False)

    def open(self) -> BinaryIO:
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
        digest = hashlib.sha256()
        with self.open() as file:
            while piece := file.read(READ_SIZE):
                digest.update(piece)
        return digest.hexdigest()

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


def _unreadable(name: str, error: OSError) -> InputError:
    if isinstance(error, FileNotFoundError):
        return InputError(f"There is no file {name}. Check its name and folder.")
    return InputError(f"{name} cannot be read: {error.strerror}. Give a file that you may read.")


def _piped(name: str, stream: BinaryIO) -> Source:
    data = io.BytesIO()
    while piece := stream.read(READ_SIZE):
        data.write(piece)
        if data.tell() > limits.LARGEST_STREAM:
            raise InputError(
                f"{name} holds more than {limits.LARGEST_STREAM:,} bytes, the limit for a pipe. Give a file."
            )
    return Source(name, data=data.getvalue())


def source_of(path: str | PathLike[str]) -> Source:
    """The file at `path`, or standard input for "-"."""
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
