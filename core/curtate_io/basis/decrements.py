"""Rates from a file or the SOA's library: lapses, commission, withdrawal, retirement, disability and rises in pay.

A policy's go by policy year. An active member's go by age, by service or by both, and perhaps by sex. Both may be keys
of a file's rows, or one may run across its columns. Ages and years of service may be bands, such as 20-24 and 5+.
"""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from operator import lt
from pathlib import Path
from typing import NamedTuple

import numpy as np

from curtate_core import InputError
from curtate_core.assumptions.policy_years import YearlyRates, names_the_library
from curtate_core.assumptions.service_rates import ServiceRates
from curtate_core.results import TableUsed
from curtate_core.support.arrays import Floats
from curtate_core.support.numbers import parse_share
from curtate_core.terms.columns import COLUMNS
from curtate_core.terms.service import EXITS
from curtate_io.basis.named_columns import HIGHEST_BARE_RATE, read_columns
from curtate_io.headings import words
from curtate_io.headings.grid import GridColumn, GridValue, HeadedGrid, KindOf, lowest_kind, open_grid
from curtate_io.headings.heading_row import KnownHeadings, best_row
from curtate_io.headings.keys import Key, find_headings
from curtate_io.headings.units import speaks_of_period
from curtate_io.options import split_options
from curtate_io.phrases import CELLS_HINT, errors_at, message, refusal
from curtate_io.reading import Reading
from curtate_io.tables.catalogue import SEXES, Catalogue
from curtate_io.vocabulary import VOCABULARY, first_match, pattern

_WORDS = VOCABULARY["service"]
_AGE, _SERVICE, _SEX = _KEYS = "age", "service", "sex"
# A band without an end, such as 55+, runs to this age or service.
_LONGEST = 120
# Nobody joins a scheme younger.
_YOUNGEST = 14


_YEARS = ("year", "pol_year", "duration")


class _Rate(NamedTuple):
    """One cell of a file. The `ages` or the `service` are None if the file does not go by them."""

    sex: str | None
    ages: range | None
    service: range | None
    cell: GridValue
    row: list[str]


@lru_cache(maxsize=4096)
def _band(text: str) -> range | None:
    """The whole years in `3`, `20-24`, `<25` or `5+`."""
    if (
        not (found := pattern(_WORDS["band"]).fullmatch(text.lower()))
        or (first := int(found["first"])) > _LONGEST
    ):
        return None
    if found["below"]:
        return range(first + (found["below"] in ("≤", "<=", "up to")))
    last = _LONGEST if found["onwards"] or found["from"] else min(int(found["last"] or first), _LONGEST)
    return range(first, last + 1) or None


def _first_of_band(text: str) -> int | None:
    return band[0] if (band := _band(text)) else None


def _key_down(opened: HeadedGrid, kind_of: KindOf) -> str:
    """The key that runs down: the first with ages or years right below its heading, or else the first that is named."""

    def key_named(cell: str) -> str | None:
        return kind if not words.is_figure(cell) and (kind := kind_of([cell])) in (_AGE, _SERVICE) else None

    rows = [row for _, row in opened.rows]
    for known in (
        KnownHeadings(key_named, is_confirmed=lambda below, at: all(_band(row[at]) for row in below[:2])),
        KnownHeadings(key_named),
    ):
        for kind in known.columns_in(rows, best_row(rows, known, range(len(rows)), enough=1)).values():
            return kind
    raise refusal("no_age_or_service", name=opened.name)


def _layout(opened: HeadedGrid) -> HeadedGrid:
    """The file under its headings. The options `age` and `service` may say which those are."""
    stated = {words.phrase(opened.given[key]): key for key in (_AGE, _SERVICE) if key in opened.given}

    def kind_of_one(heading: str) -> str | None:
        return stated.get(words.phrase(heading)) or first_match(_WORDS["columns"], words.phrase(heading))

    def kind_of(headings: Sequence[str]) -> str | None:
        # "Service" over 0, 1 and 2, or "Sex" over Male, says what those are, not what the cells hold.
        is_key_above = bool(headings) and bool(_band(headings[-1]) or words.sex_of(headings[-1]))
        return lowest_kind(headings, kind_of_one, _KEYS if is_key_above else ())

    down = _key_down(opened, kind_of)
    key = Key(down, "Name the columns age, service and rate.", kind_of, _first_of_band, lt, rf"\b{down}\b")
    layout = find_headings(opened, key, (_AGE, _SERVICE))
    for heading, kind in stated.items():
        if not layout.of_kind(kind):
            raise refusal("no_stated_heading", name=layout.name, heading=heading, kind=kind)
    return layout


