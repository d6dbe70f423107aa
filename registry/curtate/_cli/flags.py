"""Groups of flags that several commands share."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, ClassVar

import attrs
from typer import BadParameter, Option

from curtate._cli.streams import Output
from curtate._inputs.basis import read_basis
from curtate_core import Basis, InputError
from curtate_io.options import split_options
from curtate_io.writing.whole_files import require_writable, write_atomically

DEFAULT_LEVEL = 0.995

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
    if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", str(text)):
        whole = text.replace(".", "")
        raise BadParameter(
            f"{text!r} could be thousands or thousandths. Write {whole}, or {text}0 for the second."
        )
    has_commas = re.fullmatch(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", str(text))
    try:
        return float(text.replace(",", "") if has_commas else text)
    except ValueError:
        raise BadParameter(f"{text!r} is not a sum of money. Write it like 600000 or 600,000.") from None


def described(metavar: str, help: str) -> Any:
    """A flag's entry in the help. One that takes a SUM reads it as money."""
    return Option(metavar=metavar, parser=money if metavar == "SUM" else None, help=help)


def repeated(metavar: str, help: str) -> Any:
    return described(metavar, f"{help} May be repeated.")


@attrs.frozen
class BasisFlags:
    help_heading: ClassVar[str] = "Basis"

    table: Annotated[str | None, described("TABLE", "A life table: a name, soa:818 or a file.")] = None
    interest: Annotated[str | None, described("RATE", "4%, a curve's file or segments:4%,5%,6%.")] = None
    male_table: Annotated[str | None, described("TABLE", "The table for men.")] = None
    female_table: Annotated[str | None, described("TABLE", "The table for women.")] = None
    improvement: Annotated[str | None, described("SCALE", "A scale, such as mp-2020, or 1.5%.")] = None
    base_year: Annotated[int | None, described("YEAR", "The year that improvement starts from.")] = None
    valuation_date: Annotated[str | None, described("DATE", "Written like 2027-01-31.")] = None
    age_rule: Annotated[str | None, described("RULE", "For birth dates: nearest, last or exact-month.")] = (
        None
    )
    within_year: Annotated[str | None, described("RULE", "Deaths: uniform or constant-force.")] = None
    mortality_multiplier: Annotated[float | None, described("X", "Scales every death rate.")] = None
    age_shift: Annotated[int | None, described("YEARS", "Treats everyone as this much older.")] = None
    scenarios: Annotated[str | None, described("FILE", "Rows of weight, mortality_multiplier, interest.")] = (
        None
    )
    mortality_std: Annotated[str | None, described("X", "The std of a multiplier that all lives share.")] = (
        None
    )
    trend: Annotated[str | None, described("MODEL", "A random trend, such as random-walk:volatility=2%.")] = (
        None
    )
    spread: Annotated[str | None, described("RATE", "Added to every spot rate.")] = None
    deferred_table: Annotated[str | None, described("TABLE", "The table until a pension starts.")] = None
    spouse_start: Annotated[str | None, described("WHEN", "In a deferral: scheduled or at-death.")] = None
    lapse: Annotated[str | None, described("RATES", "A yearly rate, a file by policy year or soa:750.")] = (
        None
    )
    surrender_value: Annotated[str | None, described("RATES", "The share of the amount paid on lapse.")] = (
        None
    )
    commission: Annotated[str | None, described("RATES", "The share of each premium paid away.")] = None
    expense_inflation: Annotated[str | None, described("RATE", "The yearly growth of expenses.")] = None
    claim_timing: Annotated[str | None, described("WHEN", "In a period: end, middle or start.")] = None
    basis: Annotated[str | None, described("FILE", "A TOML file of all these. Flags override it.")] = None

    def chosen(self) -> Basis:
        given = {
            key: value for key, value in attrs.asdict(self).items() if value is not None and key != "basis"
        }
        # A file's table for one sex would otherwise outrank the flag that is meant to override it.
        replaced: dict[str, Any] = {"male_table": None, "female_table": None} if self.table else {}
        return attrs.evolve(read_basis(self.basis) if self.basis else Basis(), **(replaced | given))

    def files(self) -> list[Path]:
        """Every path that a flag may stand for. Most are no file, which does no harm."""
        named = [split_options(value) for value in attrs.astuple(self) if isinstance(value, str)]
        # A trend model's files follow its name, and stand among its options.
        paths = (
            path
            for head, options in named
            for path in (head, head.partition(":")[2], options.get("exposures"))
        )
        return [Path(path) for path in paths if path]


@attrs.frozen
class Saving:
    help_heading: ClassVar[str] = "Output"

    format: Annotated[str | None, described("NAME", "terminal, json, csv, or another that applies.")] = None
    output: Annotated[str | None, described("FILE", "Writes here, in the format of its ending.")] = None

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
        """Writes any file that was asked for, and returns what is left to print."""
        if self.output is None:
            return attrs.evolve(output, is_document=(self.format or "terminal").lower() != "terminal")
        write_atomically(self.output, output.content)
        return attrs.evolve(output, content="", shown=())
