"""A yield curve's file, as a user, a regulator or a treasury saves it, and the yearly effective spot rates from it.

A bond at par with m coupons a year and the yield y has 1 = y / m x (v_1 + ... + v_n) + v_n, so each discount
factor v_n follows from those before it (bootstrapping). Par yields and instantaneous forward rates are taken on a
straight line between the quoted terms, so the result is only as good as the terms are close.
"""

import re
from collections.abc import Sequence
from operator import lt
from os import PathLike
from statistics import median

import attrs
import numpy as np

from curtate_core import InputError, YieldCurve
from curtate_core.support.arrays import Floats, floats
from curtate_core.support.errors import require_choice
from curtate_io.basis.named_columns import HIGHEST_BARE_RATE, checked_rate
from curtate_io.headings.grid import GridColumn, GridValue, HeadedGrid, lowest_kind, open_grid
from curtate_io.headings.keys import Key, find_headings
from curtate_io.headings.units import IN_A_YEAR
from curtate_io.headings.words import is_empty, is_figure, is_row_label, phrase
from curtate_io.phrases import errors_at, message, refusal
from curtate_io.reading import Reading
from curtate_io.vocabulary import VOCABULARY, first_match, pattern

_WORDS = VOCABULARY["curve"]
YIELDS: dict[str, str] = _WORDS["yields"]
# How often each kind of spot rate is compounded in a year.
SPOT_YIELDS = {"spot": 1, "continuous": np.inf, "half-yearly": 2}
DAILY_YIELDS = " Daily yields, such as the US Treasury's, are par yields: add yields=par."

_SAY_WHICH = f"Say what the rates are with the option yields=, which takes {', '.join(YIELDS)}."


TERM, RATE, FACTOR, NOT_SPOT, LABEL = "term", "rate", "factor", "not spot", "label"
LONGEST_TERM = 1000

# A letter alone heads other things too.
_TERM_WORDS = rf"{_WORDS['terms']}|(?=\w\w)({'|'.join(IN_A_YEAR)})"
_KINDS = {TERM: rf"^(projection )?({_TERM_WORDS})( (in|en|to|y|m|{_TERM_WORDS}))*$", **_WORDS["columns"]}
_PART = r"([0-9]*[.,]?[0-9]+(?:e[-+]?[0-9]{1,2})?)[ -]?([a-z]*) ?"

# Discount factors start near 1, and pass it only under negative interest.
_LOWEST_FIRST_FACTOR, _HIGHEST_FACTOR = 0.7, 1.1
# A rate this many times the median is a slip, and no sign of the unit.
_STRAY = 20
# No published curve runs further than EIOPA's.
_LONGEST_LIKELY, _MONTHS_IN_A_DECADE = 150, 120


def says_spot(text: str) -> bool:
    return not {"spot", "zero"}.isdisjoint(phrase(text).split())


def is_daily(column: GridColumn) -> bool:
    return "date" in map(phrase, column.tags)


def bank_of_england_yields(layout: HeadedGrid) -> str | None:
    """What a sheet in the Bank of England's layout holds. It has `years:` under `Maturity`, and a row for each date."""
    if not (layout.runs_across and re.search(r"Maturity (years|months):$", layout.title)):
        return None
    return "instantaneous" if re.search(r"\b(forwards?|fwds?)\b", phrase(layout.remarks)) else "continuous"


