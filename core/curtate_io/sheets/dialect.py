"""How a text file is written: its encoding and the character between its cells."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

import attrs

from curtate_core.support.errors import InputError
from curtate_io.phrases import refusal
from curtate_io.sheets.columns import HEAD
from curtate_io.sheets.source import READ_SIZE, Source

# In the order that wins a tie: a comma is often part of a number, and a space part of anything.
DELIMITERS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "space"}
# The dialect is judged from this many characters, in at most this many lines.
_SAMPLE, _LINES_SAMPLED, _LONGEST_LINE_SAMPLED = 1 << 17, 200, 20_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEP_LINE = re.compile(r'\ufeff*"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
_NOT_A_SHEET = re.compile(r"\s*(<(\?xml|!doctype|html|table)|\[?\s*\{\s*\")", re.IGNORECASE)

# How many of a row's cells are headings that the caller knows.
Recogniser = Callable[[list[str]], int]


@attrs.frozen
class Dialect:
    encoding: str
    delimiter: str
    # Excel's `sep=` line, which a spreadsheet neither shows nor numbers.
    declared: bool = False


def _decodes(source: Source, encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        with source.open() as file:
            while piece := file.read(READ_SIZE):
                decoder.decode(piece)
        decoder.decode(b"", final=True)
    except UnicodeError:
        return False
    return True


def _encoding(source: Source, chosen: str | None) -> str:
    start = source.start(4096)
    if chosen is not None:
        try:
            "".encode(chosen)
        except (LookupError, UnicodeError):
            raise InputError(f"There is no encoding {chosen!r}. Give one like utf-8 or cp1252.") from None
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if chosen is not None:
        return chosen
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return next((encoding for encoding in ("utf-8", "cp1252") if _decodes(source, encoding)), "latin-1")


@contextmanager
def opened(source: Source, encoding: str) -> Iterator[TextIO]:
    """The text, with every kind of line end turned into one."""
    try:
        with io.TextIOWrapper(source.open(), encoding=encoding) as text:
            yield text
    except UnicodeError:
        raise refusal("wrong_encoding", name=source.name, encoding=encoding) from None


def split(lines: Iterable[str], delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    """The cells of each row, by the usual quoting rules, allowing spaces around a quoted cell."""
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    else:
        padding = re.compile(rf'" +(?={re.escape(delimiter)}|$)')
        lines = (padding.sub('"', line) if '" ' in line else line for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _likeliest(sample: str, recognise: Recogniser | None) -> str:
    lines = [line[:_LONGEST_LINE_SAMPLED] for line in sample.split("\n")[:_LINES_SAMPLED] if line.strip()]

    def fit(delimiter: str) -> tuple[int, int]:
        rows: list[list[str]] = []
        with suppress(csv.Error):
            rows.extend(split(lines, delimiter, strict=False))
        widths = Counter(len(row) for row in rows if len(row) > 1)
        known = max(map(recognise, rows[:HEAD]), default=0) if recognise else 0
        return known, max(widths.values(), default=0)

    fits = {delimiter: fit(delimiter) for delimiter in DELIMITERS if delimiter in sample}
    spaced = fits.pop(" ", (0, 0))
    best = max(fits, key=fits.__getitem__, default=",")
    known, alike = fits.get(best, (0, 0))
    # Words in headings, titles and names are also separated by spaces, so spaces must win by far.
    if recognise:
        return " " if known < 2 <= spaced[0] and spaced[1] > alike else best
    return " " if spaced[1] > max(2 * alike, len(lines) / 2) else best


def _chosen(delimiter: str) -> str:
    named = {name: mark for mark, name in DELIMITERS.items()} | {"\\t": "\t", "pipe": "|"}
    mark = named.get(delimiter.lower(), delimiter)
    if len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n\0':
        raise refusal("unfit_delimiter", delimiter=delimiter, names=", ".join(DELIMITERS.values()))
    return mark


def detect(
    source: Source, encoding: str | None, delimiter: str | None, recognise: Recogniser | None = None
) -> Dialect:
    """The dialect, where `encoding` and `delimiter` do not settle it. A byte-order mark always does."""
    encoding = _encoding(source, encoding)
    with opened(source, encoding) as text:
        sample = text.read(_SAMPLE)
    if "\0" in sample.rstrip("\0"):
        raise refusal("not_text", name=source.name)
    if _NOT_A_SHEET.match(sample):
        raise InputError(f"{source.name} holds HTML, XML or JSON, not rows of cells. Save it as CSV or xlsx.")
    declared = _SEP_LINE.match(sample)
    if delimiter is None:
        delimiter = declared[1] if declared else _likeliest(sample, recognise)
    return Dialect(encoding, _chosen(delimiter), declared is not None)
