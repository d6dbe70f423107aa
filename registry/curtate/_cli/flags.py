"""Groups of flags that several commands share."""

import re
from collections.abc import Iterable
from concurrent.futures import Executor
from pathlib import Path
from typing import Annotated, Any

import attrs
from typer import Argument, BadParameter, Option

from curtate._census.read import read_census
from curtate._cli.streams import Output
from curtate._inputs.basis import read_basis
from curtate._output import require_writable, write_atomically
from curtate_core import Basis, InputError, Portfolio
from curtate_io.options import split_options

Levels = Annotated[
    list[str] | None,
    Option("--level", metavar="P", help="A probability, 99.5% unless given. May be repeated."),
]
Level = Annotated[str | None, Option(metavar="P", help="The probability, 99.5% unless given.")]
OneMethod = Annotated[
    str | None, Option(metavar="NAME", help="exact unless given. Options go like kornya:order=5.")
]


def money(text: str) -> float:
    """Reads a sum as Curtate prints one, too."""
    written = (
        str(text).replace(",", "") if re.fullmatch(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", str(text)) else text
    )
    try:
        return float(written)
    except ValueError:
        raise BadParameter(f"{text!r} is not a sum of money. Write it like 600000 or 600,000.") from None


def _text(metavar: str, help: str) -> Any:
    return Option(metavar=metavar, help=help)


@attrs.frozen
class BasisFlags:
    table: Annotated[str | None, _text("TABLE", "A life table: a name, soa:818 or a file.")] = None
    interest: Annotated[str | None, _text("RATE", "0.04, 4% or a yield curve's file.")] = None
    male_table: Annotated[str | None, _text("TABLE", "The table for men.")] = None
    female_table: Annotated[str | None, _text("TABLE", "The table for women.")] = None
    improvement: Annotated[str | None, _text("SCALE", "An improvement scale, such as mp-2020.")] = None
    base_year: Annotated[int | None, _text("YEAR", "The year that improvement starts from.")] = None
    valuation_date: Annotated[str | None, _text("DATE", "Written like 2027-01-31.")] = None
    age_rule: Annotated[str | None, _text("RULE", "For birth dates: nearest, last or exact-month.")] = None
    within_year: Annotated[str | None, _text("RULE", "Deaths: uniform or constant-force.")] = None
    mortality_multiplier: Annotated[float | None, _text("X", "Scales every death rate.")] = None
    age_shift: Annotated[int | None, _text("YEARS", "Treats everyone as this much older.")] = None
    scenarios: Annotated[str | None, _text("FILE", "Rows of weight, mortality_multiplier, interest.")] = None
    mortality_std: Annotated[str | None, _text("X", "The std of a multiplier that all lives share.")] = None
    basis: Annotated[str | None, _text("FILE", "A TOML file of all these. Flags override it.")] = None

    def chosen(self) -> Basis:
        given = {
            key: value for key, value in attrs.asdict(self).items() if value is not None and key != "basis"
        }
        # A file's table for one sex would otherwise outrank the flag that is meant to override it.
        replaced: dict[str, Any] = {"male_table": None, "female_table": None} if self.table else {}
        return attrs.evolve(read_basis(self.basis) if self.basis else Basis(), **(replaced | given))

    def files(self) -> list[Path]:
        return [Path(split_options(value)[0]) for value in attrs.astuple(self) if isinstance(value, str)]


def _pairs(flag: str, given: list[str] | None, example: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for pair in given or ():
        name, equals, value = (part.strip() for part in pair.partition("="))
        if not (name and equals and value):
            raise InputError(f"{flag} {pair} is not a name and a value. Write it like {flag} {example}.")
        if pairs.setdefault(name, value) != value:
            raise InputError(f"{flag} gives {name} twice. Keep one.")
    return pairs


@attrs.frozen
class CensusFlags:
    census: Annotated[list[str], Argument(help="One or more census files, or - for standard input.")]
    column: Annotated[list[str] | None, _text("NAME=HEADING", "Reads a heading as that column.")] = None
    default: Annotated[list[str] | None, _text("NAME=VALUE", "For a missing column or empty cell.")] = None
    ignore: Annotated[list[str] | None, _text("HEADING", "Leaves a column unread.")] = None
    sheet: Annotated[str | None, _text("NAME", "The workbook's sheet.")] = None
    encoding: Annotated[str | None, _text("NAME", "Such as utf-8 or cp1252.")] = None
    delimiter: Annotated[str | None, _text("MARK", "What stands between the cells.")] = None
    decimal: Annotated[str | None, _text("MARK", "The decimal mark: . or ,")] = None
    dates: Annotated[str | None, _text("ORDER", "day-first or month-first.")] = None

    def basis(self, flags: BasisFlags) -> Basis:
        basis = flags.chosen()
        given = {key: getattr(self, key) for key in ("sheet", "encoding", "delimiter", "decimal", "dates")}
        census = attrs.evolve(
            basis.census,
            columns={**basis.census.columns, **_pairs("--column", self.column, "amount=Pension")},
            defaults={**basis.census.defaults, **_pairs("--default", self.default, "frequency=12")},
            ignore=(*basis.census.ignore, *(self.ignore or ())),
            **{key: value for key, value in given.items() if value is not None},
        )
        return attrs.evolve(basis, census=census)

    def read(self, flags: BasisFlags, saving: "Saving", executor: Executor | None) -> Portfolio:
        saving.spare([*map(Path, self.census), *flags.files()])
        portfolio = read_census(self.census, self.basis(flags), executor=executor)
        # A basis file or a census can name more files.
        saving.spare(Path(file.name) for file in (portfolio._origin.inputs if portfolio._origin else ()))
        return portfolio


@attrs.frozen
class Saving:
    format: Annotated[str | None, _text("NAME", "terminal, json, csv, or another that applies.")] = None
    output: Annotated[str | None, _text("FILE", "Writes here, in the format of its ending.")] = None

    def spare(self, inputs: Iterable[Path]) -> None:
        """Refuse an output that cannot be written, or that would replace one of these."""
        if self.output is not None:
            require_writable(self.output, inputs)

    def plain_format(self, known: tuple[str, ...] = ("terminal", "json", "csv")) -> str:
        """For a command whose result is no valuation, and so has no reports."""
        ending = "txt" if self.output is None else Path(self.output).suffix.lower()[1:]
        name = (self.format or ("terminal" if ending == "txt" else ending)).lower()
        if name not in known:
            asked = f"the format {self.format}" if self.format else self.output
            raise InputError(
                f"This command cannot write {asked}. Give --format and one of {', '.join(known)}."
            )
        return name

    def deliver(self, output: Output) -> Output:
        if self.output is None:
            return output
        write_atomically(self.output, output.content)
        return attrs.evolve(output, content="", shown=())
