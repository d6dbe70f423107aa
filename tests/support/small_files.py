"""Tables, curves and scenarios in the layouts of their publishers, with synthetic figures."""

from pathlib import Path

import openpyxl
import pytest

REAL = Path(__file__).parents[3] / "shared" / "table-files"
needs_real_files = pytest.mark.skipif(not REAL.is_dir(), reason="the publishers' own files are not here")


def saved(folder, contents):
    """Text as a CSV file, or sheets of rows as a workbook. A pair is a cell's value and its format."""
    if isinstance(contents, str):
        (folder / "file.csv").write_text(contents, encoding="utf-8")
        return str(folder / "file.csv")
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in contents.items():
        sheet = book.create_sheet(title)
        for row, cells in enumerate(rows, 1):
            for column, cell in enumerate(cells, 1):
                value, code = cell if isinstance(cell, tuple) else (cell, "General")
                sheet.cell(row, column, value).number_format = code
    book.save(folder / "file.xlsx")
    return str(folder / "file.xlsx")


def shown_as_per_cent(value):
    return value, "0.0%"
