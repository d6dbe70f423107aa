"""Groups of flags that several commands share."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import Annotated, Any, ClassVar, TypeVar

import attrs
from typer import Argument, BadParameter, Option

from curtate._cli.running import Output
from curtate._inputs import read_basis, read_with_flags
from curtate_core import Basis, CensusFormat, InputError, Portfolio
from curtate_core.assumptions.basis import NO_TABLES_BY_SEX
from curtate_core.portfolio.portfolio import origin_of
from curtate_core.terms.options import options_in
from curtate_io.options import split_options
from curtate_io.writing import require_writable, write_atomically
from curtate_reports import FORMATS

DEFAULT_LEVEL = 0.995
Holder = TypeVar("Holder", Basis, CensusFormat)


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


def described(metavar: str, help: str, *names: str) -> Any:
    """A flag's entry in the help. One that takes a SUM reads it as money."""
    return Option(*names, metavar=metavar, parser=money if metavar == "SUM" else None, help=help)


def repeated(metavar: str, help: str) -> Any:
    return described(metavar, f"{help} May be repeated.")


Levels = Annotated[list[str] | None, repeated("P", "A probability, 99.5% unless given.")]
OneMethod = Annotated[str | None, described("NAME", "exact unless given. Options go like kornya:order=5.")]


def flag_group(flags: Mapping[str, tuple[Any, str, str]]) -> Any:
    """A group of flags, from each one's name and its type, metavar and help."""

    def field(name: str, kind: Any, metavar: str, help: str) -> Any:
        if kind is bool:
            return attrs.field(default=False, type=Annotated[bool, Option(f"--{name}", help=help)])  # type: ignore[call-overload]
        # Typer would otherwise spell a flag in capitals if its metavar is its name.
        entry = described(metavar, help, "--" + name.replace("_", "-"))
        return attrs.field(default=None, type=Annotated[kind | None, entry])  # type: ignore[call-overload]

    return attrs.make_class("Flags", {name: field(name, *own) for name, own in flags.items()}, frozen=True)


def _flags_for(holder: type) -> Any:
    """A flag for each option of a class that has one."""
    options = [one for one in options_in(holder).values() if one.metavar or one.takes.on_flag is bool]
    kinds = {one.name: list[str] if one.takes.merge else one.takes.on_flag for one in options}
    return flag_group({one.flag_name: (kinds[one.name], one.metavar, one.help) for one in options})


def _overridden(held: Holder, flags: object) -> Holder:
    """What a basis file holds, with the flags that were given in place of its values, or added to them."""
    changes = {}
    for name, option in options_in(type(held)).items():
        given = getattr(flags, option.flag_name, None)
        if given is not None and given is not False and given != []:
            changes[name] = option.takes.merge(getattr(held, name), given) if option.takes.merge else given
    return attrs.evolve(held, **changes)


_BasisOptions, _CensusOptions = _flags_for(Basis), _flags_for(CensusFormat)


@attrs.frozen
class BasisFlags:
    help_heading: ClassVar[str] = "Basis"
    common: ClassVar = ("table", "interest", "valuation_date", "trend", "economy", "horizon", "basis")

    options: _BasisOptions  # type: ignore[valid-type]
    basis: Annotated[str | None, described("FILE", "A TOML file of all these. Flags override it.")] = None

    def chosen(self) -> Basis:
        basis = read_basis(self.basis) if self.basis else Basis()
        if attrs.asdict(self.options)["table"]:
            basis = attrs.evolve(basis, **NO_TABLES_BY_SEX)
        return _overridden(basis, self.options)


def _files_named(basis: Basis) -> Iterator[Path]:
    """Every path that an option may stand for. Most are no file, which does no harm."""
    for value in attrs.astuple(basis, recurse=False):
        for one in value.values() if isinstance(value, Mapping) else [value]:
            if isinstance(one, str | Path):
                head, options = split_options(str(one))
                # A model's files follow its name, and stand among its options.
                yield from map(Path, filter(None, (head, head.partition(":")[2], options.get("exposures"))))


@attrs.frozen
class Saving:
    help_heading: ClassVar[str] = "Output"

    format: Annotated[str | None, described("NAME", "terminal, json, csv, or another that applies.")] = None
    output: Annotated[str | None, described("FILE", "Writes here, in the format of its ending.")] = None

    def spare(self, inputs: Iterable[Path]) -> None:
        """Refuse an output that cannot be written, or that would replace one of these."""
        if self.output is not None:
            require_writable(self.output, inputs)

    def built_in_format(self, known: Sequence[str]) -> str:
        """For a command whose result is no valuation, and so is not for a plugin's report."""
        asked = (self.format or (Path(self.output).suffix[1:] if self.output else "terminal")).lower()
        for format in FORMATS:
            if format.name in known and (asked == format.name or f".{asked}" in format.suffixes):
                return format.name
        shown = f"the format {self.format}" if self.format else self.output
        raise InputError(f"This command cannot write {shown}. Give --format and one of {', '.join(known)}.")

    def deliver(self, output: Output) -> Output:
        """Writes any file that was asked for, and returns what is left to print."""
        if self.output is None:
            return attrs.evolve(output, is_document=(self.format or "terminal").lower() != "terminal")
        write_atomically(self.output, output.content)
        return attrs.evolve(output, content="", shown=())


@attrs.frozen
class CensusFlags:
    """The flags that name a census and say how to read it."""

    help_heading: ClassVar[str] = "Census"
    common: ClassVar = ("column", "default", "ignore", "sheet")

    census: Annotated[list[str], Argument(help="One or more census files, or - for standard input.")]
    options: _CensusOptions  # type: ignore[valid-type]

    @property
    def typed(self) -> CensusFormat:
        """These flags alone, without the basis file's options."""
        return _overridden(CensusFormat(), self.options)

    def basis(self, flags: BasisFlags, saving: Saving) -> Basis:
        """It also refuses an output that would replace a file that the command line or the basis names."""
        basis = flags.chosen()
        saving.spare([*map(Path, filter(None, (*self.census, flags.basis))), *_files_named(basis)])
        return attrs.evolve(basis, census=_overridden(basis.census, self.options))

    def read(self, flags: BasisFlags, saving: Saving, executor: Executor | None) -> Portfolio:
        portfolio = read_with_flags(self.census, self.basis(flags, saving), executor, self.typed)
        # A census can name more files.
        saving.spare(Path(file.name) for file in origin_of(portfolio).inputs)
        return portfolio


def sum_or_percentage(flag: str, text: str) -> float | str:
    """For the retention or the limit of stop-loss cover."""
    try:
        return text if text.strip().endswith("%") else money(text)
    except BadParameter as error:
        raise InputError(
            f"{flag}: {error.message} A share of the expected claims is written like 125%."
        ) from None
