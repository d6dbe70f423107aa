"""A user's table file: XTbML, the SOA site's export, or any other grid of ages and rates."""

from pathlib import Path

from curtate_core import ImprovementScale, InputError, Mortality
from curtate_core.results import InputFile
from curtate_io.reading import Reading
from curtate_io.sheets.grid import read_grid
from curtate_io.sheets.source import source_of
from curtate_io.tables.catalogue import Catalogue
from curtate_io.tables.found import Found, from_offer, used
from curtate_io.tables.grids.soa_export import as_xtbml, is_soa_export
from curtate_io.tables.grids.tables import table_in


def _by_xtbml(
    path: Path, argument: str, options: dict[str, str], catalogue: Catalogue
) -> Mortality | ImprovementScale:
    if (offer := catalogue.get("xtbml")) is None:
        raise InputError(f"{path} needs the plugin 'tables', which is not loaded. See `curtate plugins`.")
    return from_offer(offer, argument, options)


def from_file(
    path: Path, options: dict[str, str], sex: str | None, as_scale: bool, catalogue: Catalogue
) -> Found:
    source = source_of(path)
    # Without byte-order marks and the zeros of UTF-16, XML starts alike in every encoding.
    start = source.start(1024).translate(None, b"\0\xef\xbb\xbf\xfe\xff").lstrip()
    if start.startswith((b"<?xml", b"<XTbML", b"<!")):
        table = _by_xtbml(path, str(path), options, catalogue)
    else:
        grid = read_grid(path, sheet=options.pop("sheet", None))
        if is_soa_export(grid):
            table = _by_xtbml(path, f"{path}\n{as_xtbml(grid)}", options, catalogue)
        else:
            table = table_in(grid, options, sex, as_scale)
    return Found(
        table, used(table), Reading([InputFile(role="table", name=str(path), sha256=source.sha256())])
    )
