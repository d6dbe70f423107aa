"""The flags that name a census and say how to read it."""

from concurrent.futures import Executor
from pathlib import Path
from typing import Annotated

import attrs
from typer import Argument

from curtate._cli.flags import BasisFlags, Saving, described
from curtate._inputs.census import read_census
from curtate_core import Basis, InputError, Portfolio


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
    column: Annotated[list[str] | None, described("NAME=HEADING", "Reads a heading as that column.")] = None
    default: Annotated[list[str] | None, described("NAME=VALUE", "For a missing column or empty cell.")] = (
        None
    )
    ignore: Annotated[list[str] | None, described("HEADING", "Leaves a column unread.")] = None
    sheet: Annotated[str | None, described("NAME", "The workbook's sheet.")] = None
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
            ignore=(*basis.census.ignore, *(self.ignore or ())),
            **{key: value for key, value in given.items() if value is not None},
        )
        return attrs.evolve(basis, census=census)

    def read(self, flags: BasisFlags, saving: Saving, executor: Executor | None) -> Portfolio:
        saving.spare([*map(Path, self.census), *flags.files()])
        portfolio = read_census(self.census, self.basis(flags), executor=executor)
        # A basis file or a census can name more files.
        saving.spare(Path(file.name) for file in (portfolio._origin.inputs if portfolio._origin else ()))
        return portfolio
