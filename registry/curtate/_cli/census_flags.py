"""The flags that name a census and say how to read it."""

from concurrent.futures import Executor
from pathlib import Path
from typing import Annotated, ClassVar

import attrs
from typer import Argument, Option

from curtate._cli.flags import BasisFlags, Saving, described
from curtate._inputs.census import read_census
from curtate_core import Basis, Portfolio
from curtate_core.portfolio.portfolio import origin_of
from curtate_io.census.flag_text import codes_by_column, values_by_heading, values_by_name


@attrs.frozen
class CensusFlags:
    help_heading: ClassVar[str] = "Census"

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
            columns={**basis.census.columns, **values_by_name("--column", self.column, "amount=Pension")},
            defaults={**basis.census.defaults, **values_by_name("--default", self.default, "frequency=12")},
            where={**basis.census.where, **values_by_heading(self.where or [])},
            map=codes_by_column(self.map or [], basis.census.map),
            scale={**basis.census.scale, **values_by_name("--scale", self.scale, "amount=1000")},
            strict=self.strict or basis.census.strict,
            ignore=(*basis.census.ignore, *(self.ignore or ())),
            **{key: value for key, value in given.items() if value},
        )
        return attrs.evolve(basis, census=census)

    def files(self, flags: BasisFlags) -> list[Path]:
        """Those that the command line names, none of which an output may replace."""
        return [*map(Path, self.census), *flags.files()]

    def read(self, flags: BasisFlags, saving: Saving, executor: Executor | None) -> Portfolio:
        saving.spare(self.files(flags))
        portfolio = read_census(self.census, self.basis(flags), executor=executor)
        # A basis file or a census can name more files.
        saving.spare(Path(file.name) for file in origin_of(portfolio).inputs)
        return portfolio
