"""The answers of the commands that give no valuation: the questions, one life and the lists.

Each has a `record`, which is its JSON. The other formats are made from that, so that all of them agree.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import attrs

from curtate_core import InputError, Valuation
from curtate_reports import _charts as charts
from curtate_reports._data import Row
from curtate_reports._document import Block, Bullets, Columns, Document, Facts, Paragraph, Section, Table
from curtate_reports._formats import FORMATS, PICTURES
from curtate_reports._formatting import Money, bounded_chance, cell_of, is_missing, number, percent
from curtate_reports._settings import heading
from curtate_reports._wording import glossary, message, setting_facts

_WRITERS: dict[str, Callable[[Any], str | bytes]] = {format.name: format.write for format in FORMATS}
# Excel's own limit, without the row of headings.
_MOST_SHEET_ROWS = 2**20 - 1
# Like a column of text, these say which row it is.
_ROW_NAMES = ("year", "month", "level")
_BOUNDS = ("probability_low", "probability_high")
_BESIDE_A_RESERVE = ("error", "difference")
# The sums of money among one life's figures.
_SUMS = ("premium", "mean", "std")
# From this size one life's value is taken to be money, and below it to be the value of one unit.
_LEAST_MONEY = 1000
# By the command's name: what makes its charts from its rows.
_CHARTS: dict[str, Callable[[Sequence[Row]], Sequence[Block]]] = {
    "cashflows": charts.cash_flow_charts,
    "risks": charts.risk_charts,
    "runoff": charts.runoff_charts,
    "scr": charts.stress_charts,
}


def answer_formats(command: str) -> list[str]:
    """A picture needs a chart."""
    return [it.name for it in FORMATS if command in (*_CHARTS, "life") or it.name not in PICTURES]


def _table_of(rows: Sequence[Row]) -> Table:
    """Each column has four digits of its largest figure. An error has the decimals of the figure that it is of."""
    columns = []
    for name in rows[0]:
        sized_by = "reserve" if name in _BESIDE_A_RESERVE else name.removesuffix("_error")
        figures = (row.get(sized_by, row[name]) for row in rows)
        sizes = (abs(it) for it in figures if isinstance(it, float) and not is_missing(it))
        money = Money.showing(max(sizes, default=0))
        columns.append([cell_of(name, row[name], money) for row in rows])
    texts = {name for name, value in rows[0].items() if isinstance(value, str)} - {"probability"}
    is_name = [name in texts or name in _ROW_NAMES for name in rows[0]]
    # The first column names the row whatever it holds, and so does the next after a method's name.
    names = max(1 + (next(iter(rows[0])) == "method"), [*is_name, False].index(False))
    return Table(list(rows[0]), list(zip(*columns, strict=True)), names)


def _for_reading(rows: Sequence[Row]) -> Table:
    """Without the columns that are empty. The bounds on a probability take its place where they are wide."""
    filled = [name for name in rows[0] if not all(is_missing(row[name]) for row in rows)]
    shown = [{name: row[name] for name in filled if name not in _BOUNDS} for row in rows]
    if _BOUNDS[0] in rows[0]:
        for row, own in zip(rows, shown, strict=True):
            own["probability"] = bounded_chance(row["probability"], row[_BOUNDS[0]], row[_BOUNDS[1]])
    return _table_of(shown)


def _entries(name: str, value: Any) -> Iterator[tuple[str, str]]:
    """Nested values as a flat list, each under the path of keys that leads to it."""
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from _entries(f"{name} {key}".strip(), item)
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _entries(name, item)
    elif not is_missing(value):
        yield name, number(value, ",.10g") if type(value) in (int, float) else str(value)


def _sheets(rows: Sequence[Row], record: Row) -> Document:
    if len(rows) > _MOST_SHEET_ROWS:
        raise InputError(message("too_many_rows", rows=len(rows), most=_MOST_SHEET_ROWS))
    # What a reader must not miss goes first.
    keys = ("headline", "verdicts", "warnings", *(key for key in record if record[key] is not rows))
    notes = Facts(list(_entries("", {key: record.get(key) for key in keys})))
    return Document(blocks=[Section("Answer", [_table_of(rows)]), Section("Notes", [notes])])


def _basis_and_notes(record: Row, notes: Sequence[str]) -> list[Block]:
    basis = Facts(setting_facts(record["basis"], record["tables"]))
    return [Section("Basis", [basis]), Section("Notes and assumptions", [Bullets(notes)])]


def _written(format: str, command: str, record: Row, rows: Sequence[Row], blocks: list[Block]) -> str | bytes:
    """`rows` are for the formats that hold one table, and `blocks` for those that are read."""
    if format in ("json", "csv"):
        return _WRITERS[format](record if format == "json" else rows)
    if format == "excel":
        return _WRITERS[format](_sheets(rows, record))
    document = Document(headline=record.get("headline", ""), blocks=blocks)
    # A terminal gets the warnings on standard error.
    if format != "terminal":
        title = glossary("titles").get(command, heading(command))
        document = attrs.evolve(document, title=title, warnings=record["warnings"])
    return _WRITERS[format](document)


def write_question(format: str, command: str, record: Row, size: int) -> str | bytes:
    """`record` has `rows`, which are the first of `size`; `notes`; and perhaps a `headline` and `verdicts`."""
    rows = record["rows"]
    if format in ("json", "csv", "excel"):
        return _written(format, command, record, rows, [])
    table, (first, *others) = _for_reading(rows), record["notes"]
    headings = [it.replace("_", " ") if format == "terminal" else heading(it) for it in table.headings]
    cut_short = f"These are the first {len(rows):,} of {size:,} rows. --format csv has them all."
    # In `scr` the method gives one row alone, and its note says so.
    if "method" in record and "method" not in rows[0] and command != "scr":
        first = f"By the method {record['method']}. {first}"
    texts = [cut_short * (len(rows) < size), *record.get("verdicts", ()), first]
    blocks: list[Block] = [attrs.evolve(table, headings=headings), *map(Paragraph, texts)]
    if command in _CHARTS:
        blocks.append(Columns(_CHARTS[command](rows)))
    return _written(format, command, record, rows, blocks + _basis_and_notes(record, others))


def _life_rows(record: Row) -> list[Row]:
    rows = [(name, None, record[name]) for name in (*_SUMS, "dispersion", "skewness") if name in record]
    rows += [(end, it["confidence"], it[end]) for it in record["intervals"] for end in ("low", "high")]
    rows += [(name, it["level"], it[name]) for it in record["levels"] for name in ("reserve", "tvar")]
    return [dict(zip(("measure", "level", "value"), row, strict=True)) for row in rows]


def write_life(format: str, record: Row, valued: Callable[[], Valuation]) -> str | bytes:
    """`record` has the moments, `intervals`, `levels` and any `outcomes` of one policy's present value.

    `valued` is called only if the distribution is drawn.
    """
    money = Money(2 if abs(record["mean"]) + record["std"] >= _LEAST_MONEY else 6)
    facts: list[tuple[str, str]] = [(name, money(record[name])) for name in _SUMS if name in record]
    if record["std"]:
        # Beside a mean of 0, as at the equivalence premium, the dispersion means nothing.
        facts += [("dispersion", f"{record['dispersion']:.2%}")] * (abs(record["mean"]) >= money.unit / 2)
        facts.append(("skewness", f"{record['skewness']:.4f}"))
    for it in record["intervals"]:
        facts.append((f"{percent(it['confidence'])} interval", f"{money(it['low'])} to {money(it['high'])}"))
    for it in record["levels"]:
        quantile = f"{money(it['reserve'])} (tvar {money(it['tvar'])})"
        facts.append((f"{percent(it['level'])} quantile", quantile))
    age = "" if record["age"] is None else f" from age {record['age']:.4g}"
    facts.append(("life expectancy", f"{record['life_expectancy']:.2f} years{age}"))
    outcomes = record["outcomes"]
    listed = [(money(it["value"]), f"{it['probability']:.12f}", f"{it['cdf']:.12f}") for it in outcomes]
    drawn = Columns(charts.curve_charts(valued()) if format in (*PICTURES, "html") else [])
    table = Table(("value", "probability", "cdf"), listed, 0)
    blocks = [Facts(facts), drawn, table, *_basis_and_notes(record, record["notes"])]
    return _written(format, "life", record, outcomes or _life_rows(record), blocks)


def write_facts(format: str, record: Row, groups: list[list[tuple[str, str]]], hint: str = "") -> str | bytes:
    """Groups of names, each name with its text, and then any hint on what to do next."""
    return _written(format, "", record, (), [*map(Facts, groups), Paragraph(hint)])
