"""Shows how a census is understood, without valuing it."""

from __future__ import annotations

import textwrap
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from curtate_core.assumptions.basis import Basis
from curtate_core.assumptions.census_format import CensusFormat
from curtate_core.assumptions.mortality.tables import LifeTable
from curtate_core.contracts.book import Book, Policies
from curtate_core.contracts.plausibility import doubts_about
from curtate_core.protocols import Mortality
from curtate_core.support.arrays import Floats, Ints
from curtate_core.support.text import printable
from curtate_core.terms.columns import OF_EVERY_POLICY
from curtate_core.terms.term import OLDEST
from curtate_io.basis.resolve import ResolvedBasis
from curtate_io.census.benefit_names import BenefitCatalogue
from curtate_io.census.census import Census, census_of, require_no_warnings
from curtate_io.census.columns import BENEFIT_TERMS, COLUMNS
from curtate_io.census.extract import Extract
from curtate_io.census.parsing.figures import MARK_NAMES
from curtate_io.census.read_sheet import SheetRead
from curtate_io.census.sections import is_strict
from curtate_io.census.sheet_request import CensusSource, requests_for
from curtate_io.census.to_book.profiles import FindTable, Lookups
from curtate_io.phrases import EXAMPLES, some
from curtate_io.sheets.packed_text import text_of

_WIDTH = 80
# An amount is an outlier at this many times the median, or this small a part of it.
_FAR = 50
_USUAL_AGES = (16, 105)


def _tables(resolved: ResolvedBasis) -> FindTable:
    """The basis's tables. Without any, one that covers every age stands in, so that the rest is checked."""
    basis, any_age = resolved.basis, LifeTable("of possible ages", 0, np.zeros(OLDEST + 2))
    has_table = any(table is not None for table in (basis.table, basis.male_table, basis.female_table))

    def mortality(table: str | None, sex: Any, *, folder: Path | None = None) -> Mortality:
        return resolved.mortality(table, sex, folder=folder) if table or has_table else any_age

    return mortality


def _file(sheet: SheetRead, extract: Extract, own_columns: set[str]) -> dict[str, Any]:
    layout = extract.faults.layout
    dialect = dict(sheet.about)
    if marks := sorted({mark for mark in extract.values.marks.values() if mark}):
        dialect["decimal"] = " and ".join(MARK_NAMES[mark] for mark in marks)
    if extract.values.date_order:
        dialect["dates"] = extract.values.date_order
    read = sorted(layout.places, key=layout.places.__getitem__)
    return {
        "name": extract.name,
        "sha256": sheet.sha256,
        "dialect": dialect,
        "header_row": extract.faults.numbering.first - 1 or None,
        "rows": extract.size,
        "columns": {name: layout.heading(name) for name in read if name in (*COLUMNS, *own_columns)},
        "defaults": {name: getattr(value, "text", value) for name, value in extract.defaults.items()},
        "unused": sheet.faults.layout.unused(own_columns),
    }


def _by_position(book: Book) -> dict[str, Floats]:
    """The count and the sums of money of each row, in the order of the census."""
    columns: dict[str, Floats] = defaultdict(lambda: np.zeros(book.size))
    for part in book.row_sets:
        columns["count"][part.rows] = part.counts
        sums = {"amount": part.amounts, **part.sums} if isinstance(part, Policies) else {}
        for name in ("amount", "premium", "spouse_amount", "lump_sum", "death_benefit", "disability_benefit"):
            values = sums.get(name, getattr(part, name, None))
            if values is not None and (name != "disability_benefit" or values.any()):
                columns[name][part.rows] = values
    return dict(columns)


def _benefits(book: Book) -> list[tuple[str, str, Ints]]:
    """Each kind of benefit, with its column of money and its rows."""
    found = []
    if policies := book.policies:
        of_benefit, kinds = policies.benefits.names()
        of_row = of_benefit[policies.covers.benefit][policies.cover]
        found = [(kind, "amount", policies.rows[of_row == place]) for place, kind in enumerate(kinds)]
    return found + ([("one-year risk", "death_benefit", book.risks.rows)] if book.risks else [])


def _lives(book: Book, rows: Ints) -> int:
    """The persons that have any of these rows."""
    return int(book.lives_by(rows, np.zeros(len(rows), np.int64), 1)[0])


def _terms(book: Book) -> dict[str, int]:
    """The lives that have each feature, to compare with the administrator's counts."""
    if not (policies := book.policies):
        return {}
    covers = policies.covers
    has = {
        name: policies.benefits.has_term(name)[covers.benefit]
        for name in BENEFIT_TERMS
        if 0 in COLUMNS[name].neutral
    }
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


