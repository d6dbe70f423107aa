"""The formats of an xls sheet."""

import io

from curtate_io.sheets.formats.record import FAILED, Formats, sign_of


def xls_formats(contents: bytes, sheet: str) -> Formats:
    import xlrd

    workbook = xlrd.open_workbook(
        file_contents=contents,
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
        ignore_workbook_corruption=True,
        logfile=io.StringIO(),
    )
    cells = workbook.sheet_by_name(sheet)
    signs = [sign_of(workbook.format_map[style.format_key].format_str or "") for style in workbook.xf_list]
    formats = Formats(counts_from_1904=workbook.datemode == 1)
    formats.hidden_rows = {row for row, about in cells.rowinfo_map.items() if about.hidden}
    for row in range(cells.nrows):
        for column, kind in enumerate(cells.row_types(row)):
            if kind == xlrd.XL_CELL_ERROR:
                formats.valueless[row, column] = FAILED
            elif kind == xlrd.XL_CELL_NUMBER and (sign := signs[cells.cell_xf_index(row, column)]):
                formats.signs[row, column] = sign
    return formats
