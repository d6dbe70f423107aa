"""Decides which table of a grid the options and the life's sex choose. It never guesses among several."""

from pathlib import Path

import attrs

from curtate_core import ImprovementScale, InputError, LifeTable
from curtate_io.sheets.grid import Grid
from curtate_io.tables.grids import headings
from curtate_io.tables.grids.layout import Column, Layout, candidates, choices, layout_of
from curtate_io.tables.grids.rates import life_table, look_like_survivors, scale
from curtate_io.tables.grids.series import Cell, Rows, Years, read_years
from curtate_io.tables.names import SEXES, sex_needed
from curtate_io.tables.options import refuse_left_over, take_number


def _columns(layout: Layout, columns: list[Column], sex: str | None) -> tuple[list[Column], bool]:
    """One column, or one for each year; and whether the sex chose them."""

    def is_one_table(group: list[Column]) -> bool:
        years = {column.year for column in group}
        return len(group) == 1 or (len(years) == len(group) > 1 and None not in years)

    if is_one_table(columns):
        return columns, False
    by_sex = {code: [column for column in columns if headings.sex_of(column.label) == code] for code in SEXES}
    if sum(map(len, by_sex.values())) != len(columns) or not all(map(is_one_table, by_sex.values())):
        raise InputError(
            f"{layout.name} has {len(columns)} columns that could be the table. Choose one by its number or "
            f"by words of its heading, as in {layout.name}:column={columns[0].index + 1}. "
            f"They are {choices(columns)}."
        )
    if sex is None:
        raise sex_needed(layout.name)
    return by_sex[sex], True


def _rows(layout: Layout, column: Column, sex: str | None) -> tuple[Rows, bool]:
    """The rows of the life's sex, where a column tells the sexes apart; and whether one does."""
    key, ages = layout.key(column, headings.SEX), layout.key(column, headings.AGE)
    if key is None or ages is None:
        return layout.rows, False
    rows = [
        (number, row) for number, row in layout.rows if headings.ages_of(row[ages.index]) or row[key.index]
    ]
    sexes = {text: headings.sex_of(text) for text in {row[key.index] for _, row in rows}}
    if len(sexes) == 1:
        return layout.rows, False
    for number, row in rows:
        if sexes[row[key.index]] is None and headings.ages_of(row[ages.index]):
            place = f"{layout.name}, row {number}, column '{key.label}'"
            raise Cell(place, row[key.index]).refused("is not a sex. Write M or F, or remove the row.")
    if sex is None:
        raise sex_needed(layout.name)
    return [(number, row) for number, row in rows if sexes[row[key.index]] == sex], True


def _listed(years: Years) -> str:
    names = sorted(years)
    return ", ".join(names) if len(names) <= 12 else f"{names[0]} to {names[-1]}"


def _cohort(name: str, years: Years, born: int) -> tuple[dict[int, Cell], tuple[str, ...]]:
    """The diagonal of a table by calendar year, and a remark if it runs past the last year."""
    dated = {headings.year_of(year) or 0: cells for year, cells in years.items()}
    first, last = min(dated), max(dated)
    ages = [age for age in dated[last] if born + age >= first]
    if not (first and ages and born <= last) or any(
        age not in dated.get(min(born + age, last), ()) for age in ages
    ):
        raise InputError(f"{name} lacks the years of the cohort born in {born}. It has {_listed(years)}.")
    beyond = f"The table {name} has no years after {last}, so later years take the rates of {last}."
    return {age: dated[min(born + age, last)][age] for age in ages}, (beyond,) * (born + max(ages) > last)


def _one_year(name: str, years: Years, year: str | None, by_birth: bool | None) -> str:
    if year is None and len(years) == 1:
        return next(iter(years))
    if year not in years:
        option = "born" if by_birth else "year"
        fault = "holds a table for each of several years" if year is None else f"has no table for {year}"
        raise InputError(
            f"{name} {fault}. Choose one, as in {name}:{option}={max(years)}. It has {_listed(years)}."
        )
    return year


def _mortality(
    layout: Layout, column: Column, name: str, years: Years, chosen: dict[str, str], unit_given: bool
) -> LifeTable:
    kind = column.kind
    if kind is None and all(map(look_like_survivors, years.values())):
        kind = headings.SURVIVORS
    by_birth = headings.years_are_of_birth(layout.title)
    if by_birth is None and (key := layout.key(column, headings.YEAR, headings.BORN)):
        by_birth = key.kind == headings.BORN
    if by_birth is None and kind == headings.SURVIVORS:
        by_birth = True
    born = take_number(layout.name, dict(chosen), "born", 1500, 2400, whole=True)
    if born is None or by_birth:
        year = _one_year(layout.name, years, chosen.get("year", chosen.get("born")), by_birth)
        table = life_table(name, years[year], kind, unit_given)
        return attrs.evolve(table, base_year=headings.year_of(year) if by_birth is False else None)
    if by_birth is None or kind == headings.SURVIVORS:
        raise InputError(
            f"{layout.name} does not say that it has death rates by calendar year. Take "
            f"one year's table with year={born:g}, or title the rates 'by calendar year' to follow a cohort."
        )
    cells, remarks = _cohort(layout.name, years, int(born))
    return attrs.evolve(life_table(name, cells, kind, unit_given), remarks=remarks)


def table_in(
    grid: Grid, options: dict[str, str], sex: str | None, as_scale: bool
) -> LifeTable | ImprovementScale:
    layout, given = layout_of(grid), ({"sheet": grid.sheet} if grid.sheet else {}) | options
    per = take_number(grid.name, options, "per", 1, 1e9)
    found = candidates(layout, options.pop("column", None), as_scale)
    chosen: dict[str, str] = {key: options.pop(key) for key in ("year", "born") if key in options}
    refuse_left_over(grid.name, options, ("column", "year", "born", "sheet", "per"))
    columns, by_column = _columns(layout, found, sex)
    column = columns[0]
    rows, by_row = _rows(layout, column, sex)
    is_scale = column.kind == headings.IMPROVEMENT or (as_scale and column.kind is None)
    counts = not is_scale and column.kind in (None, headings.SURVIVORS)
    unit = per or (1 if column.kind == headings.SURVIVORS else headings.unit_of(column.label))
    years = read_years(layout, rows, columns, unit, counts and unit == 1)
    if len(chosen) > 1 or (chosen and (is_scale or list(years) == [""])):
        raise InputError(
            f"{grid.name} takes no {' with '.join(chosen)} option, as it is read here. Leave it out."
        )
    name = grid.name + (":" if given else "") + ",".join(f"{key}={value}" for key, value in given.items())
    name += f" ({SEXES[sex]})" if sex and (by_column or by_row) else ""
    unit_given = per is not None or unit != 1
    table = (
        scale(name, years, unit_given)
        if is_scale
        else _mortality(layout, column, name, years, chosen, unit_given)
    )
    where = f", column {column.index + 1} ({column.label})" if len(columns) == 1 else ""
    return attrs.evolve(
        table, source=Path(grid.name).name + where + (f", per {unit:,.0f}" if unit != 1 else "")
    )
