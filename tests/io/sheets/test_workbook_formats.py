"""The same small sheet in each kind of workbook, with the formats that change what its values mean."""

import io
import zipfile
from datetime import date

import openpyxl
import pytest
import xlsxwriter
import xlwt

from curtate_io.sheets.dates import parse_dates
from curtate_io.sheets.formats import sign_of
from curtate_io.sheets.numbers import numbers_in
from curtate_io.sheets.source import Source
from curtate_io.sheets.workbook import read_worksheet
from support.censuses import reading, refusal

ROWS = [
    [("rate", None), ("sum", None), ("born", None)],
    [(0.035, "0.0%"), (1200, "[$£-809]#,##0"), (19378, None)],
    [(4, None), (800, "#,##0 [$€-407]"), (16864, None)],
]


def saved(book):
    book.save(file := io.BytesIO())
    return file.getvalue()


def xlsx():
    book = openpyxl.Workbook()
    book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    for row, cells in enumerate(ROWS, 1):
        for column, (value, code) in enumerate(cells, 1):
            book.active.cell(row, column, value).number_format = code or "General"
    book.active.row_dimensions[3].hidden = True
    return saved(book)


def xls():
    book = xlwt.Workbook()
    book.dates_1904 = True
    sheet = book.add_sheet("Sheet")
    for row, cells in enumerate(ROWS):
        for column, (value, code) in enumerate(cells):
            sheet.write(row, column, value, xlwt.easyxf(num_format_str=code or "General"))
    sheet.row(2).hidden = True
    return saved(book)


def ods_of(rows):
    names = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {names}><office:body><office:spreadsheet><table:calculation-settings>"
            '<table:null-date table:date-value="1904-01-01"/></table:calculation-settings>'
            f'<table:table table:name="Sheet">{rows}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return file.getvalue()


def ods_cell(value, kind="float", more=""):
    held = f'office:{"string-value" if kind == "string" else "value"}="{value}"'
    return f'<table:table-cell office:value-type="{kind}" {held} {more}/>'


def ods_row(*cells, more=""):
    return f"<table:table-row {more}>{''.join(cells)}</table:table-row>"


def ods():
    pounds, euros = (f'office:currency="{sign}"' for sign in "£€")
    return ods_of(
        ods_row(*(ods_cell(heading, "string") for heading, _ in ROWS[0]))
        + ods_row(ods_cell(0.035, "percentage"), ods_cell(1200, "currency", pounds), ods_cell(19378))
        + ods_row(
            ods_cell(4), ods_cell(800, "currency", euros), ods_cell(16864), more='table:visibility="collapse"'
        )
    )


def body_of(data, sheet=None):
    return read_worksheet(Source("book", data=data), sheet).body(0, [0, 1, 2])


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_every_kind_of_workbook_gives_its_formats(save):
    body = body_of(save())
    rates, sums = numbers_in(body.columns[0]), numbers_in(body.columns[1])
    assert body.columns[0].texts() == ["3.5%", "4"]
    assert (rates.values.tolist(), rates.percent.tolist()) == ([0.035, 4], [True, False])
    assert (sums.values.tolist(), sums.currencies) == ([1200, 800], ("£", "€"))
    born = parse_dates(body.columns[2], date(2027, 1, 1), None, body.day_zero)
    assert born.dates.tolist() == [date(1957, 1, 20), date(1950, 3, 4)]
    assert "hidden rows in its sheet 'Sheet', and they are read like the rest: 3." in body.warnings[0]


@pytest.mark.parametrize(
    ("code", "sign"),
    [
        ("0.00%;[Red]-0.00%", "%"),
        ('0.0" %"', '"%"'),
        ("0.0\\%", '"%"'),
        ('_-"£"* #,##0_-', "£"),
        ('#,##0 "CHF"', "CHF"),
        ("[$zł-415] 0", "zł"),
        ("[$-409]#,##0", ""),
        ("#,##0_€", ""),
        ("General", ""),
    ],
)
def test_a_number_format_has_at_most_one_sign(code, sign):
    assert sign_of(code) == sign


def test_a_per_cent_sign_that_is_only_written_after_the_number_means_what_it_shows():
    book = openpyxl.Workbook()
    book.active.append(["rate"])
    book.active.cell(2, 1, 3.5).number_format = '0.0"%"'
    assert body_of(saved(book)).columns[0].texts() == ["3.5%"]


def test_formulas_that_were_stored_as_zero_and_never_calculated_have_no_value():
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["waiting", "calculated", "typed"])
        for row, result in ((1, 0), (2, 7)):
            sheet.write_row(row, 0, ["=200*12", None, 0])
            sheet.write_formula(row, 1, f"={result}", None, result)
    texts = [column.texts() for column in body_of(file.getvalue()).columns.values()]
    assert texts == [["#UNCALCULATED FORMULA"] * 2, ["0", "7"], ["0", "0"]]