def check_spot(layout: HeadedGrid, column: GridColumn) -> None:
    """Rates that say that they are of another kind are refused. Those that only may be get a warning."""
    heading, around = phrase(column.headings[-1]), phrase(f"{column.label} {layout.remarks}")
    not_spot = pattern(_WORDS["columns"]["not spot"])
    if not_spot.search(heading):
        raise InputError(f"{layout.name}, column '{column.label}' does not hold spot rates. {_SAY_WHICH}")
    read_as = f"{layout.name} is read as {YIELDS['spot']}"
    # Beside a column of forward rates, a title that mentions them says nothing of this one.
    is_beside_others = any(not_spot.search(phrase(other.headings[-1])) for other in layout.columns)
    unnumbered = re.sub(r"[\d ]+$", "", column.headings[-1])
    labels = map(phrase, (*column.tags, *layout.given, layout.columns[0].label, unnumbered))
    if (said := re.search(_WORDS["not_yearly_spot"], around)) and not is_beside_others:
        layout.reading.warnings.append(f"{read_as}, but says '{said[0]}'. {_SAY_WHICH}")
    elif said := pattern(_WORDS["other_rates"]).search(heading):
        layout.reading.warnings.append(f"{read_as}, but its heading says '{said[0]}'. {_SAY_WHICH}")
    elif is_daily(column):
        layout.reading.warnings.append(f"{read_as}.{DAILY_YIELDS} {_SAY_WHICH}")
    elif not says_spot(around) and any(re.fullmatch(VOCABULARY["paths"]["path"], label) for label in labels):
        layout.reading.warn("curve_may_be_paths", read_as=read_as, name=layout.name)


def _bootstrapped(terms: Floats, yields: Floats, coupons: int) -> tuple[Floats, Floats]:
    dates = np.arange(1, int(terms[-1] * coupons) + 1) / coupons
    factors: list[float] = []
    for coupon in np.interp(dates, terms, yields) / coupons:
        factors.append((1 - coupon * sum(factors)) / (1 + coupon))
    if min(factors, default=1) <= 0:
        raise InputError("No discount factors give these par yields. Check them, or give spot rates.")
    # A bill that is due before the first coupon pays only once.
    is_bill = terms < 1 / coupons
    spots = np.append(effective(yields[is_bill], coupons), floats(factors) ** (-1 / dates) - 1)
    return np.append(terms[is_bill], dates), spots


def effective(nominal: Floats, times_a_year: float) -> Floats:
    """The yearly effective rates of those that are compounded so many times a year, or continuously at infinity."""
    if times_a_year == np.inf:
        return np.expm1(nominal)
    return nominal if times_a_year == 1 else (1 + nominal / times_a_year) ** times_a_year - 1


def _from_forwards(terms: Floats, quoted: Floats, yields: str) -> tuple[Floats, Floats]:
    """A forward rate is for the period that ends at its term, or that starts there if the first term is 0."""
    forces = np.log1p(quoted) if yields == "forward" else quoted
    if yields == "instantaneous":
        forces = (forces + np.append(forces[0], forces[:-1])) / 2
    elif terms[0] == 0:
        terms = np.append(terms[1:], 2 * terms[-1] - terms[-2])
    total = np.cumsum(forces * np.diff(terms, prepend=0))
    return terms[terms > 0], np.expm1(total[terms > 0] / terms[terms > 0])


def spot_rates(terms: Floats, quoted: Floats, yields: str) -> tuple[Floats, Floats]:
    """The terms and their spot rates, from rates `quoted` at rising `terms`. Only forward rates have the term 0."""
    if is_forward(yields):
        return _from_forwards(terms, quoted, yields)
    if yields.startswith("par"):
        return _bootstrapped(terms, quoted, 2 if yields == "par" else 1)
    return terms, effective(quoted, SPOT_YIELDS[yields])


def is_forward(yields: str | None) -> bool:
    return "forward" in YIELDS.get(yields or "", "")


def _kind_of(headings: Sequence[str]) -> str | None:
    return lowest_kind(
        headings, lambda text: LABEL if is_row_label(text) else first_match(_KINDS, phrase(text))
    )


def unit_of_terms(heading: str) -> float | None:
    """How many make a year of the unit that a heading of terms names, if it names one."""
    named = (word for word in reversed(phrase(heading).split()) if len(word) > 1 or word in "my")
    return next(filter(None, map(IN_A_YEAR.get, named)), None)


def years_in(cell: str, heading: str = "") -> float | None:
    """A term in years. A bare number is in the unit that its `heading` names, or else in years."""
    text = cell.lower()
    if text in ("on", "o/n", "overnight"):
        return 1 / 365
    if len(text) > 30 or not re.fullmatch(rf"{_PART}((?<![0-9] )(?<![0-9]){_PART})?", text):
        return None
    usual = unit_of_terms(heading) or 1
    parts = [(number, IN_A_YEAR.get(unit) if unit else usual) for number, unit in re.findall(_PART, text)]
    if not all(count for _, count in parts):
        return None
    years = sum(float(number.replace(",", ".")) / (count or 1) for number, count in parts)
    return years if years <= LONGEST_TERM else None