def _line(label: str, text: str) -> list[str]:
    wrapper = textwrap.TextWrapper(
        _WIDTH, f"{label:<10}", " " * 10, break_on_hyphens=False, break_long_words=False
    )
    return wrapper.wrap(printable(text))


def _pairs(found: dict[str, Any], form: str) -> str:
    return ", ".join(f"{name} {value:{form}}" for name, value in found.items())


def _file_lines(file: dict[str, Any]) -> list[str]:
    dialect = dict(file["dialect"])
    said = [dialect.pop("format"), _pairs(dialect, "")]
    columns = (name + f" ('{own}')" * (own != name) for name, own in file["columns"].items())
    return [
        *_line("File", file["name"]),
        *_line("Read as", ", ".join(filter(None, said))),
        *_line("Headings", f"row {file['header_row']}" if file["header_row"] else ""),
        *_line("Columns", ", ".join(columns)),
        *_line("Defaults", ", ".join(f"{name} {text_of(value)}" for name, value in file["defaults"].items())),
        *_line("Unused", ", ".join(file["unused"])),
        "",
    ]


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

    def lines(self) -> list[str]:
        lines = [line for file in self.files for line in _file_lines(file)]
        lines += _line("Rows", f"{self.rows:,}") + _line("Lives", f"{self.lives:,}")
        lines += _line("Benefits", _pairs(self.benefits, ",")) + _line("With", _pairs(self.terms, ","))
        lines += _line("Sexes", _pairs(self.sexes, ","))
        if self.ages:
            lines += _line("Ages", "{youngest:.4g} to {oldest:.4g}, mean {mean:.1f}".format(**self.ages))
        lines += _line("Totals", _pairs(self.totals, ",.2f"))
        for odd in self.outliers:
            examples = [f"{one['id']} ({one['value']:,.10g})" for one in odd["examples"]]
            lines += _line("Outliers", f"{odd['column']} {odd['reason']}: {some(examples, odd['rows'])}")
        lines += [] if self.outliers else _line("Outliers", "none")
        lines += [line for note in self.notes for line in _line("Note", note)]
        return lines + [line for warning in self.warnings for line in _line("Warning", warning)]


def checked_census(
    source: CensusSource,
    basis: Basis,
    resolve: Callable[[Basis], ResolvedBasis],
    benefits: BenefitCatalogue,
    flags: CensusFormat,
) -> CensusCheck:
    """How a census is understood. It needs no table or interest, and refuses the same faults as a valuation."""

    def lookups() -> Lookups:
        resolved = resolve(basis)
        return Lookups(resolved, benefits, _tables(resolved))

    census = census_of(requests_for(source, basis, benefits, checking=True, flags=flags), lookups)
    extracts = [extract for sheet in census.sheets for extract in sheet.extracts]
    warnings = [*census.warnings, *census.lookups.resolved.warnings, *doubts_about(census.book)]
    if is_strict(basis.census):
        require_no_warnings(warnings)
    money = _by_position(census.book)
    counts = money.pop("count")
    book = census.book
    ages = np.concatenate([extract.numbers("age") for extract in extracts])
    given = [(one.filled("sex"), one.size) for one in extracts]
    sexes = np.concatenate([sex.spread([*map(str, sex.values)], size) for sex, size in given])
    if book.policies:
        # These may be counted from an age at issue.
        ages[book.policies.rows] = book.policies.covers.age[book.policies.cover]
    aged = ~np.isnan(ages)
    if book.linked is not None:
        rows = np.flatnonzero(aged)
        aged[np.delete(rows, np.unique(book.linked[rows], return_index=True)[1])] = False
    age_range = None
    if aged.any():
        mean = float(np.average(ages[aged], weights=counts[aged]))
        age_range = {"youngest": float(ages[aged].min()), "oldest": float(ages[aged].max()), "mean": mean}
    return CensusCheck(
        [_file(sheet, one, census.lookups.own_columns) for sheet in census.sheets for one in sheet.extracts],
        census.book.size,
        book.lives,
        {kind: _lives(book, rows) for kind, _, rows in _benefits(census.book)},
        _terms(census.book),
        {sex: lives for sex in "MF" if (lives := _lives(book, np.flatnonzero(sexes == sex)))},
        {column: float(values @ counts) for column, values in money.items()},
        age_range,
        _outliers(census, money, ages),
        census.notes[bool(census.unused) :],
        warnings,
    )
