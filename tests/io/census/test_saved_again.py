"""However a census is saved, it gives the clean file's rows, or a message that names the cause."""

import csv
import io
import re
from datetime import date
from functools import cache
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from curtate_core import InputError
from support import census_savers as save
from support.censuses import reading

EXAMPLES = Path(__file__).parents[3] / "examples"
EVERY_COLUMN = """\
id,name,birth_date,sex,benefit,amount,frequency,timing,deferral,term,guarantee,escalation,spouse_birth_date,\
spouse_sex,spouse_fraction,premium,count,q_death,death_benefit
001,Zoë Müller,1957-01-20,F,annuity,12500.5,12,arrears,,,5,0.03,1955-12-25,M,0.5,,,,
002,"Lee, Ann",1980-03-04,F,endowment,1250000,4,,0,20,,,,,,980.25,,,
003,Seán O'Neil,1948-11-30,M,,950,1,advance,2.5,,,0.025,,,,,3,,
004,"Bo ""Red"" Ek",1990-07-08,M,,,,,,,,,,,,,,0.00125,50000
"""


def _censuses():
    found = {"every column": list(csv.reader(io.StringIO(EVERY_COLUMN)))}
    for path in sorted(EXAMPLES.glob("*.csv")):
        rows = save.rows_in(path)
        if {"amount", "death_benefit"} & set(rows[0]):
            found[path.name] = rows[:40]
    return found


CENSUSES = _censuses()
TEXT = {
    "byte-order mark": {"encoding": "utf-8-sig"},
    "UTF-16 with tabs": {"encoding": "utf-16", "delimiter": "\t", "end": "\r\n"},
    "UTF-16 without a mark": {"encoding": "utf-16-be"},
    "Windows-1252": {"encoding": "cp1252", "end": "\r\n"},
    "CR": {"end": "\r"},
    "semicolons": {"delimiter": ";"},
    "bars": {"delimiter": "|"},
    "sep= line": {"delimiter": ";", "declared": True},
    "all quoted": {"quoting": csv.QUOTE_ALL},
}
WAYS = {
    **{way: lambda rows, dialect=dialect: save.as_text(rows, **dialect) for way, dialect in TEXT.items()},
    "12.500,50": lambda rows: save.as_text(save.styled(rows, gap=".", mark=","), delimiter=";"),
    "12 500,50": lambda rows: save.as_text(save.styled(rows, gap="\xa0", mark=","), delimiter=";"),
    "£12,500.50": lambda rows: save.as_text(save.styled(rows, gap=",", sign="£"), encoding="cp1252"),
    "3%": lambda rows: save.as_text(save.styled(rows, percent=True)),
    "words": lambda rows: save.as_text(save.reheaded(save.worded(rows))),
    "capitals": lambda rows: save.as_text([[f" {name.upper()} " for name in rows[0]], *rows[1:]]),
    "report": lambda rows: save.as_text(save.dressed(rows, rows[0])),
    "day first": lambda rows: save.as_text(save.dated(rows, "%d/%m/%Y")),
    "month first": lambda rows: save.as_text(save.dated(rows, "%m/%d/%Y")),
    "20-Jan-57": lambda rows: save.as_text(save.dated(rows, "%d-%b-%y")),
    "day numbers": lambda rows: save.as_text(save.dated(rows, None)),
    "xlsx": lambda rows: save.as_xlsx(Members=save.typed(rows)),
    "xlsx of text": lambda rows: save.as_xlsx(Members=save.dressed(rows, rows[0])),
    "xls": lambda rows: save.as_xls(Members=save.typed(rows)),
    "ods": lambda rows: save.as_ods(Members=save.typed(rows[:12])),
    "Parquet": lambda rows: save.as_frame(rows).to_parquet(),
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "members"

    def read(data, **options):
        path.write_bytes(data)
        return reading(path, **options)

    return read


@pytest.fixture(scope="module")
def clean(read):
    return cache(lambda name: read(save.as_text(CENSUSES[name])))


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("name", CENSUSES)
def test_a_census_saved_another_way_gives_the_same_rows(name, way, read, clean):
    found = read(WAYS[way](CENSUSES[name]))
    assert found.rows == clean(name).rows[: 11 if way == "ods" else None]
    assert found.warnings == clean(name).warnings


@pytest.mark.parametrize("name", CENSUSES)
def test_a_dataframe_and_standard_input_give_the_same_rows(name, clean, monkeypatch):
    rows = CENSUSES[name]
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(save.as_text(rows, encoding="utf-16"))))
    assert reading("-").rows == clean(name).rows
    assert reading(save.as_frame(rows)).rows == clean(name).rows
    assert reading(save.as_frame(rows).convert_dtypes()).rows == clean(name).rows


def _decimals(most, places):
    return st.integers(0, most * 10**places).map(lambda units: f"{units / 10**places:.{places}f}")


MEMBERS = st.fixed_dictionaries(
    {
        "name": st.text("abZé£ ,;|'\"\t", max_size=8).map(lambda text: f"A{text}a"),
        "birth_date": st.dates(date(1930, 1, 1), date(2000, 1, 1)).map(str),
        "sex": st.sampled_from("MF"),
        "amount": _decimals(900, 0) | _decimals(5_000_000, 2),
        "frequency": st.sampled_from(["", "1", "4", "12"]),
        "escalation": st.sampled_from(["", "0", "0.03", "0.025", "0.00125"]),
        "deferral": st.just("") | _decimals(9, 3),
    }
)
DIALECTS = st.fixed_dictionaries(
    {
        "delimiter": st.sampled_from(",;\t|"),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "end": st.sampled_from(["\n", "\r\n", "\r"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "declared": st.booleans(),
    }
)
MARKS = st.sampled_from([("", "."), (",", "."), ("'", "."), ("", ","), (".", ","), (" ", ",")])
FORMS = st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d-%b-%y", "%B %d, %Y", None])


@settings(derandomize=True, deadline=None, max_examples=150, database=None)
@given(st.lists(MEMBERS, min_size=1, max_size=6), DIALECTS, MARKS, FORMS, st.data())
def test_a_random_census_in_a_random_dialect_is_read_back(read, members, dialect, marks, form, data):
    headings = data.draw(st.permutations(list(members[0])))
    rows = [headings, *([member[name] for name in headings] for member in members)]
    sign, percent = data.draw(st.sampled_from(["", "£", "€ "])), data.draw(st.booleans())
    rows = save.dated(save.styled(rows, gap=marks[0], mark=marks[1], sign=sign, percent=percent), form)
    for change in (save.worded, save.reheaded, lambda rows: save.dressed(rows, headings, marks[1])):
        rows = change(rows) if data.draw(st.booleans()) else rows
    written = save.as_text(rows, **dialect)
    try:
        found = read(written, age_rule="exact-month")
    except InputError as error:
        assert re.search("reads both day-first and month-first.*--dates", str(error))
        found = read(written, age_rule="exact-month", dates="day-first" if form[1] == "d" else "month-first")
    born = [date.fromisoformat(member["birth_date"]) for member in members]
    assert found.column("age") == [
        (12 * (2027 - day.year) + 1 - day.month - (day.day > 1)) / 12 for day in born
    ]
    assert ["female" in name.lower() for name in found.column("table")] == [m["sex"] == "F" for m in members]
    for column, empty in (("amount", 0), ("frequency", 1), ("escalation", 0), ("deferral", 0)):
        assert found.column(column) == [float(member[column] or empty) for member in members]
