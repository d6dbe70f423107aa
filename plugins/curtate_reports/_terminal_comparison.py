"""The methods' answers as one table for each level, in figures short enough for a terminal."""

from collections.abc import Iterator

import attrs

from curtate_core import Reserve, Valuation
from curtate_reports import _text_layout as layout
from curtate_reports._tables import Row, comparisons

_UNITS = {"thousands": 1e3, "millions": 1e6, "billions": 1e9, "trillions": 1e12}
# Sums with a smaller standard deviation read better in full, even at the cost of a column.
_LEAST_STD_FOR_UNITS = 1e6
_SUMS = ("reserve", "contingency", "tvar", "error", "difference")
# Where no unit is enough, these columns go, the first before the second. They say least about a method.
_DISPENSABLE = ("Contingency", "TVaR")

Rows = list[tuple[str, ...]]


def _marked(row: Row) -> str:
    marks = "*" * row.result.is_bound + "!" * bool(row.result.warnings)
    return f"{row.name} {marks}".rstrip()


def _tables(valuation: Valuation, without: tuple[str, ...]) -> list[Rows]:
    tables = []
    for table in comparisons(valuation):
        corner = f"At {table.level}" if table.corner == "Method" else table.corner
        rows = [(corner, *table.headings), *((_marked(row), *row.cells) for row in table.rows)]
        kept = [column for column, heading in enumerate(rows[0]) if heading not in without]
        tables.append([tuple(row[column] for column in kept) for row in rows])
    return tables


def _in_units(valuation: Valuation, unit: float) -> Valuation:
    """Only what the tables are made from. They still show four digits of the standard deviation."""

    def scaled(found: Reserve) -> Reserve:
        sums = {name: getattr(found, name) for name in _SUMS}
        return attrs.evolve(found, **{name: it / unit for name, it in sums.items() if it is not None})

    book = valuation.portfolio
    return Valuation(
        portfolio=attrs.evolve(book, mean=book.mean / unit, std=book.std / unit),
        results=tuple(attrs.evolve(it, levels=tuple(map(scaled, it.levels))) for it in valuation.results),
    )


def _layouts(valuation: Valuation) -> Iterator[tuple[list[Rows], list[str]]]:
    """Each way to show the tables, the fullest first, with what the reader must then be told."""
    book = valuation.portfolio
    for count in range(len(_DISPENSABLE) + 1):
        without = _DISPENSABLE[:count]
        notes = [f"There is no room for {' or '.join(without)}, which --format csv has."] if without else []
        yield _tables(valuation, without), notes
        for name, unit in _UNITS.items():
            if book.std >= _LEAST_STD_FOR_UNITS and unit <= abs(book.mean) + book.std:
                yield _tables(_in_units(valuation, unit), without), [f"Sums are in {name}.", *notes]


def comparison_blocks(valuation: Valuation) -> list[list[str]]:
    """The lines of each level's table. All have the same columns and unit, which each names above itself."""
    fitting = (found for found in _layouts(valuation) if all(map(layout.fits, found[0])))
    tables, notes = next(fitting, None) or next(_layouts(valuation))
    caption = layout.paragraph(" ".join(notes)) if notes else []
    return [[*caption, *layout.table(rows)] for rows in tables]
