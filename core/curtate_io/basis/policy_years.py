"""Rates by policy year from a file of `policy_year,rate`, or from a lapse table of the SOA's library."""

import re
from pathlib import Path

from curtate_core import InputError
from curtate_core.assumptions.policy_years import YearlyRates, names_the_library
from curtate_core.results import TableUsed
from curtate_core.support.arrays import Floats
from curtate_core.support.numbers import parse_share, require
from curtate_core.terms.columns import COLUMNS
from curtate_io.basis.named_columns import checked_rate, read_columns
from curtate_io.headings.units import speaks_of_period
from curtate_io.options import split_options
from curtate_io.phrases import errors_at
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


def read_calendar_rates(path: Path, name: str) -> tuple[dict[int, float], Reading]:
    """The rate of each calendar year, from a file of `year,rate`."""
    others = ("rates", "inflation", "inflation_rate", "increase", name)
    headings = {"year": ("calendar_year",), "rate": others}
    columns, rates = read_columns(path, name, headings, ("year", "rate"), rates=["rate"]), dict[int, float]()
    columns.check_figures("rate", 0.2)
    for year, rate in zip(columns.required("year"), columns.required("rate"), strict=True):
        with errors_at(year.place):
            require("The year", year.value, 1800, 2300, whole=True)
            if year.value in rates:
                raise InputError(f"The year {year.value:g} has a second rate. Keep one.")
        rates[int(year.value)] = checked_rate(rate)
    return rates, columns.layout.reading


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
