"""The flags that name a census and say how to read it."""

import csv
from collections.abc import Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Annotated, Any

import attrs
from typer import Argument, Option

from curtate._cli.flags import BasisFlags, Saving, described
from curtate._inputs.census import read_census
from curtate_core import Basis, InputError, Portfolio
from curtate_core.portfolio.portfolio import origin_of


def _pairs(flag: str, given: list[str] | None, example: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for pair in given or ():
        name, equals, value = (part.strip() for part in pair.partition("="))
        if not (name and equals and value):
            raise InputError(f"{flag} {pair} is not a name and a value. Write it like {flag} {example}.")
        if pairs.setdefault(name, value) != value:
            raise InputError(f"{flag} gives {name} twice. Keep one.")
    return pairs


def _items(text: str) -> list[str]:
    """What stands between commas. An item that holds one goes in quotation marks."""
    return [item.strip() for item in next(csv.reader([text.replace("\n", " ")], skipinitialspace=True))] or [
        ""
    ]


def _values_by_heading(given: list[str]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for condition in given:
        heading, equals, values = (part.strip() for part in condition.partition("="))
        if not (heading and equals) or heading.endswith(("!", "<", ">")):
            raise InputError(
                f"--where {condition} is not a heading and the values to keep. "
                "Write it like --where Status=Pensioner,Dependant."
            )
        found.setdefault(heading, []).extend(_items(values))
    return found


def _codes_by_column(given: list[str], on_file: Mapping[str, Mapping[Any, Any]]) -> dict[str, dict[Any, Any]]:
    found: dict[str, dict[str, str]] = {}
    for text in given:
        name, colon, listed = (part.strip() for part in text.partition(":"))
        pairs: list[str] = []
        for item in _items(listed):
            # A table's options have commas too, as in N=rates.csv:smoker=N,column=q.
            goes_on = pairs and "=" in pairs[-1].partition(":")[2] and ":" not in item
            pairs.append(f"{pairs.pop()},{item}" if goes_on else item)
        for code, equals, value in (pair.partition("=") for pair in pairs):
            if not (name and colon and equals):
                raise InputError(
                    f"--map {text} is not a column and its codes. Write it like --map sex:1=M,2=F."
                )
            if found.setdefault(name, {}).setdefault(code.strip(), value.strip()) != value.strip():
                raise InputError(f"--map gives the code {code} of {name} twice. Keep one.")
    return {name: {**on_file.get(name, {}), **found.get(name, {})} for name in (*on_file, *found)}


@attrs.frozen
class CensusFlags:
    census: Annotated[list[str], Argument(help="One or more census files, or - for standard input.")]
    column: Annotated[list[str] | None, described("NAME=HEADING", "Reads a heading as that column.")] = None
    default: Annotated[list[str] | None, described("NAME=VALUE", "For a missing column or empty cell.")] = (
        None
    )
    ignore: Annotated[list[str] | None, described("HEADING", "Leaves a column unread.")] = None
    where: Annotated[list[str] | None, described("HEADING=A,B", "Keeps only the rows with these values.")] = (
        None
    )
    map: Annotated[list[str] | None, described("NAME:CODE=VALUE,...", "Translates a column's codes.")] = None
    scale: Annotated[
        list[str] | None, described("NAME=FACTOR", "Multiplies a column, in place of its unit.")
    ] = None
    strict: Annotated[bool, Option("--strict", help="Makes a warning about the input an error.")] = False
    sheet: Annotated[list[str] | None, described("NAME", "The workbook's sheet. May be repeated.")] = None
    encoding: Annotated[str | None, described("NAME", "Such as utf-8 or cp1252.")] = None
    delimiter: Annotated[str | None, described("MARK", "What stands between the cells.")] = None
    decimal: Annotated[str | None, described("MARK", "The decimal mark: . or ,")] = None
    dates: Annotated[str | None, described("ORDER", "day-first or month-first.")] = None

    def basis(self, flags: BasisFlags) -> Basis:
        basis = flags.chosen()
        given = {key: getattr(self, key) for key in ("sheet", "encoding", "delimiter", "decimal", "dates")}
        census = attrs.evolve(
            basis.census,
            columns={**basis.census.columns, **_pairs("--column", self.column, "amount=Pension")},
            defaults={**basis.census.defaults, **_pairs("--default", self.default, "frequency=12")},
            where={**basis.census.where, **_values_by_heading(self.where or [])},
            map=_codes_by_column(self.map or [], basis.census.map),
            scale={**basis.census.scale, **_pairs("--scale", self.scale, "amount=1000")},
            strict=self.strict or basis.census.strict,
            ignore=(*basis.census.ignore, *(self.ignore or ())),
            **{key: value for key, value in given.items() if value},
        )
        return attrs.evolve(basis, census=census)

    def read(self, flags: BasisFlags, saving: Saving, executor: Executor | None) -> Portfolio:
        saving.spare([*map(Path, self.census), *flags.files()])
        portfolio = read_census(self.census, self.basis(flags), executor=executor)
        # A basis file or a census can name more files.
        saving.spare(Path(file.name) for file in origin_of(portfolio).inputs)
        return portfolio
