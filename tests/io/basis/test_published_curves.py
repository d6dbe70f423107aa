"""Curves as regulators, treasuries and other programs save them."""

import math
from datetime import date

import numpy as np
import pytest

from curtate._inputs import resolve
from curtate_core import Basis, InputError, Scenario, YieldCurve
from curtate_io.basis.curve import read_curve
from curtate_io.basis.scenarios import read_scenarios
from support.small_files import REAL, needs_real_files, saved, shown_as_per_cent

DAILY = "Date,6 Mo,1 Yr,10 Yr\n06/25/2024,3.00,3.50,4.00\n06/24/2024,5.00,,5.00\n"
REGULATOR = {
    "Menu": [["Curves"]],
    "Spot": [
        [],
        [None, "Main menu", "Euro", "Euro area two"],
        [None, None, "EUR_SWP_UFR_3.45", "XX_GVT_UFR_3.45"],
        [None, "UFR", 3.45, 3.45],
        [None, "VA"],
        *([None, term, rate, 0.09] for term, rate in ((0.5, 0.03), (1, 0.035), (10, 0.04))),
    ],
    "Shocked": [["term", "rate"], [1, 0.09]],
}


@pytest.mark.parametrize(
    ("contents", "options"),
    [
        ("Maturity,Yield\n6M,3%\n1Y,3.5%\n10 years,4%\n", ""),
        ("year,zero_spot\n0,0\n0.5,0.03\n1,0.035\n10,0.04\n", ""),
        ("Term (months),Spot (bp)\n6,300\n12,350\n120,400\n", ""),
        ("Laufzeit;Zins in Prozent\n0,5;3\n1;3,5\n9Y12M;4\n", ""),
        ("Spot curve in per cent\nterm,rate\n0.5,3\n1,3.5\n10,4\n", ""),
        ("term,rate\n0.5,3\n1,3.5\n10,4\n", ":per=100"),
        ("term,spot,forward,discount factor\n0.5,0.03,0.03,0.9\n1,0.035,0.04,0.9\n10,0.04,0.05,0.6\n", ""),
        (f"term,discount factor\n0.5,{1.03**-0.5}\n1,{1 / 1.035}\n10,{1.04**-10}\n", ""),
        (
            f"term,rate\n0.5,{math.log(1.03)}\n1,{math.log(1.035)}\n10,{math.log(1.04)}\n",
            ":yields=continuous",
        ),
        ("currency,tenor,rate\nGBP,1Y,9%\nEUR,6M,3%\nEUR,1Y,3.5%\nEUR,10Y,4%\n", ":currency=EUR"),
        ('"","term","rate"\n"1",0.5,0.03\n"2",1,0.035\n"3",10,0.04\n', ""),
        ("term,rate\n5E-01,3E-02\n1,0.035\n1E+01,0.04\n", ""),
        ("10Y,1Y,6M,Curve\n4%,3.5%,3%,Base\n5%,5%,5%,Up\n", ":curve=Base"),
        ("Term,0.5,1,10\nRate,3%,3.5%,4%\n", ""),
        (DAILY, ":date=2024-06-25,yields=spot"),
        (DAILY, ":date=06/25/2024,yields=spot"),
        (REGULATOR, ":sheet=Spot,column=Euro"),
        (
            {
                "A": [
                    ["term", "rate (%)"],
                    [0.5, shown_as_per_cent(0.03)],
                    [1, shown_as_per_cent(0.035)],
                    [10, 4],
                ]
            },
            "",
        ),
    ],
)
def test_every_layout_gives_the_same_curve(tmp_path, contents, options):
    basis = resolve(Basis(interest=saved(tmp_path, contents) + options))
    assert (basis.interest.terms, basis.warnings) == ((0.5, 1, 10), ())
    assert basis.interest.rates == pytest.approx([0.03, 0.035, 0.04], abs=1e-14)


@pytest.mark.parametrize(("yields", "coupons"), [("par", 2), ("par-yearly", 1)])
def test_on_a_curve_from_par_yields_each_bond_is_worth_par(tmp_path, yields, coupons):
    curve, reading = read_curve(f"{saved(tmp_path, DAILY)}:date=2024-06-25,yields={yields}")
    for term, rate in ((1, 0.035), (4, 0.035 + 0.005 / 3), (10, 0.04)):
        factors = curve.discount(np.arange(1, term * coupons + 1) / coupons)
        assert rate / coupons * factors.sum() + factors[-1] == pytest.approx(1, abs=1e-13)
    assert "par yields" in reading.notes[-1]