def _across(layout: HeadedGrid, columns: list[GridColumn]) -> str | None:
    """The key that runs across the columns, if one does. Plain numbers might also be those of tiers or plans."""
    bands = [band for column in columns if (band := _band(column.headings[-1]))]
    missing = [key for key in (_AGE, _SERVICE) if not layout.of_kind(key)]
    if len(bands) < max(2, len(columns)) or not missing:
        return None
    said = words.phrase(" ".join((layout.title, *(column.label for column in layout.columns))))
    if missing == [_AGE]:
        return _AGE if bands[1][0] >= _YOUNGEST else None
    is_service = bands[0][0] == 0 or len(bands[-1]) > 1 or re.search(r"\b(service|svc|yos)\b", said)
    return _SERVICE if is_service else None


def _columns(layout: HeadedGrid, name: str) -> tuple[list[GridColumn], str | None]:
    """The columns of rates, and any key that runs across them."""
    values = [column for column in layout.columns if column.kind not in _KEYS and layout.has_figures(column)]
    if layout.wanted is not None:
        columns = layout.named(layout.wanted, values)
    else:
        # A column of whole numbers is another key, such as a tier, or the service under a name that is not known.
        figures = [column for column in values if not words.is_row_label(column.label)]
        rates = [
            c for c in figures if c.kind or c.sex or _band(c.headings[-1]) or not layout.may_filter(c)
        ] or figures
        columns = [column for column in rates if column.kind in (name, None)] or rates
    if not columns:
        raise InputError(f"{layout.name} has no column of rates. Add one, named rate. {CELLS_HINT}")
    if {column.sex for column in columns} >= {*SEXES}:
        columns = [column for column in columns if column.sex or not words.names_both_sexes(column.label)]
    across = _across(layout, columns)
    meanings = {(column.sex, _band(column.headings[-1]) if across else None) for column in columns}
    if len(meanings) < len(columns) or len({column.sex is None for column in columns}) > 1:
        raise layout.undecided(columns, f"rates of {name}")
    if layout.wanted is None and columns[0].kind not in (name, None):
        choose = layout.with_option("column", columns[0].label if across else columns[0].number)
        layout.warn(columns[0], message("other_decrement", name=name, kind=columns[0].kind, choose=choose))
    return columns, across


def _rates(layout: HeadedGrid, column: GridColumn, across: str | None) -> Iterator[_Rate]:
    sexes = layout.key(column, _SEX)
    codes = words.sexes_of({words.phrase(row[sexes.index]) for _, row in layout.rows}, ()) if sexes else {}
    keys = {kind: key for kind in (_AGE, _SERVICE) if (key := layout.key(column, kind))}
    own_sex, own_band = column.sex, {across: _band(column.headings[-1])} if across else {}
    for number, row in layout.rows:
        cell = layout.cell(number, row, column)
        bands = {kind: _band(row[key.index]) for kind, key in keys.items()}
        # A footer has neither a key nor a figure.
        if words.is_empty(cell.text) or not (any(bands.values()) or words.is_figure(cell.text)):
            continue
        for kind in (kind for kind, band in bands.items() if band is None):
            raise layout.cell(number, row, keys[kind]).refused(message("not_a_band", kind=kind))
        if sexes and not codes.get(words.phrase(row[sexes.index])):
            raise layout.cell(number, row, sexes).refused("is not a sex. Write M or F.")
        bands |= own_band
        sex = codes[words.phrase(row[sexes.index])] if sexes else own_sex
        yield _Rate(sex, bands.get(_AGE), bands.get(_SERVICE), cell, row)


def _values(layout: HeadedGrid, column: GridColumn, cells: list[GridValue], name: str) -> list[float]:
    is_pay = name not in EXITS
    lowest, highest = (-HIGHEST_BARE_RATE, HIGHEST_BARE_RATE) if is_pay else (0, 1)
    found = layout.rates(column, cells, highest)
    bare = [cell.value for cell in found if "%" not in cell.text and cell.value]
    for cell in found:
        is_sure = is_pay and cell.has_unit and -1 < cell.value < 1
        if not (lowest <= cell.value <= highest or is_sure):
            remedy = "Correct it."
            if is_pay and bare and np.all(np.diff(bare) >= 0) and bare[-1] > bare[0] >= 1:
                remedy = message("may_be_salary_scale")
            elif not cell.has_unit and cell.value > 0 and np.median(bare or [0]) > highest / 10:
                remedy = "If the rates are per cent, add per=100, or per=1000 if they are per thousand."
                remedy = remedy if max(bare) <= 100 else "If the rates are per thousand, add per=1000."
            raise cell.refused(f"is not a yearly rate of {name} from {lowest:g} to {highest:g}. {remedy}")
    return [cell.value for cell in found]


def _repeated(layout: HeadedGrid, first: _Rate, second: _Rate, columns: list[GridColumn]) -> InputError:
    what = " with ".join(
        f"{kind} {band[0]}" for kind, band in ((_AGE, second.ages), (_SERVICE, second.service)) if band
    )
    unknown = [column for column in layout.of_kind(None) if column not in columns]
    for other in unknown if second.service is None else ():
        bands = {_band(row[other.index]) for _, row in layout.rows}
        if first.row[other.index] != second.row[other.index] and None not in bands and range(1) in bands:
            option = layout.with_option(_SERVICE, other.label)
            return refusal("may_be_service", cell=second.cell, what=what, column=other, option=option)
    return layout.repeated(second.cell, what, first.row, second.row, [*columns, *layout.of_kind(*_KEYS)])


