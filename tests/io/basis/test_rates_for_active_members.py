"""Rates of withdrawal, retirement, disability and pay, in the layouts in which plans publish them."""

import re

import numpy as np
import pytest

from curtate._inputs import CATALOGUE
from curtate_core import Basis, InputError
from curtate_io.basis.decrements import read_service_rates
from support.small_files import REAL, needs_real_files, saved

# For the ages 30 and 31, by service from 0 to 2.
RATES = np.array([[0.2, 0.1, 0.05], [0.18, 0.09, 0.04]])


def long(heading, scale=1, before=""):
    rows = (f"{before}{30 + age},{year},{rate * scale:.6g}\n" for (age, year), rate in np.ndenumerate(RATES))
    return f"{heading}\n{''.join(rows)}"


GRID = "30,0.2,0.1,0.05\n31,0.18,0.09,0.04\n"


@pytest.fixture
def read(tmp_path):
    def rates_in(contents, options="", name="withdrawal"):
        found, reading = read_service_rates(saved(tmp_path, contents) + options, name, CATALOGUE)
        return found.rates, reading.warnings

    return rates_in


@pytest.mark.parametrize(
    ("contents", "options"),
    [
        (long("age,service,rate"), ""),
        (long("Attained Age,Years of Service,Termination (%)", 100), ""),
        (long("Rates per 1000 members,,\nage,YOS,wx", 1000), ""),
        (long("age,service,rate").replace(",", ";").replace(".", ","), ""),
        (long("how old,how long,rate"), ":age=how old,service=how long"),
        (long("tier,age,service,rate", before="A,") + "B,30,0,0.9\n", ":tier=A"),
        ("age,0,1,2+\n" + GRID, ""),
        (",Years of service,,\nAge,0,1,2 or more\n" + GRID + "Source: a study,,,\n", ""),
        ("Age / Service,<1,1,2\n" + GRID, ""),
        ("age,yos_0,yos_1,yos_2\n" + GRID, ""),
        ("Service,30,31\n0,20%,18%\n1,10%,9%\n2+,5%,4%\n", ""),
    ],
)
def test_every_layout_gives_the_same_rates(read, contents, options):
    rates, warnings = read(contents, options)
    assert (rates[0, 30:], warnings) == (pytest.approx(RATES), [])
    assert np.isnan(rates[0, :30]).all()


@pytest.mark.parametrize(
    "contents",
    [
        "age,male,female,total\n<25,0.2,0.3,0.25\n25-29,0.1,0.15,0.12\n30+,0,0.05,0.02\n",
        "sex,age,rate\nF,<25,0.3\nF,25-29,0.15\nF,30+,0.05\nM,0-24,0.2\nM,25 to 29,0.1\nM,30 and over,0\n",
    ],
)
def test_bands_of_ages_by_sex(read, contents):
    rates, _ = read(contents)
    assert rates[:, [18, 24, 25, 29, 30, 70], 0].tolist() == [
        [0.2, 0.2, 0.1, 0.1, 0, 0],
        [0.3, 0.3, 0.15, 0.15, 0.05, 0.05],
    ]


@pytest.mark.parametrize(
    "contents", ["service,rate\n0,0.06\n1-2,-0.01\n", "service,0,1,2\nrise,6%,-1%,-1%\n"]
)
def test_pay_by_service_alone_may_fall(read, contents):
    assert read(contents, name="salary_growth")[0].tolist() == [[[0.06, -0.01, -0.01]]]


def test_an_age_that_is_not_listed_has_no_rate(read):
    assert np.isnan(read("age,rate\n20,0.1\n25,0.05\n")[0][0, 21:25]).all()


def test_each_option_takes_its_own_column(read):
    contents = "age,Withdrawal,Ill health,Retirement\n55,0.01,0.02,0.03\n56,0,0,1\n"
    assert [
        read(contents, name=name)[0][0, 55, 0] for name in ("withdrawal", "disability", "retirement")
    ] == [0.01, 0.02, 0.03]