BY_TERM = Key(TERM, "Name the columns term and rate.", _kind_of, years_in, lt, _WORDS["mentions_terms"])


def _column(layout: HeadedGrid, yields: str | None) -> GridColumn:
    values = [column for column in layout.columns if column.kind != TERM]
    if layout.wanted is not None:
        columns = layout.named(layout.wanted, values)
    else:
        values = [column for column in values if column.kind != LABEL] or values
        columns = [column for column in values if column.kind or layout.has_figures(column)] or values
        # Discount factors beside the rates only repeat them, as do forward rates or par yields beside spot rates.
        repeats = [FACTOR] if layout.of_kind(RATE) else []
        if any(says_spot(column.label) for column in layout.of_kind(RATE)):
            wants_spot = yields in (None, *SPOT_YIELDS) or not layout.of_kind(NOT_SPOT)
            repeats.append(NOT_SPOT if wants_spot else RATE)
        columns = [column for column in columns if column.kind not in repeats]
    if not columns:
        raise InputError(f"{layout.name} has no rates beside its terms. {BY_TERM.advice}")
    if len(columns) > 1:
        may_be_par = is_daily(columns[0]) and not bank_of_england_yields(layout)
        raise layout.undecided(columns, "curve", DAILY_YIELDS if may_be_par else "")
    return columns[0]


def _question_years(layout: HeadedGrid, key: GridColumn, terms: list[float]) -> None:
    """Warn where terms that name no unit seem to count months. `terms` are in order."""
    if unit_of_terms(key.label) or any(row[key.index][-1:].isalpha() for _, row in layout.rows[:2]):
        return
    end_in_dozens = terms[-1] >= _MONTHS_IN_A_DECADE and not any(term % 12 for term in terms[-2:])
    if end_in_dozens or terms[-1] > _LONGEST_LIKELY or re.search(_WORDS["in_months"], phrase(layout.remarks)):
        layout.reading.warn("terms_may_be_months", name=layout.name, last=terms[-1])


def _cells(layout: HeadedGrid, column: GridColumn, yields: str | None) -> dict[float, GridValue]:
    """The column's cells by their terms in years."""
    keys = [key for key in layout.of_kind(TERM) if years_in(layout.rows[0][1][key.index]) is not None]
    key = attrs.evolve(layout, columns=keys or layout.columns).key(column, TERM)
    assert key is not None
    cells: dict[float, GridValue] = {}
    rows: dict[float, list[str]] = {}
    for number, row in layout.rows:
        term_cell, cell = layout.cell(number, row, key), layout.cell(number, row, column)
        term = years_in(term_cell.text, key.label)
        # A footer has neither a term nor a number. A day's row may lack a term that was not quoted.
        if (term is None and not is_figure(cell.text)) or (layout.runs_across and is_empty(cell.text)):
            continue
        if term is None:
            raise term_cell.refused(message("not_a_term", most=LONGEST_TERM))
        if not cell.text:
            raise InputError(f"{cell.place}: The cell is empty. Give each term its rate.")
        if term in cells:
            raise layout.repeated(term_cell, f"the term {term:g}", rows[term], row, [key, column])
        cells[term], rows[term] = cell, row
    # Money due now is not discounted, whatever the spot rate at term 0.
    if not any(cells):
        raise InputError(f"{layout.name} has no rate at a term above 0. {BY_TERM.advice}")
    _question_years(layout, key, sorted(cells))
    return {term: cells[term] for term in sorted(cells) if term or is_forward(yields)}


