"""Opens a census file as the kind of sheet that its contents call for."""

from itertools import islice

from curtate_core.assumptions.census_format import CensusFormat
from curtate_core.support.errors import InputError
from curtate_io.sheets import limits
from curtate_io.sheets.columns import HEAD, Sheet
from curtate_io.sheets.data_frame import FrameSheet, read_parquet
from curtate_io.sheets.dialect import Recogniser, detect
from curtate_io.sheets.source import Source
from curtate_io.sheets.text_chunks import chunks_of
from curtate_io.sheets.text_sheet import TextSheet
from curtate_io.sheets.workbook import WorkbookSheet, read_worksheet


def open_sheet(source: Source, options: CensusFormat, recognise: Recogniser) -> Sheet:
    kind = source.kind()
    if kind == "workbook":
        assert not isinstance(options.sheet, tuple), "several sheets are opened one at a time"
        return WorkbookSheet(read_worksheet(source, options.sheet))
    if kind == "parquet":
        return FrameSheet.of(source.name, read_parquet(source, limits.MOST_PARQUET_CELLS), "Parquet")
    source.require_few_lines()
    dialect = detect(source, options.encoding, options.delimiter, recognise)
    rows = (chunk.row(row) for chunk in chunks_of(source, dialect) for row in range(len(chunk)))
    head = list(islice(rows, HEAD))
    if not any(map(any, head)):
        raise InputError(f"{source.name} is empty. Give a row of headings and a row for each member.")
    return TextSheet(source, dialect, head)
