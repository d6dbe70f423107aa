"""Saves a clean census again as people and their programs do. A census is a list of rows of text."""

import csv
import io
import re
import zipfile
from datetime import date
from decimal import Decimal

MONEY = ("amount", "premium", "death_benefit", "disability_benefit")
SHARES = ("escalation", "spouse_fraction", "q_death", "q_disability")
DATES = ("birth_date", "spouse_birth_date")
NUMBER = re.compile(r"-?\d+(\.\d+)?")
USUAL_HEADINGS = {
    "id": "Member No.",
    "sex": "Gender",
    "birth_date": "Date of Birth",
    "spouse_birth_date": "Spouse's DOB",
    "amount": "Benefit Amount (£)",
    "frequency": "Payment Frequency",
    "guarantee": "Guarantee Period (years)",
    "count": "Number of lives",
}
_WORDS = {"sex": {"M": "Male", "F": "f "}, "frequency": {"12": "monthly", "4": "Quarterly", "1": "ANNUAL"}}


def rows_in(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def changed(rows, change):
    """The census with `change(column, cell)` in place of each cell that is not empty."""
    body = (
        [cell and change(column, cell) for column, cell in zip(rows[0], row, strict=True)] for row in rows[1:]
    )
    return [rows[0], *body]


def styled(rows, *, gap="", mark=".", sign="", percent=False):
    """With the numbers written otherwise. Money gets its cents, as in a spreadsheet's currency format."""

    def change(column, cell):
        if column == "id" or not NUMBER.fullmatch(cell):
            return cell
        if column in MONEY:
            places = max(2, len(cell.partition(".")[2]))
            return sign + f"{Decimal(cell):,.{places}f}".translate({ord(","): gap, ord("."): mark})
        shown = f"{Decimal(cell).scaleb(2):f}%" if percent and column in SHARES else cell
        return shown.replace(".", mark)

    return changed(rows, change)


def dated(rows, form):
    def change(column, cell):
        if column not in DATES:
            return cell
        day = date.fromisoformat(cell)
        return day.strftime(form) if form else str((day - date(1899, 12, 30)).days)

    return changed(rows, change)


def worded(rows):
    return changed(rows, lambda column, cell: _WORDS.get(column.removeprefix("spouse_"), {}).get(cell, cell))


def reheaded(rows):
    return [[USUAL_HEADINGS.get(name, name.replace("_", " ").title()) for name in rows[0]], *rows[1:]]


def dressed(rows, headings, mark="."):
    """As a report: titles, a margin, empty rows, a total and a footer. `headings` are the clean ones."""

    def total(place):
        cells = (re.sub(f"[^0-9{mark}]", "", row[place]).replace(",", ".") for row in rows[1:])
        return f"{sum(Decimal(cell or 0) for cell in cells):.2f}".replace(".", mark)

    totals = [total(place) if name in MONEY else "" for place, name in enumerate(headings)]
    body = [["", *row, ""] for row in rows]
    lines = [["Zürich Works Pension Plan"], ["Members at", "1 January 2027"], [], *body[:2], [], *body[2:]]
    lines += [["Total", *totals], [], ["Source: synthetic data"]]
    return [line + [""] * (len(headings) + 2 - len(line)) for line in lines]


def as_text(rows, *, delimiter=",", encoding="utf-8", end="\n", quoting=csv.QUOTE_MINIMAL, declared=False):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=end, quoting=quoting).writerows(rows)
    return (f"sep={delimiter}{end}" * declared + text.getvalue()).encode(encoding)


def typed(rows):
    """With numbers and dates as a spreadsheet holds them."""

    def change(column, cell):
        if column in DATES:
            return date.fromisoformat(cell)
        return float(cell) if column != "id" and NUMBER.fullmatch(cell) else cell

    return changed(rows, change)


def as_xlsx(**sheets):
    import openpyxl

    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    book.save(file)
    return file.getvalue()


def as_xls(**sheets):
    import xlwt

    book, file = xlwt.Workbook(), io.BytesIO()
    styles = {date: xlwt.easyxf(num_format_str="DD/MM/YYYY")}
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for row, cells in enumerate(rows):
            for place, cell in enumerate(cells):
                if cell == "#N/A":
                    sheet.row(row).set_cell_error(place, "#N/A!")
                elif cell != "":
                    sheet.write(row, place, cell, styles.get(type(cell), xlwt.Style.default_style))
    book.save(file)
    return file.getvalue()


def as_ods(**sheets):
    import pandas as pd

    file = io.BytesIO()
    with pd.ExcelWriter(file, engine="odf") as writer:
        for name, rows in sheets.items():
            pd.DataFrame(rows).to_excel(writer, sheet_name=name, header=False, index=False)
    return file.getvalue()


def as_frame(rows):
    """With the types that pandas itself would give."""
    import pandas as pd

    dates = [name for name in DATES if name in rows[0]]
    return pd.read_csv(io.BytesIO(as_text(rows)), parse_dates=dates)


def rezipped(data, part, change):
    """The workbook with `change(xml)` in place of one part."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == part else old.read(name))
    return file.getvalue()