def _rates(layout: HeadedGrid, column: GridColumn, cells: dict[float, GridValue]) -> list[float]:
    if column.kind == FACTOR:
        found = layout.numbers([*cells.values()], layout.per or column.unit)
        for cell in (cell for cell in found if not 0 < cell.value < 2):
            raise cell.refused("is not a discount factor, such as 0.96. Correct it.")
        layout.reading.notes.append(f"{layout.name} holds discount factors, which give the spot rates.")
        return [cell.value ** (-1 / term) - 1 for term, cell in zip(cells, found, strict=True)]
    # Markets publish their daily yields in per cent, and seldom say so.
    found = layout.rates(column, [*cells.values()], HIGHEST_BARE_RATE, 100 if is_daily(column) else 1)
    remedy = _unit_remedy(layout, [abs(cell.value) for cell in found])
    return [checked_rate(cell, remedy) for cell in found]


def _unit_remedy(layout: HeadedGrid, sizes: list[float]) -> str:
    """For rates that are too high to be fractions. An option is offered only if the figures then make a curve."""
    if max(sizes) <= _HIGHEST_FACTOR and sizes[-1] < sizes[0] > _LOWEST_FIRST_FACTOR:
        return "If these are discount factors, name the column 'discount factor'. If not, write the % sign."
    if sum(size > HIGHEST_BARE_RATE for size in sizes) == 1 and max(sizes) > _STRAY * median(sizes):
        return "The other rates are plain fractions, so correct this one."
    unit = next((unit for unit in (100, 10_000) if max(sizes) <= unit * HIGHEST_BARE_RATE), None)
    return f"Write the % sign, or give {layout.with_option('per', unit)}." if unit else "Correct it."


def _check_column(layout: HeadedGrid, column: GridColumn, of: str) -> None:
    """Refuses or warns where a column that the user did not choose may not be the curve."""
    choose = layout.with_option("column", column.number)
    for other in layout.of_kind(None):
        if other != column and any(row[other.index] for _, row in layout.rows if any(map(is_figure, row))):
            raise refusal("unknown_beside_curve", name=layout.name, label=other.label, choose=choose)
    if column.kind is None and not (layout.runs_across or layout.grid.cells) and len(column.headings[-1]) > 1:
        layout.warn(column, message("curve_heading_is_silent", of=of, choose=choose))


def read_curve(path: str | PathLike[str], of: str = "interest") -> tuple[YieldCurve, Reading]:
    """The curve `of` interest or inflation in a file, whose path may have options after it."""
    opened = open_grid(path, "curve")
    name, reading, yields = opened.name, opened.reading, opened.given.get("yields")
    require_choice("yields", yields, tuple(YIELDS))
    layout = find_headings(opened, BY_TERM, ("yields",))
    yields = yields or bank_of_england_yields(layout)
    if bank_of_england_yields(layout) and layout.per is None:
        reading.notes.append(f"{name} has the Bank of England's layout, so it is read in per cent.")
        layout = attrs.evolve(layout, given={**layout.given, "per": "100"})
    column = _column(layout, yields)
    cells = _cells(layout, column, yields)
    if layout.wanted is None:
        _check_column(layout, column, of)
    said = phrase(f"{column.label} {layout.title}")
    other = re.search(_WORDS["not_of"][of], said)
    if other and of not in said.split() and "yields" not in layout.given:
        reading.warn("curve_of_another_kind", name=name, of=of, word=other[0], yields=yields or "spot")
    if column.kind == FACTOR and yields not in (None, "spot"):
        raise InputError(f"{name} holds discount factors, so it takes no yields={yields}. Leave that out.")
    rates = _rates(layout, column, cells)
    if yields is None:
        check_spot(layout, column)
    elif yields != "spot":
        reading.notes.append(f"{name} holds {YIELDS[yields]}, which are turned into {YIELDS['spot']}.")
    if yields == "instantaneous":
        reading.notes.append(f"Before its first term, the first rate of {name} holds.")
    elif is_forward(yields):
        period = "starts" if 0 in cells else "ends"
        reading.notes.append(f"Each rate of {name} is for the period that {period} at its term.")
    with errors_at(f"{name}, column '{column.label}'"):
        terms, spots = spot_rates(floats([*cells]), floats(rates), yields or "spot")
        return YieldCurve(terms.tolist(), spots.tolist()), reading
