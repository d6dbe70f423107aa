"""The life table, select table or improvement scale in a text file or workbook, as its options say."""

import re
from pathlib import Path

import attrs
import numpy as np

from curtate_core import ImprovementScale, InputError, LifeTable, SelectTable, published
from curtate_core.support.errors import require_choice
from curtate_io.headings.grid import GridColumn, GridValue, HeadedGrid
from curtate_io.headings.keys import find_headings
from curtate_io.headings.units import rates_per
from curtate_io.headings.words import names_both_sexes, sex_of, year_of
from curtate_io.options import join_options, take_number
from curtate_io.phrases import message, refusal
from curtate_io.tables import rates
from curtate_io.tables.catalogue import SEXES, FoundTable, found_table
from curtate_io.tables.columns import (
    BORN,
    BY_AGE,
    CENTRAL,
    DEATHS,
    DURATION,
    EXPOSURE,
    IMPROVEMENT,
    RATES,
    SEX,
    SURVIVORS,
    YEAR,
    candidates,
    columns_for,
    is_one_table,
    kind_around,
    look_like_durations,
    other_decrement,
    rows_for,
    select_remedy,
    select_rows_are,
    values_in,
    with_implied_sexes,
    years_are_of_birth,
    years_later,
)
from curtate_io.tables.rates import Years

_YEAR_OPTIONS = ("year", "born")
_YEARS = (1500, 2400)
# No published scale has this many negative rates for each positive one.
_MOSTLY_NEGATIVE = 5


def _one_year(layout: HeadedGrid, years: Years, year: str | None, by_birth: bool | None) -> str:
    if year is None and len(years) == 1:
        return next(iter(years))
    if year not in years:
        others = {key: value for key, value in layout.given.items() if key not in _YEAR_OPTIONS}
        example = join_options(layout.name, others | {"born" if by_birth else "year": max(years)})
        fault = "holds a table for each of several years" if year is None else f"has no table for {year}"
        has = ", ".join(sorted(years)) if len(years) <= 12 else f"{min(years)} to {max(years)}"
        each = f" If they are years of birth, born={published.EACH} gives each life its own." * bool(by_birth)
        raise InputError(f"{layout.name} {fault}. Choose one, as in {example}. It has {has}.{each}")
    return year


def _check_rates(
    layout: HeadedGrid, column: GridColumn, table: LifeTable, cells: dict[int, GridValue], unit_given: bool
) -> None:
    """Warns of a column that can be read as a life table, but is probably something else."""
    if column.kind in (None, RATES) and rates.falls_with_age(cells):
        layout.warn(column, "falls with age, but death rates rise. Check that it is the table.")
    elif not unit_given and (age := rates.unlikely_age(table)):
        rate, option = table.rates[age - table.first_age], layout.with_option("per", 1)
        layout.warn(column, message("unlikely_rate", rate=rate, age=age, option=option))
    if column.kind is None and layout.wanted is None and (word := other_decrement(column.label)):
        option = layout.with_option("column", column.number)
        layout.warn(column, message("not_deaths", word=word, option=option))
    every = [other for other in values_in(layout) if other.sex == column.sex]
    said, is_last = select_rows_are(layout, every), column.index == every[-1].index
    # Plain numbers over the columns may be those of different tables.
    speaks_of_select = said or re.search("(?i)dur|ult", " ".join(other.label for other in every))
    is_at_wrong_ages = said and said[0] == "issue-age" and not years_later(layout, column)
    if look_like_durations(every) and speaks_of_select and (not is_last or is_at_wrong_ages):
        ultimate = "ultimate rates, which are for later ages than its rows"
        fault = ultimate if is_last else "one year's select rates"
        layout.warn(column, message("part_of_select_table", fault=fault, remedy=select_remedy(layout, every)))
    if later := years_later(layout, column):
        layout.reading.note("rates_for_later_age", name=layout.name, label=column.label, later=later)


