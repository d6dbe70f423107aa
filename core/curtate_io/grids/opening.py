"""Opens a small file on the sheet that its options name."""

from os import PathLike

from curtate_core.results import InputFile
from curtate_io.reading import Reading
from curtate_io.sheets.grid import Grid, read_grid


def open_grid(path: str | PathLike[str], role: str, options: dict[str, str]) -> tuple[Grid, Reading]:
    """The cells, and what a result should say of the file. It takes `sheet` out of the options."""
    grid = read_grid(path, sheet=options.pop("sheet", None))
    return grid, Reading([InputFile(role=role, name=grid.name, sha256=grid.sha256)], [], [*grid.warnings])
