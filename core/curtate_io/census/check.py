"""Shows how a census is understood, without valuing it."""

from collections import defaultdict
from typing import Any

import attrs
import numpy as np

from curtate_core.contracts.book import Book, Policies
from curtate_core.contracts.from_policies import ONE_YEAR
from curtate_core.support.arrays import Floats, Ints
from curtate_core.terms.columns import OF_EVERY_POLICY
from curtate_io.census.census import Census
from curtate_io.census.columns import BENEFIT_TERMS, COLUMNS, DATES, MONEY, OF_INSTALMENTS
from curtate_io.census.extract import Extract
from curtate_io.census.parsing.figures import MARK_NAMES
from curtate_io.census.read_sheet import SheetRead
from curtate_io.phrases import EXAMPLES, some
from curtate_io.sheets.packed_text import text_of

# The sum of a policy and that of a one-year risk.
_MAIN_SUMS = ("amount", "death_benefit")
# An amount is an outlier at this many times the median, or this small a part of it.
_FAR = 50
_USUAL_AGES = (16, 105)


def _file(sheet: SheetRead, extract: Extract, own_columns: set[str]) -> dict[str, Any]:
    layout = extract.layout
    dialect = dict(sheet.about)
    if marks := sorted({mark for mark in extract.values.marks.values() if mark}):
        dialect["decimal"] = " and ".join(MARK_NAMES[mark] for mark in marks)
    if extract.values.date_order:
        dialect["dates"] = extract.values.date_order
    # A date is kept as its days from 1970, so it is shown as it was given.
    dates = {name: str(layout.section.defaults[name]) for name in extract.defaults.keys() & DATES}
    defaults = extract.defaults | dates
    read = sorted(layout.places, key=layout.places.__getitem__)
    return {
        "name": extract.faults.part,
        "sha256": sheet.sha256,
        "dialect": dialect,
        "header_row": extract.faults.numbering.first - 1 or None,
        "rows": extract.size,
        "columns": {name: layout.heading(name) for name in read if name in (*COLUMNS, *own_columns)},
        "defaults": {name: getattr(value, "text", value) for name, value in defaults.items()},
        "unused": sheet.faults.layout.unused(own_columns),
    }


def _by_position(book: Book) -> dict[str, Floats]:
    """The count and the sums of money of each row, in the order of the census."""
    columns: dict[str, Floats] = defaultdict(lambda: np.zeros(book.size))
    for part in book.row_sets:
        columns["count"][part.rows] = part.counts
        sums = {"amount": part.amounts, **part.sums} if isinstance(part, Policies) else {}
        for name in MONEY:
            values = sums.get(name, getattr(part, name, None))
            if values is not None and (name in _MAIN_SUMS or values.any()):
                columns[name][part.rows] = values
    return dict(columns)


def _benefits(book: Book) -> list[tuple[str, str, Ints]]:
    """Each kind of benefit, with its column of money and its rows."""
    found = []
    if policies := book.policies:
        of_benefit, kinds = policies.benefits.names()
        of_row = of_benefit[policies.covers.benefit][policies.cover]
        found = [(kind, _MAIN_SUMS[0], policies.rows[of_row == place]) for place, kind in enumerate(kinds)]
    return found + ([(ONE_YEAR, _MAIN_SUMS[1], book.risks.rows)] if book.risks else [])


def _lives(book: Book, rows: Ints) -> int:
    """The persons that have any of these rows."""
    return int(book.lives_by(rows, np.zeros(len(rows), np.int64), 1)[0])


def _terms(book: Book) -> dict[str, int]:
    """The lives that have each feature, to compare with the administrator's counts."""
    if not (policies := book.policies):
        return {}
    covers = policies.covers
    features = (name for name in BENEFIT_TERMS if name not in OF_INSTALMENTS)
    has = {name: policies.benefits.has_term(name)[covers.benefit] for name in features}
    has |= {name: covers.has(name) for name in covers.terms if name not in OF_EVERY_POLICY}
    has["joint_life"] = covers.joint != 0
    return {name: _lives(book, policies.rows[own[policies.cover]]) for name, own in has.items() if own.any()}


def _outliers(census: Census, money: dict[str, Floats], ages: Floats) -> list[dict[str, Any]]:
    odd: list[tuple[str, Floats, Ints, str]] = []
    for kind, column, rows in _benefits(census.book):
        values = np.abs(money[column][rows])
        median = float(np.median(values[values > 0])) if values.any() else 0.0
        is_large, of = values > _FAR * median, f"the median {kind}'s, {median:,.2f}"
        largest_first = rows[is_large][np.argsort(-values[is_large])]
        odd.append((column, money[column], largest_first, f"over {_FAR} times {of}"))
        odd.append((column, money[column], rows[values < median / _FAR], f"under 1/{_FAR} of {of}"))
    odd.append(("age", ages, np.flatnonzero(ages < _USUAL_AGES[0]), f"under {_USUAL_AGES[0]}"))
    odd.append(("age", ages, np.flatnonzero(ages > _USUAL_AGES[1]), f"over {_USUAL_AGES[1]}"))
    found = []
    for column, values, rows, reason in (one for one in odd if len(one[2])):
        pairs = zip(census.labels.ids(rows[:EXAMPLES]), values[rows[:EXAMPLES]].tolist(), strict=True)
        examples = [{"id": label, "value": value} for label, value in pairs]
        found.append({"column": column, "reason": reason, "rows": len(rows), "examples": examples})
    return found


