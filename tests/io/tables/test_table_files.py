from pathlib import Path

import numpy as np
import openpyxl
import pytest

from curtate._inputs import CATALOGUE, load_table
from curtate_core import InputError
from curtate_io.tables.load import find_table
from support.tables import rates_met

REAL = Path(__file__).parents[4] / "shared" / "table-files"
needs_real_files = pytest.mark.skipif(not REAL.is_dir(), reason="the offices' own files are not here")

STACKED = """Synthetic, Life tables (period 1x1), Males\tLast modified: 1 Jan 2020

  Year   Age      mx      qx     lx     Lx
  2019    60  0.1053  0.1000  10000   9500
  2019    61  0.2222  0.2000   9000   8100
  2019   62+  0.5000  1.0000   7200  14400
  2020    60  0.3529  0.3000  10000   8500
  2020    61  0.5000  0.4000   7000   5600
  2020   62+  0.5000  1.0000   4200   8400
"""
REPEATED = """,Select,,Aggregate,
,qx(1999),qx(1999),qx(1999),qx(1999)
Alter,Männer,Frauen,Männer,Frauen
60,0.3,0.25,0.1,0.05
61,0.4,0.35,0.2,0.15
62,1,1,0,0
"""
BY_BIRTH = "Age;1950;1951\n59; - ;100 000\n60;100 000;95 000\n61;90 000;85 000\n62;72 000; - \n63; - ; - \n"
EXPORT = """Table Name:,Synthetic \u2013 Select,
Content Type:,Insured Lives Mortality,

Table # ,1,
Scaling Factor:,0,
"Row, Column (if applicable)->id:",Age,Duration

Row\\Column,1,2
60,0.01,0.02
61,0.03,

Table # ,2,
"Row, Column (if applicable)->id:",Age,

Row\\Column,1,
62,0.3,
63,1,
"""


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(text, encoding="utf-8"):
        Path("t.csv").write_bytes(text.encode(encoding))
        return "t.csv"

    return write


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("age,qx\n60,0.1\n61,0.2\n62,1\n", ""),
        ("age,lx\n60,1000\n61,900\n62,720\n63,0\n", ""),
        ("AGE,LX\n60,1\n61,0.9\n62,0.72\n", ""),
        ("age;lx\n60;1.100\n61;990\n62;792\n", ""),
        ("x,p(x)\n60,0.9\n61,0.8\n62,0\n", ""),
        ("q_x;Age\n1;62\n0,2;61\n0,1;60\n", ""),
        ("Age,Mine,Note\n60.0,10%,a\n61.0,20%,b\n62.0,100%,\n", ""),
        ("age,1000 qx\n60,100\n61,200\n62,1000\n", ""),
        ("age,qx (%)\n60,10\n61,20\n62,100\n", ""),
        ('age,"Mortality per 100,000"\n60,10000\n61,20000\n62,100000\n', ""),
        ("age,qx\n60,100\n61,200\n62,1000\n", ":per=1000"),
        ("age;qx\n60;100,000\n61;200,000\n62;1000\n", ":per=1000"),
        ("age,qx\n59,\n60,0.1\n\nage,qx\n61,0.2\n62,0\n63,0\n64,\n", ""),
        (
            "Table 1. By age,,\r,Probability of dying,Number surviving to age x"
            '\rAge (years),qx, lx\r60-61,0.1,"100,000"'
            '\r61-62,0.2,"90,000"\r62 and over,1,"72,000"\r"SOURCE: Synthetic, 2011.",,\r',
            "",
        ),
        ("Title\nYear,x,L(x),l(x)\n2016,60,95,100\n2016,61,81,90\n2016,62,36,72\n", ""),
        (STACKED, ":year=2019"),
        (STACKED, ":year=2019,column=lx"),
        (REPEATED, ":column=4"),
        (REPEATED, ":column=aggregate männer"),
        (BY_BIRTH, ":born=1950"),
        (BY_BIRTH, ":year=1950"),
        (BY_BIRTH, ":column=1950"),
        ("Rates by calendar year\nage,2019,2020\n60,0.1,0.3\n61,0.5,0.2\n62,1,1\n", ":born=1959"),
        ("Rates by year of birth\nage,1959,1960\n60,0.1,0.3\n61,0.2,0.5\n62,1,1\n", ":born=1959"),
        ("age,1959,1960\n60,0.1,0.3\n61,0.2,0.5\n62,1,1\n", ":year=1959"),
    ],
)
def test_every_layout_gives_the_same_table(write, text, options):
    table = load_table(write(text) + options)
    assert (table.first_age, table.last_age) == (60, 62)
    assert rates_met(table, 60, 3) == pytest.approx([0.1, 0.2, 1])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("age,qx\n60,8\n61,9\n", "", "row 2, column 'qx': '8' is not a probability.*per=1000"),
        ("age,qx\n" + "".join(f"{age},0.{age}\n" for age in range(20, 40)), "", "per=1000, or per=1"),
        ("age,qx\n" + "".join(f"{age},0.{age}\n" for age in range(60, 99)), ":per=1000", "far too low"),
        ("age,mine\n" + "".join(f"{age},0.{159 - age}\n" for age in range(60, 99)), "", "falls with age"),
        ("age,qx\n60,-0.1\n", "", "row 2"),
        ("age,qx\n60,0.1\n61,\n62,1\n", "", "row 4.*age 61 has no value"),
        ("age,qx\n60,0.1\n61,abc\n", "", "row 3, column 'qx': 'abc' is not a number"),
        ("age,qx\n60,0.1\n60,0.2\n", "", "row 3.*second value"),
        ("age,qx\n60,0.1\n60.5,0.2\n", "", "row 3, column 'age': '60.5' is not an age"),
        ("age,qx\n60,0.1\n,0.2\n", "", "row 3, column 'age'"),
        ("age,qx\n#REF!,0.1\n61,0.2\n", "", "row 2, column 'age': '#REF!' is not an age"),
        ("age,lx\n,100000\n61,90000\n", "", "row 2, column 'age'"),
        ("age,qx\n60-64,0.1\n65-69,0.2\n", "", "group of ages"),
        ("age,qx\n60,0,1\n61,0,2\n", "", "row 2: '1' has no heading"),
        ("age,lx\n60,100\n61,101\n", "", "row 3.*survivors"),
        ("age,lx\n60,0\n", "", "row 2.*survivors"),
        ("age,dx,ex\n60,0.1,20\n", "", "no death probabilities"),
        ("age,qx\n", "", "no column of ages"),
        ("60,0.1\n61,1\n", "", "no column of ages"),
        ("age,qx\n60,1\n", ":year=2019", "takes no year"),
        ("age,qx\n60,1\n", ":part=1", "no option 'part'"),
        ("age,qx\n60,1\n", ":column=px", "no column of values 'px'"),
        ("age,sex,qx\n60,M,1\n60,X,1\n", "", "row 3, column 'sex'"),
        (STACKED, "", "year=2020. It has 2019, 2020"),
        (STACKED, ":year=2018", "no table for 2018"),
        (STACKED, ":year=2019,column=Lx", "no death probabilities"),
        (REPEATED, "", r"column=5 \(Aggregate qx\(1999\) Frauen\)"),
        (BY_BIRTH, "", "born=1951"),
        ("age,1959,1960\n60,0.1,0.3\n61,1,1\n", ":born=1959", "year=1959"),
        (EXPORT.replace("0.03", "O.03"), "", "row 10, column 2: 'O.03'"),
        (EXPORT.replace("Insured Lives Mortality", "Termination Voluntary"), "", "not a mortality table"),
    ],
)
def test_a_file_that_is_faulty_or_open_to_doubt_is_refused(write, text, options, message):
    with pytest.raises(InputError, match=message):
        load_table(write(text) + options)


