"""A user's table file: XTbML, the SOA site's export, or any other grid of ages and rates."""

from pathlib import Path

from curtate_core import InputError
from curtate_core.results import InputFile
from curtate_io.headings.grid import open_grid
from curtate_io.headings.words import sex_of
from curtate_io.options import join_options
from curtate_io.reading import Reading
from curtate_io.sheets.source import Source, source_of
from curtate_io.sheets.workbook import sheet_names
from curtate_io.tables.catalogue import Catalogue
from curtate_io.tables.found_table import FoundTable, from_offer, used
from curtate_io.tables.from_grid.soa_export import as_xtbml, is_soa_export
from curtate_io.tables.from_grid.tables import table_in
from curtate_io.tables.names import SEXES, sex_needed


def _sheet_for(source: Source, sex: str | None, options: dict[str, str]) -> dict[str, str]:
    """The option that chooses the life's sheet, in a workbook with one for each sex."""
    names = sheet_names(source) if source.kind() == "workbook" and "sheet" not in options else []
    by_sex = {code: [name for name in names if sex_of(name) == code] for code in SEXES}
    if any(len(found) != 1 for found in by_sex.values()):
        return {}
    if sex is None:
        raise sex_needed(source.name, join_options(source.name, options | {"male": 0.5}))
    return {"sheet": by_sex[sex][0]}


def from_file(
    path: Path, options: dict[str, str], sex: str | None, as_scale: bool, catalogue: Catalogue
) -> FoundTable:
    source = source_of(path)
    # Without byte-order marks and the zeros of UTF-16, XML starts alike in every encoding.
    start = source.start(1024).translate(None, b"\0\xef\xbb\xbf\xfe\xff").lstrip()
    if start.startswith((b"<?xml", b"<XTbML", b"<!")):
        argument, reading = (
            str(path),
            Reading([InputFile(role="table", name=str(path), sha256=source.sha256())]),
        )
    else:
        options = options | _sheet_for(source, sex, options)
        grid, reading = open_grid(path, "table", options)
        if not is_soa_export(grid):
            return table_in(grid, reading, options, sex, as_scale)
        argument = f"{path}\n{as_xtbml(grid)}"
    if (offer := catalogue.get("xtbml")) is None:
        raise InputError(f"{path} needs the plugin 'tables', which is not loaded. See `curtate plugins`.")
    table = from_offer(offer, argument, options)
    return FoundTable(table, used(table), reading)
