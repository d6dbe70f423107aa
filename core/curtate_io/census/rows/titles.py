"""Looks at the titles and footers of a file, in case they change what the census means."""

from collections.abc import Collection, Iterable, Mapping

from curtate_core.support.errors import InputError
from curtate_io.census.columns.sexes import SEX_CODES
from curtate_io.census.columns.table import MONEY
from curtate_io.census.columns.units_in_text import currencies_in, unit_spoken_of
from curtate_io.census.columns.wording import NOT_YET_RETIRED, key, unit_of, words
from curtate_io.census.headings.heading_row import FIGURE, recognised
from curtate_io.census.headings.layout import Layout
from curtate_io.census.phrases import quoted
from curtate_io.census.rows.other_rows import WHO, Row


def _is_member(row: Row) -> bool:
    sex = key(row.cell("sex"))
    who = row.has_figure(WHO) and (not sex or sex in SEX_CODES)
    return who and row.has_figure(MONEY) and not row.is_total and not row.is_statistic


def require_only_titles(name: str, above: list[list[str]], layout: Layout, named: Mapping[str, str]) -> None:
    """Refuse members or another table among these rows, which stand above the headings."""
    headed = False
    for number, cells in enumerate(above, 1):
        row = Row(cells, layout)
        if _is_member(row) or (headed and row.figures > 1):
            raise InputError(
                f"{name}, row {number} looks like a member, but stands above the headings in row "
                f"{layout.header + 1}. Keep one table in the file, with one row of headings at its top."
            )
        headed = headed or (recognised(named, cells) > 1 and not row.figures)


def title_doubts(name: str, titles: Iterable[str], footers: Iterable[str], layout: Layout) -> list[str]:
    """A warning, if a title speaks of a period, a unit or a currency, or a footer of one of the first two."""
    money = [column for column in MONEY if column in layout.places]
    if not money:
        return []
    headed = {unit_of(layout.heading(column)) for column in money}
    titles = [text for text in titles if text]
    for text in (*titles, *footers):
        if unit_spoken_of(text) not in ("", *headed):
            return [
                f"{name} says {quoted(text)}, but amounts are read by their headings alone: whole units, for a "
                f"year. Give their factor, as in --scale {money[0]}=12, or --scale {money[0]}=1 if there is none."
            ]
    return [
        f"{name} says {quoted(text)}, and no currency is converted. If all amounts and the rate of interest are "
        f"in that one, --scale {money[0]}=1 silences this."
        for text in titles
        if currencies_in(text) and not FIGURE.fullmatch(text)
    ][:1]


def undeferred(name: str, remarks: Iterable[str], given: Collection[str]) -> list[str]:
    """A warning, if a title or the sheet's name speaks of deferred members and nothing defers them."""
    if {"deferral", "deferred_to_age", "start_date"} & set(given) or "amount" not in given:
        return []
    return [
        f"{name} says {quoted(text)}, but every benefit starts now. Give the age at which they do, as in "
        "--default deferred_to_age=65, or --default deferral=0 if none is deferred."
        for text in remarks
        if NOT_YET_RETIRED.search(" ".join(words(text)))
    ][:1]