def _mortality(
    layout: HeadedGrid, column: GridColumn, name: str, years: Years, chosen: dict[str, str], unit_given: bool
) -> LifeTable | published.ByYearOfBirth:
    """One year's table, one cohort's, or each life's own cohort, by the options `year` and `born` in `chosen`."""
    if column.kind is None and not unit_given and all(map(rates.look_like_survivors, years.values())):
        column = attrs.evolve(column, kind=SURVIVORS)
        if all(cells[min(cells)].value % 100 > 1 for cells in years.values()):
            layout.warn(column, message("survivors_not_round"))
    kind, dated = column.kind, {year_of(year) or 0: cells for year, cells in years.items()}
    by_birth = years_are_of_birth(layout.title)
    if by_birth is None and (key := layout.key(column, YEAR, BORN)):
        by_birth = key.kind == BORN
    if chosen.get("born") == published.EACH or (by_birth and len(dated) > 1 and not chosen):
        if (now := take_number(layout.name, dict(chosen), "year", *_YEARS, whole=True)) is None:
            raise published.year_needed(layout.name, layout.with_option("born", max(dated)))
        cohorts = {born: rates.life_table(name, cells, kind, unit_given) for born, cells in dated.items()}
        _check_rates(layout, column, cohorts[max(dated)], dated[max(dated)], unit_given)
        return published.ByYearOfBirth(name, cohorts, int(now))
    # There `year` chooses a cohort, as it always has, but the user may mean a calendar year.
    is_of_birth = years_are_of_birth(layout.remarks) if by_birth is None else by_birth
    if is_of_birth and [*chosen] == ["year"]:
        layout.reading.warn("year_chooses_cohort", name=layout.name, year=chosen["year"], each=published.EACH)
    # Survivors can be followed only down one column, so that is taken for a cohort.
    if by_birth is None and kind == SURVIVORS:
        by_birth = True
    born, remarks = take_number(layout.name, dict(chosen), "born", *_YEARS, whole=True), tuple[str, ...]()
    if born is None or by_birth:
        year = _one_year(layout, years, chosen.get("year", chosen.get("born")), by_birth)
        cells, base_year = years[year], year_of(year) if by_birth is False else None
    # Where the year of birth is not among the years, those can only be calendar years.
    elif kind == SURVIVORS or (by_birth is None and born in dated):
        raise refusal("not_by_calendar_year", name=layout.name, born=born)
    else:
        (cells, remarks), base_year = published.cohort(layout.name, dated, int(born)), None
        remarks += (f"The years of {layout.name} are read as calendar years.",) * (by_birth is None)
    table = rates.life_table(name, cells, kind, unit_given)
    _check_rates(layout, column, table, cells, unit_given)
    return attrs.evolve(table, base_year=base_year, remarks=table.remarks + remarks)


def _crude_rates(layout: HeadedGrid, column: GridColumn, deaths: Years) -> tuple[GridColumn, Years]:
    """Deaths over exposures: central rates, unless the exposure is headed initial."""
    if not layout.of_kind(EXPOSURE):
        raise refusal("counts_not_rates", name=layout.name)
    exposed = columns_for(layout, layout.of_kind(EXPOSURE), column.sex, is_one_table)
    exposures = rates.read_years(layout, exposed, 1, may_be_counts=True)
    layout.check_unit(exposed[0], "years lived", are_counts=True)
    layout.reading.note("crude_rates", name=layout.name)
    kind = RATES if "initial" in exposed[0].label.lower() else CENTRAL
    crude = {year: rates.per_exposure(cells, exposures.get(year, {})) for year, cells in deaths.items()}
    return attrs.evolve(column, kind=kind), crude