def test_rates_compounded_twice_a_year_are_made_yearly(tmp_path):
    curve, _ = read_curve(saved(tmp_path, "term,rate\n1,4%\n") + ":yields=half-yearly")
    assert curve.rates == pytest.approx([0.0404])


@pytest.mark.parametrize(
    ("text", "options", "doubt"),
    [
        (DAILY, ":date=2024-06-24", "are par yields"),
        ("Date,1 Mo,2 Yr\n01/04/2021,0.05,0.12\n", ":yields=par", "If it is 0.12%"),
        ("term,spread\n1,0.01\n", "", "its heading does not say so"),
        ("Swap curve\nterm,rate\n1,0.03\n", "", "says 'swap'"),
        ("term,rate,compounding\n1,0.03,continuous\n2,0.03,continuous\n", "", "says 'continuous'"),
        ("term,rate (%)\n1,0.03\n2,0.04\n", "", "read as 0.04%"),
    ],
)
def test_rates_that_may_not_be_yearly_spot_rates_get_a_warning(tmp_path, text, options, doubt):
    [warning] = read_curve(saved(tmp_path, text) + options)[1].warnings
    assert doubt in warning


@pytest.mark.parametrize(
    ("contents", "options"),
    [
        ({"A": [["probability", "interest (%)"], [0.25, shown_as_per_cent(0.03)], [0.75, 5]]}, ""),
        ({"A": [["weight"], [1]], "B": [["weight", "interest"], [0.25, 0.03], [0.75, 0.05]]}, ":sheet=B"),
        ("set,weight,interest\nold,1,9%\nnew,0.25,3%\nnew,0.75,5%\n", ":set=new"),
        ("weight 2026,weight 2027,interest\n0.5,0.25,3%\n0.5,0.75,5%\n", ":column=weight 2027"),
        (",weight,interest\n0,0.25,0.03\n1,0.75,0.05\n", ""),
    ],
)
def test_scenarios_take_the_same_options(tmp_path, contents, options):
    scenarios = resolve(Basis(scenarios=saved(tmp_path, contents) + options)).scenarios
    assert scenarios == (Scenario(0.25, interest=0.03), Scenario(0.75, interest=0.05))


def test_a_scenarios_curve_may_have_options(tmp_path):
    saved(tmp_path, REGULATOR)
    scenarios, _ = read_scenarios(saved(tmp_path, "weight,interest\n1,file.xlsx:sheet=Shocked\n"))
    assert scenarios[0].interest == YieldCurve([1], [0.09])


@needs_real_files
@pytest.mark.parametrize(
    ("name", "terms", "first"),
    [
        ("eiopa_rfr_2022-12-31.xlsx:sheet=RFR_spot_no_VA,column=Euro", 150, 0.03176),
        ("eiopa_rfr_2022-12-31.xlsx:sheet=RFR_spot_with_VA,column=Czech Republic", 150, 0.06752),
        ("eiopa_rfr_2022-12-31.xlsx:sheet=Spot_NO_VA_shock_UP,column=Euro", 150, 0.05399),
        ("us_treasury_par_yields.csv:date=2024-06-25,yields=par", 64, (1 + 0.0543 / 2) ** 2 - 1),
        ("lifelib/discount.csv", 150, 0.00555),
    ],
)
def test_the_publishers_own_curves_load(name, terms, first):
    curve, reading = read_curve(f"{REAL}/{name}")
    assert (len(curve.terms), curve.rates[0], reading.warnings) == (terms, pytest.approx(first), [])