def read_service_rates(spec: str, name: str, catalogue: Catalogue) -> tuple[ServiceRates, Reading]:
    """From `soa:NUMBER` or a file, with any options. `name` is withdrawal, retirement, disability or salary_growth."""
    if names_the_library(spec):
        rates, reading = library_rates(spec, name, catalogue)
        return ServiceRates(spec, rates[None]), reading
    layout = _layout(open_grid(spec, name))
    columns, across = _columns(layout, name)
    if layout.per is None:
        layout.check_unit(columns[0], f"yearly rates of {name}", meanings=VOCABULARY["spoken"]["other_rate"])
    found = [rate for column in columns for rate in _rates(layout, column, across)]
    if not found:
        raise InputError(f"{layout.name} has no rates in the column '{columns[0].label}'. Choose another.")
    values = _values(layout, columns[0], [rate.cell for rate in found], name)
    sexes = [sex for sex in SEXES if sex in {rate.sex for rate in found}]
    if len(sexes) == 1:
        layout.reading.warn("rates_of_one_sex", layout=layout, name=name, sex=SEXES[sexes[0]])
    ages = max(rate.ages.stop if rate.ages else 1 for rate in found)
    # The last service holds beyond it, so a band without an end needs only its first year.
    service = max(
        1 if not it.service else it.service[0 if _LONGEST in it.service else -1] + 1 for it in found
    )
    # The index in `found` of each rate, with shape (sexes, ages, service).
    holder = np.full((max(1, len(sexes)), ages, service), -1)
    for index, rate in enumerate(found):
        spans = (slice(band.start, band.stop) if band else slice(None) for band in (rate.ages, rate.service))
        cells = holder[sexes.index(rate.sex) if rate.sex else 0][*spans]
        if (earlier := cells.max()) >= 0:
            raise _repeated(layout, found[earlier], rate, columns)
        cells[...] = index
    return ServiceRates(spec, np.append(values, np.nan)[holder]), layout.reading


def _without_onwards(years: list[str]) -> str:
    """The last year, which may be written `6+` or `thereafter`, since its rate repeats."""
    found = pattern(_WORDS["onwards"]).fullmatch(years[-1].lower())
    return years[-1] if found is None else found["year"] or str(len(years))


def read_yearly_rates(spec: str, name: str, catalogue: Catalogue) -> tuple[YearlyRates, Reading]:
    """From `soa:NUMBER` or a file. `name` says what the rates are of, and may be the name of their column."""
    if names_the_library(spec):
        by_year, reading = library_rates(spec, name, catalogue)
        return tuple(by_year[0].tolist()), reading
    headings = {"policy_year": _YEARS, "rate": ("rates", "share", name, f"{name}_rate")}
    columns = read_columns(Path(spec), name, headings, ("policy_year", "rate"), rates=["rate"])
    written = columns.texts("policy_year")
    years = columns.required("policy_year", [*written[:-1], _without_onwards(written)])
    rows = sorted(zip(years, columns.required("rate"), strict=True), key=lambda row: row[0].value)
    other_rates = VOCABULARY["spoken"]["other_rate"] if name == "lapse" else "cumulative"
    columns.check_figures("rate", 1, f"the {name} for each whole policy year", other_rates)
    if speaks_of_period((column := columns.found["policy_year"]).label):
        columns.layout.warn(column, "is read as whole policy years. Give a row for each year.")
    highest = COLUMNS[name].highest_rate
    for wanted, (year, rate) in enumerate(rows, 1):
        if year.value != wanted:
            raise InputError(f"{year.place}: {_out_of_step(year.value, wanted)}")
        with errors_at(rate.place):
            parse_share(f"{100 * rate.value:.12g}%" if rate.has_unit else rate.value, name, highest)
    rates = tuple(rate.value for _, rate in rows)
    return rates if any(rates) else (), columns.layout.reading


def _out_of_step(year: float, wanted: int) -> str:
    if year < 1 or year % 1:
        return f"The policy year is {year:g}. Give whole years, of which the first is 1."
    if year < wanted:
        return f"The policy year {year:g} has a second rate. Keep one."
    return f"There is a gap before the policy year {year:g}. Give a rate for the year {wanted} too."


def library_rates(spec: str, of: str, catalogue: Catalogue) -> tuple[Floats, Reading]:
    """The rates `of` a decrement from such as `soa:750`, with shape (ages or 1, completed years or 1)."""
    head, options = split_options(spec)
    offer = catalogue.get("soa")
    assert offer is not None, "The SOA's library is built in."
    rates, source = offer.item.decrement_rates(head.partition(":")[2].strip(), options, of)
    used = TableUsed(name=spec, source=source, package=offer.package, version=offer.version)
    return rates, Reading(tables=[used])