def _table_or_scale(
    layout: HeadedGrid, name: str, columns: list[GridColumn], as_scale: bool
) -> tuple[LifeTable | published.ByYearOfBirth | ImprovementScale, float]:
    """It also gives what the rates were taken to be per."""
    per, chosen = layout.per, {key: layout.given[key] for key in _YEAR_OPTIONS if key in layout.given}
    column = attrs.evolve(columns[0], kind=columns[0].kind or kind_around(layout))
    is_scale = column.kind == IMPROVEMENT or (as_scale and column.kind is None)
    are_counts = column.kind in (SURVIVORS, DEATHS)
    unit = per or (1 if are_counts else column.unit)
    may_be_counts = unit == 1 and not is_scale and (are_counts or column.kind is None)
    years = rates.read_years(layout, columns, unit, may_be_counts=may_be_counts)
    # A title's unit may be that of another column, so it counts only for rates that need one.
    largest = max(abs(cell.value) for cells in years.values() for cell in cells.values())
    in_title = rates_per(layout.title)
    highest = rates.STEEPEST if is_scale else 2
    is_too_high = largest > highest or (not is_scale and rates.unit_by_level(years) == in_title)
    if not (per or are_counts) and unit == 1 and is_too_high:
        survivors = may_be_counts and all(map(rates.look_like_survivors, years.values()))
        if not survivors and in_title != 1:
            unit = in_title
            years = rates.read_years(layout, columns, unit)
    if column.kind == DEATHS:
        column, years = _crude_rates(layout, column, years)
    has_two_years = len(chosen) > 1 and chosen["born"] != published.EACH
    if has_two_years or (chosen and (is_scale or list(years) == [""])):
        raise refusal("takes_no_year", name=layout.name, options=" with ".join(chosen))
    if per is None and unit != 1 and rates.need_no_unit(years, unit, is_scale):
        layout.reading.warn("low_in_unit", name=layout.name, unit=unit, option=layout.with_option("per", 1))
    unit_given = per is not None or unit != 1
    if is_scale:
        # Or the year before it would repeat in its place.
        for empty in (column for column in columns if column.year and str(column.year) not in years):
            raise InputError(f"{layout.name}, column '{empty.label}' is empty. Fill it in, or remove it.")
        found = rates.scale(name, years, unit_given)
        if np.sum(found.rates < 0) > _MOSTLY_NEGATIVE * np.sum(found.rates > 0):
            layout.warn(column, message("scale_mostly_negative"))
        return found, unit
    return _mortality(layout, column, name, years, chosen, unit_given), unit


def _sex_in_title(layout: HeadedGrid) -> str | None:
    # A single letter there is more often the name of a table.
    said = re.sub(r"\b\w\b", "", f"{layout.title} {layout.grid.sheet or ''}")
    return None if names_both_sexes(said) else sex_of(said)


def table_in(opened: HeadedGrid, sex: str | None, as_scale: bool) -> FoundTable:
    grid = opened.grid
    # The table's name has the sheet that was read, however that was chosen.
    place = {key: value for key, value in (("sheet", grid.sheet), ("cells", grid.cells)) if value}
    given = place | {key: value for key, value in opened.given.items() if key not in place}
    require_choice("select", select := given.get("select"), rates.ROWS_ARE)
    # A select table has no years of its own, so there a year is a filter like any other.
    options = (*(() if select else _YEAR_OPTIONS), "select", "multiplier", "shift")
    layout = with_implied_sexes(find_headings(attrs.evolve(opened, given=given), BY_AGE, options))
    if is_wide := bool(select) and not layout.of_kind(DURATION):
        offered = [column for column in values_in(layout, layout.wanted) if layout.has_figures(column)]
        if not rates.are_durations([column for column in offered if column.sex == offered[0].sex]):
            raise refusal("no_select_columns", name=grid.name)
    else:
        offered = candidates(layout, as_scale)
    columns = columns_for(layout, offered, sex, rates.are_durations if is_wide else is_one_table)
    if layout.per is None and columns[0].kind != DEATHS:
        layout.check_unit(columns[0], "figures for whole years")
    whole, (layout, sex_of_rows) = layout, rows_for(layout, columns[0], sex)
    name = join_options(grid.name, given)
    name += f" ({SEXES[sex]})" if sex and (columns != offered or layout is not whole) else ""
    table: LifeTable | published.ByYearOfBirth | SelectTable | ImprovementScale
    if select:
        table, unit = rates.select_table(layout, name, columns, select), layout.per or columns[0].unit
    else:
        table, unit = _table_or_scale(layout, name, columns, as_scale)
    source = Path(grid.name).name
    source += f", {layout.line} {columns[0].number} ({columns[0].label})" * (len(columns) == 1)
    source += f", per {unit:,.0f}" * (unit != 1)
    if basis := re.search(r"(?i:age (last|nearest) birthday)|\bA[LN]B\b", layout.title):
        source += f", {basis[0]}"
    table = attrs.evolve(table, source=source)
    is_mixed = names_both_sexes(columns[0].label) or layout.key(columns[0], SEX)
    stated = columns[0].sex or sex_of_rows or (None if is_mixed else _sex_in_title(layout))
    return attrs.evolve(found_table(table, layout.reading), stated_sex=stated)