@pytest.mark.parametrize(
    ("contents", "warning"),
    [
        ("age,retire_rate\n55,0.1\n56,0.2\n", "names retirement"),
        ("age,monthly rate\n55,0.1\n56,0.2\n", "says 'monthly rate'"),
        ("age,retention\n55,0.9\n56,0.8\n", "says 'retention'"),
        ("In per cent,\nage,rate\n55,0.1\n56,0.2\n", "per=100"),
        ("age,women\n55,0.1\n56,0.2\n", "of female members"),
    ],
)
def test_what_may_be_other_rates_is_questioned(read, contents, warning):
    assert warning in read(contents)[1][0]


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        ("age,1,2\n30,0.1,0.2\n31,0.1,0.2\n", "2 columns that could be"),
        ("age,early,normal\n55,0.1,0.2\n56,0.1,0.2\n", "2 columns that could be"),
        ("age,rate\n20-25,0.1\n25-29,0.2\n", "row 3.*age 25 has a second value"),
        ("age,rate\n20,0.1\n20.5,0.2\n", "row 3, column 'age': '20.5' is not a whole age"),
        ("age,rate\n20,12\n21,9\n", "row 2, column 'rate': '12' is not a yearly rate.*per=100"),
        ("age,rate\n20,0.1\n21,-0.1\n", r"row 3.*Correct it\.$"),
        ("age,sex,rate\n20,M,0.1\n20,Z,0.1\n", "row 3, column 'sex'"),
        ("tier,rate\n1,0.1\n", "no column named age or service"),
    ],
)
def test_what_is_faulty_or_unclear_is_refused(read, contents, message):
    with pytest.raises(InputError, match=message):
        read(contents)


def test_a_salary_scale_is_not_taken_for_rises(read):
    with pytest.raises(InputError, match="salary scale"):
        read("age,scale\n20,1\n21,1.05\n22,1.09\n", name="salary_growth")


def followed(spec, name):
    """The rates once each refusal's example has been taken."""
    for _ in range(3):
        try:
            return read_service_rates(spec, name, CATALOGUE)[0].rates
        except InputError as error:
            spec = re.search(r"(?:give|as in) (\S+?)\.?(?: |$)", str(error))[1]
    pytest.fail(f"The remedies lead nowhere: {spec}")


def test_the_remedy_for_an_unknown_name_of_the_service_works(tmp_path):
    assert followed(saved(tmp_path, long("age,years_in,rate")), "withdrawal")[0, 30:] == pytest.approx(RATES)


@needs_real_files
def test_floridas_files_load_with_options_alone():
    assert followed(f"{REAL}/frs_regular_termination_rates.csv", "withdrawal")[0, 18, :2].tolist() == [
        0.275,
        0.185,
    ]
    assert followed(f"{REAL}/frs_regular_retirement_rates.csv", "retirement")[0, 58:60, 0].tolist() == [
        0.02,
        0.035,
    ]


def test_the_library_has_withdrawal_and_disability():
    found, reading = read_service_rates("soa:1930", "withdrawal", CATALOGUE)
    (used,) = reading.tables
    assert (found.rates.shape, found.rates[0, 20, 0], "T-5" in used.source) == ((1, 76, 1), 0.08, True)
    assert read_service_rates("soa:750", "withdrawal", CATALOGUE)[0].rates[0, 0, 0] == 0.1
    assert read_service_rates("soa:443", "disability", CATALOGUE)[0].rates[0, 64, 0] == 0.01006
    for spec, name in (("soa:818", "withdrawal"), ("soa:1462", "disability"), ("soa:1930", "retirement")):
        with pytest.raises(InputError, match=f"not a {name} table|no tables of {name}"):
            read_service_rates(spec, name, CATALOGUE)


@pytest.mark.parametrize("name", ["withdrawal", "disability", "lapse"])
def test_a_tables_name_is_told_how_to_reach_the_soas_library(name):
    with pytest.raises(InputError, match=rf"{name} 'sarason-t5' .*rates\.csv.*soa:NUMBER.*curtate tables"):
        Basis(**{name: "sarason-t5"})


@pytest.mark.parametrize("name", ["retirement", "commission", "interest", "inflation", "past_inflation"])
def test_a_name_is_told_of_files_alone_where_the_library_has_no_such_rates(name):
    with pytest.raises(InputError, match=rf"{name} 'mine' .* 5%, or a file .*rates\.csv\.$"):
        Basis(**{name: "mine"})