def _pairs(found: dict[str, Any], form: str) -> str:
    return ", ".join(f"{name} {value:{form}}" for name, value in found.items())


def _file_facts(file: dict[str, Any]) -> list[tuple[str, str]]:
    dialect = dict(file["dialect"])
    said = [dialect.pop("format"), _pairs(dialect, "")]
    columns = (name + f" ('{own}')" * (own != name) for name, own in file["columns"].items())
    return [
        ("File", file["name"]),
        ("Read as", ", ".join(filter(None, said))),
        ("Headings", f"row {file['header_row']}" if file["header_row"] else ""),
        ("Columns", ", ".join(columns)),
        ("Defaults", ", ".join(f"{name} {text_of(value)}" for name, value in file["defaults"].items())),
        ("Unused", ", ".join(file["unused"])),
    ]


def _outlier_text(odd: dict[str, Any]) -> str:
    examples = [f"{one['id']} ({one['value']:,.10g})" for one in odd["examples"]]
    return f"{odd['column']} {odd['reason']}: {some(examples, odd['rows'])}"


@attrs.frozen
class CensusCheck:
    files: list[dict[str, Any]]
    rows: int
    lives: int
    # Lives of each kind and sex, and sums of money with each row as often as its count.
    benefits: dict[str, int]
    terms: dict[str, int]
    sexes: dict[str, int]
    totals: dict[str, float]
    ages: dict[str, float] | None
    outliers: list[dict[str, Any]]
    notes: list[str]
    warnings: list[str]

    def to_dict(self) -> dict[str, Any]:
        return attrs.asdict(self)

    def facts(self) -> list[list[tuple[str, str]]]:
        """Names with their texts, for a report: a group for each file, and one for the whole census."""
        ages = "{youngest:.4g} to {oldest:.4g}, mean {mean:.1f}".format(**self.ages) if self.ages else ""
        whole = [
            ("Rows", f"{self.rows:,}"),
            ("Lives", f"{self.lives:,}"),
            ("Benefits", _pairs(self.benefits, ",")),
            ("With", _pairs(self.terms, ",")),
            ("Sexes", _pairs(self.sexes, ",")),
            ("Ages", ages),
            ("Totals", _pairs(self.totals, ",.2f")),
            *(("Outliers", text) for text in [*map(_outlier_text, self.outliers)] or ["none"]),
            *(("Note", note) for note in self.notes),
            *(("Warning", warning) for warning in self.warnings),
        ]
        return [[fact for fact in group if fact[1]] for group in (*map(_file_facts, self.files), whole)]


def _age_range(book: Book, ages: Floats, counts: Floats) -> dict[str, float] | None:
    """Of the persons that have an age, each counted once."""
    rows = np.flatnonzero(~np.isnan(ages))
    if book.linked is not None:
        rows = rows[np.unique(book.linked[rows], return_index=True)[1]]
    if not len(rows):
        return None
    mean = float(np.average(ages[rows], weights=counts[rows]))
    return {"youngest": float(ages[rows].min()), "oldest": float(ages[rows].max()), "mean": mean}


def check_of(census: Census) -> CensusCheck:
    book, extracts = census.book, [extract for sheet in census.sheets for extract in sheet.extracts]
    money = _by_position(book)
    counts = money.pop("count")
    ages = np.concatenate([extract.filled("age") for extract in extracts])
    sexes = np.concatenate([extract.filled_words("sex").spread(str, extract.size) for extract in extracts])
    if book.policies:
        # These may be counted from an age at issue.
        ages[book.policies.rows] = book.policies.covers.age[book.policies.cover]
    return CensusCheck(
        [_file(sheet, one, census.lookups.own_columns) for sheet in census.sheets for one in sheet.extracts],
        book.size,
        book.lives,
        {kind: _lives(book, rows) for kind, _, rows in _benefits(book)},
        _terms(book),
        {sex: lives for sex in "MF" if (lives := _lives(book, np.flatnonzero(sexes == sex)))},
        {column: float(values @ counts) for column, values in money.items()},
        _age_range(book, ages, counts),
        _outliers(census, money, ages),
        census.notes,
        census.warnings,
    )