@pytest.mark.parametrize(
    ("contents", "yields", "factors"),
    [
        ("term,forward\n1,2%\n2,4%\n4,5%\n", "forward", [1.02, 1.02 * 1.04, 1.02 * 1.04 * 1.05]),
        ("year,rate\n0,2%\n1,4%\n2,5%\n", "forward", [1.02, 1.02 * 1.04, 1.02 * 1.04 * 1.05]),
        ("term,spot,forward\n1,9%,2%\n3,9%,4%\n", "forward-continuous", np.exp([0.02, 0.06, 0.1])),
        # The integral of 2% + 1% x (t - 1) from the term 1.
        ("term,rate\n1,2%\n2,3%\n3,4%\n", "instantaneous", np.exp([0.02, 0.045, 0.08])),
    ],
)
def test_forward_rates_accumulate(tmp_path, contents, yields, factors):
    curve, _ = read_curve(f"{saved(tmp_path, contents)}:yields={yields}")
    assert 1 / curve.discount([1, 2, 3]) == pytest.approx(factors)


def test_a_row_for_each_scenario_is_questioned(tmp_path):
    path = saved(tmp_path, "Trial,1,2,3\n1,0.02,0.03,0.04\n2,0.02,0.01,0.01\n")
    assert "--economy paths:" in read_curve(f"{path}:trial=1")[1].warnings[0]
    assert not read_curve(f"{path}:trial=1,yields=spot")[1].warnings


def banks_sheet(title):
    rows = [
        [(date(2020, 12, 30), "d mmm yy"), 0.05, 0.1, 0.2],
        [(date(2020, 12, 31), "d mmm yy"), None, 0.15, 0.25],
    ]
    return [[None, title], [], ["Maturity"], ["years:", 0.5, 1, 2], ["#VALUE!"], *rows]


def test_the_bank_of_englands_rates_are_per_cent_and_continuous_even_when_low(tmp_path):
    sheets = {"info": [["Notes"]], "1. fwd curve": banks_sheet("UK instantaneous nominal forward curve")}
    path = saved(tmp_path, sheets | {"2. spot curve": banks_sheet("UK nominal spot curve")})
    curve, reading = read_curve(f"{path}:sheet=2. spot curve,date=2020-12-31")
    assert (curve.discount(2), reading.warnings) == (pytest.approx(np.exp(-0.005)), [])
    forward, _ = read_curve(f"{path}:sheet=1. fwd curve,date=31/12/2020")
    assert forward.discount(2) == pytest.approx(np.exp(-0.0015 - 0.002))
    assert (
        "says 'nominal'"
        in read_curve(f"{path}:sheet=2. spot curve,date=2020-12-31", "inflation")[1].warnings[0]
    )
    with pytest.raises(InputError, match=r"could be '2\. spot curve' or '1\. fwd curve'"):
        read_curve(f"{path}:sheet=2")
    with pytest.raises(InputError, match=r"a row for each date.*date=2020-12-30\. It has [-\d, ]+\.$"):
        read_curve(f"{path}:sheet=2. spot curve")


@needs_real_files
@pytest.mark.parametrize(
    ("sheet", "term", "rate"), [("4. spot curve", 10, 3.144079), ("3. spot, short end", 25 / 12, 3.048178)]
)
def test_the_bank_of_englands_own_workbook_loads(sheet, term, rate):
    path = f"{REAL}/boe_inflation_2016_2018.xlsx:sheet={sheet},date=2018-06-30"
    curve, reading = read_curve(path, "inflation")
    assert (-100 * np.log(curve.discount(term)) / term, reading.warnings) == (
        pytest.approx(rate, abs=1e-6),
        [],
    )
    assert "says 'inflation'" in read_curve(path)[1].warnings[0]


@pytest.mark.parametrize(
    ("rates", "remedy"),
    [
        ((2.5, 3, 3.5), r"per=100\.$"),
        ((250, 300, 350), r"per=10000\.$"),
        ((0.97, 0.94, 0.9), "name the column 'discount factor'"),
        ((0.025, 3, 0.035), "correct this one"),
    ],
)
def test_only_a_remedy_that_fits_the_rates_is_offered(tmp_path, rates, remedy):
    with pytest.raises(InputError, match=remedy):
        read_curve(saved(tmp_path, "term,rate\n1,{}\n2,{}\n3,{}\n".format(*rates)))


def test_a_file_with_only_words_beside_its_terms_is_refused(tmp_path):
    with pytest.raises(InputError, match="no rates beside its terms"):
        read_curve(saved(tmp_path, "term,kind\n1,bond\n2,bond\n"))
