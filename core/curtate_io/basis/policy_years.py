"""Rates by policy year from a file of `policy_year,rate`, or from a lapse table of the SOA's library."""

import re
from pathlib import Path

from curtate_core import InputError
from curtate_core.assumptions.policy_years import YearlyRates
from curtate_core.results import TableUsed
from curtate_core.support.arrays import Floats
from curtate_core.support.numbers import parse_share, require
from curtate_core.terms.columns import COLUMNS
from curtate_io.basis.named_columns import read_columns
from curtate_io.headings.units import speaks_of_period
from curtate_io.options import split_options
from curtate_io.reading import Reading
from curtate_io.tables.catalogue import Catalogue
from curtate_io.vocabulary import VOCABULARY

_YEARS = ("year", "pol_year", "duration")
_ONWARDS = re.compile(
    r"(?P<year>\d+)? ?(\+|((and|or|&) )?(onwards?|over|later|above|more|after|thereafter|ultimate))",
    re.IGNORECASE,
)


def _without_onwards(years: list[str]) -> str:
    """The last year, which may be written `6+` or `thereafter`, since its rate repeats."""
    found = _ONWARDS.fullmatch(years[-1])
    return years[-1] if found is None else found["year"] or str(len(years))


def read_yearly_rates(path: Path, name: str) -> tuple[YearlyRates, Reading]:
    """`name` says what the rates are of, and may be the name of their column."""
    headings = {"policy_year": _YEARS, "rate": ("rates", "share", name, f"{name}_rate")}
    columns = read_columns(path, name, headings, ("policy_year", "rate"))
    written = columns.cells["policy_year"]
    years = columns.required("policy_year", [*written[:-1], _without_onwards(written)])
    rates = columns.required("rate")
    other_rates = VOCABULARY["spoken"]["other_rate"] if name == "lapse" else "cumulative"
    columns.check_figures("rate", 1, f"the {name} for each whole policy year", other_rates)
    if speaks_of_period(columns.found["policy_year"].label):
        columns.layout.warn(
            columns.found["policy_year"], "is read as whole policy years. Give a row for each year."
        )
    order = sorted(range(len(years)), key=years.__getitem__)
    for wanted, index in enumerate(order, 1):
        with columns.at(index, "policy_year"):
            if years[index] != wanted:
                raise InputError(_out_of_step(years[index], wanted))
        is_per_cent = columns.has_unit(index, "rate")
        with columns.at(index, "rate"):
            parse_share(
                f"{100 * rates[index]:.12g}%" if is_per_cent else rates[index],
                name,
                COLUMNS[name].highest_rate,
            )
    return tuple(rates[index] for index in order) if any(rates) else (), columns.layout.reading


def read_calendar_rates(path: Path, name: str) -> tuple[dict[int, float], Reading]:
    """The rate of each calendar year, from a file of `year,rate`."""
    headings = {
        "year": ("calendar_year",),
        "rate": ("rates", "inflation", "inflation_rate", "increase", name),
    }
    columns, rates = read_columns(path, name, headings, ("year", "rate")), dict[int, float]()
    columns.check_figures("rate", 0.2)
    for index, (year, rate) in enumerate(
        zip(columns.required("year"), columns.required("rate"), strict=True)
    ):
        with columns.at(index, "year"):
            require("The year", year, 1800, 2300, whole=True)
            if year in rates:
                raise InputError(f"The year {year:g} has a second rate. Keep one.")
        rates[int(year)] = columns.rate(index, "rate", rate)
    return rates, columns.layout.reading


def _out_of_step(year: float, wanted: int) -> str:
    if year < 1 or year % 1:
        return f"The policy year is {year:g}. Give whole years, of which the first is 1."
    if year < wanted:
        return f"The policy year {year:g} has a second rate. Keep one."
    return f"There is a gap before the policy year {year:g}. Give a rate for the year {wanted} too."


def library_rates(spec: str, of: str, catalogue: Catalogue) -> tuple[Floats, TableUsed]:
    """The rates `of` a decrement from such as `soa:750`, with shape (ages or 1, completed years or 1)."""
    head, options = split_options(spec)
    offer = catalogue.get("soa")
    assert offer is not None, "The SOA's library is built in."
    rates, source = offer.item.decrement_rates(head.partition(":")[2].strip(), options, of)
    return rates, TableUsed(name=spec, source=source, package=offer.package, version=offer.version)
