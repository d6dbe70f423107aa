"""A user's own codes: which cells hold one, and what it stands for."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from decimal import Decimal
from difflib import SequenceMatcher
from typing import Any

import numpy as np

from curtate_core.support.arrays import Flags
from curtate_core.terms.term import Kind
from curtate_io.census.columns.table import COLUMNS
from curtate_io.headings.words import key, words
from curtate_io.phrases import EXAMPLES, quoted, some
from curtate_io.sheets.columns import Column
from curtate_io.sheets.packed_text import PackedText, Signed, text_of

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)", re.ASCII)
_LONG_WORD = 6
# In words, so that no language's letters can be mistaken for them.
_SEXES = {"m": "male", "f": "female"}


def code_of(value: object) -> str:
    """Codes are alike whatever their case and spacing, and 1 is 1.0. Zeros in front are part of a code."""
    return re.sub(
        r"^(-?\d+)\.0+$", r"\1", " ".join(unicodedata.normalize("NFKC", text_of(value)).casefold().split())
    )


def is_slip_for(text: str, code: str) -> bool:
    """Whether two different codes differ only in punctuation or zeros in front, or by one letter of a long word."""
    own, other = words(text), words(code)
    if key(text).lstrip("0") == key(code).lstrip("0"):
        return bool(own)
    differing = [pair for pair in zip(own, other, strict=False) if pair[0] != pair[1]]
    if len(own) != len(other) or len(differing) != 1:
        return False
    first, second = differing[0]
    matched = sum(block.size for block in SequenceMatcher(None, first, second).get_matching_blocks())
    return (first + second).isalpha() and matched >= max(len(first), len(second), _LONG_WORD) - 1


def holding(cells: Column, values: Iterable[object]) -> tuple[Flags, list[str]]:
    """Which rows hold one of these values; and all that the column holds."""
    wanted = set(map(code_of, values))
    codes, distinct = cells.distinct()
    texts = distinct.texts()
    return np.array([code_of(text) in wanted for text in texts], bool)[codes], texts


def _cell(column: str, value: Any) -> object:
    """A number is stored as one, so that the file's decimal mark has no say in it."""
    record = COLUMNS.get(column)
    if record and record.kind is Kind.SEX:
        return _SEXES.get(code_of(value), value)
    takes_numbers = record is None or record.is_numeric or record.kind is Kind.NUMBER_OR_TEXT
    if not (takes_numbers and isinstance(value, str) and _NUMBER.fullmatch(value.removesuffix("%"))):
        return value
    return Signed(float(Decimal(value[:-1]) / 100), "%") if value.endswith("%") else float(value)


def translated(
    name: str, column: str, cells: Column, meanings: Mapping[Any, Any]
) -> tuple[Column, list[str]]:
    """The column with each code replaced, and any warning. Other cells stay as they are."""
    meant = {code_of(code): _cell(column, value) for code, value in meanings.items()}
    codes, distinct = cells.distinct()
    texts = distinct.texts()
    values = [meant.get(code_of(text), value) for text, value in zip(texts, distinct.values(), strict=True)]
    # Where the codes are whole numbers, another whole number is likelier a forgotten code than a value.
    left = [text for text in texts if code_of(text).isdecimal() and code_of(text) not in meant]
    if not (left and any(map(str.isdecimal, meant))):
        return PackedText.of(values).take(codes), []
    return PackedText.of(values).take(codes), [
        f"The map for {column} has no code {some([quoted(text) for text in left[:EXAMPLES]], len(left))}, which {name} "
        f"holds, so that is read as it stands. Map it too, as in --map {column}:{left[0]}={left[0]}."
    ]