def test_an_ods_file_gives_its_merged_cells_and_tells_an_uncalculated_formula_from_an_empty_result():
    formula = '<table:table-cell table:formula="of:=A1">{}</table:table-cell>'
    rows = ods_row(ods_cell(0)) + ods_row(
        ods_cell(1, more='table:number-rows-spanned="2"'), formula.format("")
    )
    body = body_of(
        ods_of(rows + ods_row("<table:covered-table-cell/>", formula.format("<text:p/>"), ods_cell(2)))
    )
    assert (body.merged[0], body.columns[1].texts()) == ([1], ["#UNCALCULATED FORMULA", ""])


def test_a_hidden_sheet_is_mentioned_unless_a_sheet_is_chosen():
    book = openpyxl.Workbook()
    for sheet, age in ((book.active, 65), (book.create_sheet("Leavers"), 70)):
        sheet.append(["age", "sex", "amount"])
        sheet.append([age, "M", 1])
    book["Leavers"].sheet_state = "hidden"
    body = body_of(saved(book))
    assert (body.columns[0].texts(), "hidden sheets: 'Leavers'" in body.warnings[0]) == (["65"], True)
    assert not body_of(saved(book), "Sheet").warnings
    assert body_of(saved(book), "Leavers").columns[0].texts() == ["70"]


def test_a_stray_far_cell_adds_one_row_and_widens_no_other():
    book = openpyxl.Workbook()
    book.active["B2"], book.active["C2"], book.active["CV9000"] = "age", 0, "x"
    rows = read_worksheet(Source("book", data=saved(book)), None).rows
    assert rows == {1: ["", "age", 0], 8999: [""] * 99 + ["x"]}


def test_a_census_counts_its_day_numbers_from_1904_and_refuses_two_currency_formats(tmp_path):
    def census(code):
        book = openpyxl.Workbook()
        book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
        for row in (["birth_date", "sex", "amount"], [19378, "M", 1], [16864, "F", 2]):
            book.active.append(row)
        book.active["C2"].number_format, book.active["C3"].number_format = '"£"0', code
        book.save(path := tmp_path / "members.xlsx")
        return path

    assert reading(census("[$£-809]0")).column("age") == [70, 77]
    assert "mixes £ and €" in refusal(census("[$€-2]0"))


def test_a_zero_among_calculated_formulas_is_named_in_a_warning():
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 1, "amount")
        sheet.write_formula(1, 1, "=3*4", None, 12)
        sheet.write_formula(2, 1, "=5*4")
    assert "may never have been calculated: B3" in body_of(file.getvalue()).warnings[0]


@pytest.mark.parametrize(("author", "text"), [(b"None", "#UNCALCULATED FORMULA"), (b"\1\0\0A", "")])
def test_an_empty_result_in_xls_counts_only_if_a_spreadsheet_wrote_it(author, text):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet")
    for row, cells in enumerate([("rise", "age"), (xlwt.Formula("1/50"), 70)]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    assert body_of(saved(book).replace(b"None", author)).columns[0].texts() == [text]


@pytest.mark.parametrize(
    ("value", "shown", "number", "currencies"),
    [
        (2.5, "2,5 %", 0.025, ()),
        (0.025, "2.5%", 0.025, ()),
        (900, "900,00 €", 900, ("€",)),
        (3, "3.0", 3, ()),
    ],
)
def test_an_ods_number_means_what_its_format_shows(value, shown, number, currencies):
    cell = ods_cell(value).replace("/>", f"><text:p>{shown}</text:p></table:table-cell>")
    found = numbers_in(body_of(ods_of(ods_row(ods_cell("x", "string")) + ods_row(cell))).columns[0])
    assert (found.values.tolist(), found.currencies) == ([number], currencies)


@pytest.mark.parametrize("renamed", [lambda name: name.replace("/", "\\"), str.title])
def test_the_entries_of_a_workbook_may_have_backslashes_or_another_case(renamed):
    with zipfile.ZipFile(io.BytesIO(xlsx())) as usual, zipfile.ZipFile(file := io.BytesIO(), "w") as other:
        for name in usual.namelist():
            (entry := zipfile.ZipInfo()).filename = renamed(name)
            other.writestr(entry, usual.read(name))
    assert body_of(file.getvalue()).columns[0].texts() == ["3.5%", "4"]


def test_a_look_up_that_finds_nothing_is_told_from_other_errors():
    book = openpyxl.Workbook()
    for cell in ("rate", "#N/A", "#DIV/0!"):
        book.active.append([cell])
    assert body_of(saved(book)).columns[0].texts() == ["#N/A", "#ERROR"]