@pytest.mark.parametrize(
    "text",
    [
        "age,male,female\n60,0.2,0.1\n61,1,1\n",
        "age,qx_f,qx_m\n60,0.1,0.2\n61,1,1\n",
        "Age,qxMale,qxFemale\n60,0.2,0.1\n61,1,1\n",
        "Gender,age,qx\nMale,60,0.2\nMale,61,1\nFemale,60,0.1\nFemale,61,1\n",
    ],
)
def test_a_file_with_both_sexes_goes_by_sex(write, text):
    rates = [rates_met(load_table(write(text), sex=sex), 60)[0] for sex in "MF"]
    assert rates == pytest.approx([0.2, 0.1])
    assert rates_met(load_table("t.csv:male=0.5"), 60) == pytest.approx([0.15])
    with pytest.raises(InputError, match="goes by sex"):
        load_table("t.csv")


def test_an_empty_column_for_one_sex_does_not_give_it_the_others_rates(write):
    with pytest.raises(InputError, match="no values in the column 'female'"):
        load_table(write("age,male,female\n60,0.2,\n61,1,\n"), sex="F")


def test_a_workbook_has_a_sheet_for_each_period_and_the_sexes_side_by_side(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Contents"])
    for title, rate in (("2016-2018", 0.3), ("2017-2019", 0.2)):
        sheet = book.create_sheet(title)
        for row in (
            ["Synthetic life tables"],
            [],
            ["Males", None, None, None, None, "Females"],
            ["age", "mx", "qx", "lx", None, "age", "mx", "qx", "lx"],
            [99, 0.9, rate, 1000, None, 99, 0.9, rate / 2, 1000],
            [100, 0.9, 0.384, 800, None, 100, 0.9, 0.35, 900],
        ):
            sheet.append(row)
    book.save(path := tmp_path / "office.xlsx")
    rates = [rates_met(load_table(f"{path}:sheet=2017-2019", sex=sex), 99)[0] for sex in "MF"]
    assert rates == pytest.approx([0.2, 0.1])
    with pytest.raises(InputError, match="'2016-2018', '2017-2019'"):
        load_table(path, sex="M")


def test_the_soas_export_is_select_and_its_blanks_are_not_zeros(write):
    table = load_table(write(EXPORT, "cp1252"))
    assert rates_met(table, 60, 3) == pytest.approx([0.01, 0.02, 0.3])
    assert rates_met(table, 61, 3) == pytest.approx([0.03, 0.3, 1])
    assert load_table("t.csv:part=ultimate").first_age == 62


def test_a_period_has_its_year_as_base_year_and_a_cohort_says_when_the_years_run_out(write):
    assert load_table(write(STACKED) + ":year=2020").base_year == 2020
    cohort = load_table("t.csv:born=1959")
    assert (rates_met(cohort, 60, 2), cohort.base_year) == (pytest.approx([0.1, 0.4]), None)
    assert "no years after 2020" in cohort.notes[0]


def test_survivors_that_stop_short_are_closed_with_a_note(write):
    assert "ends at age 61 with survivors" in load_table(write("age,lx\n60,100\n61,90\n")).notes[0]


@pytest.mark.parametrize(
    "text",
    [
        "Age,2020,2021+\n≤ 60,0.01,0.02\n61,-0.01,0.03\n",
        "Age,2020,2021\n60,0.01,0.02\n61,(0.01),0.03\n",
        "Age,2020,2021\n60,1%,2%\n61,-1%,3%\n",
        "age,year,rate\n60,2020,0.01\n60,2021,0.02\n61,2020,-0.01\n61,2021,0.03\n",
    ],
)
def test_a_scale_reads_by_age_and_year(write, text):
    scale = find_table(write(text), None, CATALOGUE, as_scale=True).table
    assert (scale.first_age, scale.first_year, scale.rates.tolist()) == (
        60,
        2020,
        [[0.01, 0.02], [-0.01, 0.03]],
    )


def test_a_year_whose_rates_are_all_in_brackets_stays_in_the_scale(write):
    scale = find_table(write("age,2020,2021\n60,0.01,(0.002)\n"), None, CATALOGUE, as_scale=True).table
    assert scale.rates.tolist() == [[0.01, -0.002]]


def test_one_file_can_hold_a_table_and_its_scale(write):
    write("age,qx,improvement\n60,0.1,0.015\n61,1,0\n")
    assert load_table("t.csv").rates.tolist() == [0.1, 1]
    assert find_table("t.csv", None, CATALOGUE, as_scale=True).table.rates.tolist() == [0.015, 0]


@pytest.mark.parametrize(
    ("text", "message"),
    [("age,rate\n60,0.8\n", "per=100"), ("age,2020,2022\n60,0.01,0.01\n", "skips a year")],
)
def test_a_doubtful_scale_is_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        find_table(write(text), None, CATALOGUE, as_scale=True)


@needs_real_files
@pytest.mark.parametrize(
    ("name", "age", "rates", "last_age"),
    [
        ("soa_t1152_vbt2001_select.csv", 0, [0.00041, 0.00028, 0.00019], 120),
        ("hmd_usa_mltper_1x1_EXCERPT.txt:year=2019", 0, [0.00604, 0.00042], 110),
        ("hmd_usa_mltper_1x1_EXCERPT.txt:year=2021", 109, [0.5132, 1], 110),
        ("ssa_PerLifeTables_M_Hist_TR2020_EXCERPT.csv:year=2017", 117, [0.811829, 0.85242], 119),
        ("ons_uk_2017-2019_male.csv", 99, [0.36954, 1], 100),
        ("cdc_us_2011_table1.csv", 0, [0.006058, 0.000415], 100),
        ("cdc_us_2011_table1.csv:column=lx", 0, [0.00606], 100),
        ("dav2004r.csv:column=Aggregattafel Bestand Frauen", 120, [0.641046, 1], 121),
        ("tgh05.csv:born=1950", 65, [0.00552457], 119),
    ],
)
def test_the_offices_own_files_load(name, age, rates, last_age):
    table = load_table(f"{REAL}/{name}")
    assert (rates_met(table, age, len(rates)), table.last_age) == (pytest.approx(rates, abs=5e-9), last_age)


@needs_real_files
def test_the_soas_export_and_its_xml_are_one_table():
    export, xml = load_table(REAL / "soa_t1152_vbt2001_select.csv"), load_table("soa:1152")
    np.testing.assert_array_equal(export.select, xml.select)
    np.testing.assert_array_equal(export.ultimate.rates, xml.ultimate.rates)


@needs_real_files
def test_social_securitys_own_annuity_and_insurance_follow_from_its_rates():
    table = load_table(f"{REAL}/ssa_PerLifeTables_M_Hist_TR2020_EXCERPT.csv:year=2017")
    alive, discount = table.survival(65, np.arange(60)), 1.023 ** -np.arange(60)
    assert (-np.diff(alive) @ discount[1:], alive @ discount) == pytest.approx((0.6710, 14.6344), abs=1e-4)
