"""Parses XTbML, the format of the SOA's table library, into plain values.

Entities are never expanded or fetched, and size and nesting are limited.
"""

import codecs
import math
import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

import attrs
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from curtate_core import InputError
from curtate_tables._messages import refusal

LARGEST_FILE = 10_000_000
DEEPEST = 20
MOST_ELEMENTS = 200_000


@attrs.frozen(eq=False)
class Part:
    """One <Table>: the names of its axes in lower case, and the value of each cell that is not empty."""

    description: str
    axes: tuple[str, ...]
    cells: dict[tuple[int, ...], float]
    scaled: bool

    @property
    def dimensions(self) -> int:
        return len(next(iter(self.cells)))


@attrs.frozen(eq=False)
class Document:
    name: str
    title: str
    content_type: str
    tables: tuple[Element, ...]

    def parts(self) -> list[Part]:
        return [_part(table, self.name) for table in self.tables]


class _LimitedTree(TreeBuilder):
    def __init__(self, name: str) -> None:
        super().__init__()
        self._name, self._depth, self._elements = name, 0, 0

    def start(self, tag: Any, attributes: Any, /) -> Element:
        self._depth += 1
        self._elements += 1
        if self._depth > DEEPEST or self._elements > MOST_ELEMENTS:
            raise refusal("past_limits", name=self._name, deepest=DEEPEST, most=MOST_ELEMENTS)
        return super().start(tag.rpartition("}")[2], attributes)

    def end(self, tag: str, /) -> Element:
        self._depth -= 1
        return super().end(tag.rpartition("}")[2])


def _text(contents: bytes) -> str:
    """Editors save a file again without changing its declaration, so the bytes decide the encoding."""
    if contents.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return contents.decode("utf-16", errors="replace")
    if b"\0" in contents[:2]:
        return contents.decode("utf-16-le" if contents[0] else "utf-16-be", errors="replace")
    try:
        return contents.decode("utf-8-sig")
    except UnicodeDecodeError:
        # Numbers read the same in every code page, so a wrong guess can only garble a name.
        return contents.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")


def _words(element: Element, path: str) -> str:
    return " ".join(element.findtext(path, "").split())


def parse(contents: bytes, name: str) -> Document:
    if len(contents) > LARGEST_FILE:
        raise InputError(f"The table {name} is over the limit of {LARGEST_FILE:,} bytes for XML. Split it.")
    parser = DefusedXMLParser(target=_LimitedTree(name), forbid_dtd=True)
    try:
        parser.feed(_text(contents).strip())
        root = parser.close()
    except DefusedXmlException:
        raise refusal("document_type", name=name) from None
    except ParseError as error:
        raise InputError(f"The table {name} is not well-formed XML: {error}. Correct it there.") from None
    if root.tag != "XTbML" or root.find("Table") is None:
        raise InputError(f"The table {name} is XML but has no <XTbML> with a <Table>. Give XTbML or CSV.")
    title, content = (_words(root, f"ContentClassification/{tag}") for tag in ("TableName", "ContentType"))
    return Document(name, title, content, tuple(root.findall("Table")))


def _cells(element: Element, key: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], str]]:
    for child in element:
        place = (*key, child.attrib["t"]) if "t" in child.attrib else key
        if child.tag != "Y":
            yield from _cells(child, place)
        elif text := (child.text or "").strip():
            yield place, text


def _part(table: Element, name: str) -> Part:
    cells: dict[tuple[int, ...], float] = {}
    for values in table.findall("Values"):
        for place, text in _cells(values, ()):
            try:
                key, value = tuple(map(int, place)), float(text)
            except ValueError:
                key, value = (), math.nan
            if not (key and math.isfinite(value) and min(key) >= 0 and max(key) < 3000):
                raise refusal("not_a_value", name=name, text=text, place=", ".join(place) or "nothing")
            if key in cells:
                raise InputError(f"The table {name} has two values at t = {', '.join(place)}. Keep one.")
            cells[key] = value
    if {len(key) for key in cells} not in ({1}, {2}):
        raise InputError(f"The table {name} has a <Table> without values on one or two axes. Give it some.")
    axes = (f"{axis.get('id', '')} {_words(axis, 'AxisName')}" for axis in table.findall("MetaData/AxisDef"))
    scaled = not re.fullmatch(r"0*\.?0*", _words(table, "MetaData/ScalingFactor"))
    return Part(_words(table, "MetaData/TableDescription"), tuple(map(str.lower, axes)), cells, scaled)
