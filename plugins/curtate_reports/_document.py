"""What a report or an answer says, apart from its format. Each format lays out these few kinds of block.

All text is plain text, which the format escapes. A cell that is a `Number` also has its unrounded value.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

import attrs

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Pairs = list[tuple[str, str]]


@attrs.frozen
class Paragraph:
    """`lead` opens it in bold. An "aside" is small print."""

    text: str
    lead: str = ""
    style: Literal["plain", "aside", "warning", "verdict"] = "plain"

    @property
    def whole(self) -> str:
        return f"{self.lead} {self.text}".strip()


@attrs.frozen
class Bullets:
    items: Sequence[str]
    mark: str = "-"


@attrs.frozen
class Facts:
    """Names, each with its text. With `bars` every text is a share, which a page also draws."""

    pairs: Sequence[tuple[str, str]]
    bars: bool = False


@attrs.frozen
class KeyFigures:
    """A few sums that stand out. Each is a name, the sum and what it means."""

    figures: Sequence[tuple[str, str, str]]


class Lines(NamedTuple):
    """A line chart of some `columns` of a table, against its first column."""

    title: str
    columns: Sequence[str]
    x_label: str
    y_label: str


@attrs.frozen
class Table:
    """Rows of cells under their headings.

    Parameters:
        names: How many columns, from the left, say which row it is. The others hold figures.
        bold: The number of a row that stands out, such as the totals.
        lines: The chart that a workbook draws of it.
    """

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    names: int = 1
    bold: int | None = None
    lines: Lines | None = None


class Panel(NamedTuple):
    title: str
    draw: Callable[[Axes], None]


@attrs.frozen
class Chart:
    """One panel, or if `small` a grid of small ones. Formats without pictures leave it out."""

    title: str
    caption: str
    panels: tuple[Panel, ...]
    small: bool = False


def _with_content(blocks: Iterable[Block]) -> list[Block]:
    """Empty blocks are dropped, and then empty sections, so that no layout has to test for them."""

    def is_empty(block: Block) -> bool:
        match block:
            case Paragraph("", "") | Bullets([]) | Facts([]) | Table(_, []) | Section(_, []) | Columns([]):
                return True
        return False

    return [block for block in blocks if not is_empty(block)]


@attrs.frozen
class Section:
    title: str
    blocks: list[Block] = attrs.field(converter=_with_content)


@attrs.frozen
class Columns:
    """Blocks that a wide page sets side by side."""

    blocks: list[Block] = attrs.field(converter=_with_content)


Block = Paragraph | Bullets | Facts | KeyFigures | Table | Chart | Section | Columns


@attrs.frozen(kw_only=True)
class Document:
    """The `headline` is the answer in one sentence. Its `scope` and `warnings` stay with it, even in a picture."""

    title: str = ""
    headline: str = ""
    scope: str = ""
    warnings: Sequence[str] = ()
    blocks: list[Block] = attrs.field(factory=list, converter=_with_content)
    appendix: list[Block] = attrs.field(factory=list, converter=_with_content)

    def opening(self) -> list[Paragraph]:
        warnings = [Paragraph(text, "Warning:", "warning") for text in self.warnings]
        return [Paragraph(self.scope), *warnings] if self.scope else warnings


def aside(*sentences: str) -> Paragraph:
    return Paragraph(" ".join(filter(None, sentences)), style="aside")


def in_order(blocks: Iterable[Block]) -> Iterator[Block]:
    """Every block in reading order. A section comes before its own blocks, and so stands for its title."""
    for block in blocks:
        yield block
        if isinstance(block, Section | Columns):
            yield from in_order(block.blocks)
