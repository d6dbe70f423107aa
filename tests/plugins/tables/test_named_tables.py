import re
import subprocess
import sys

import numpy as np
import pytest

from curtate._inputs import load_table
from curtate_core import Adjusted, ImprovementScale, InputError
from curtate_tables._names import FAMILIES, SINGLES
from support.tables import rates_met

# What the library's own name for each table must contain, where the short name's words are not in it.
LIBRARY_WORDS = {
    "up-1994": "UP-94",
    "iam-2012": "2012 IAM Period",
    "cpm-2014": "CPM2014 Composite",
    "pub-2010-general-employee": "PubG-2010 Employee",
    "pub-2010-general-retiree": "PubG-2010 Retiree",
    "pub-2010-teacher-employee": "PubT-2010 Employee",
    "pub-2010-teacher-retiree": "PubT-2010 Retiree",
    "pub-2010-safety-employee": "PubS-2010 Employee",
    "pub-2010-safety-retiree": "PubS-2010 Retiree",
    "cso-1980": "1980 CSO ANB",
    "cso-2001": "2001 CSO Composite ANB",
    "cso-2017": "2017 Loaded CSO Composite ANB",
    "vbt-2015": "2015 VBT Unismoke ANB",
    "vbt-2015-nonsmoker": "2015 VBT Distinct Non-Smoker ANB",
    "vbt-2015-smoker": "2015 VBT Distinct Smoker ANB",
}


def annuity_due(mortality, age, interest):
    years = np.arange(150)
    return float(mortality.survival(age, years) @ (1 + interest) ** -years)


@pytest.mark.parametrize("sex", ["male", "female"])
@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.name)
def test_each_short_name_reaches_the_table_that_the_library_calls_so(family, sex):
    table = load_table(family.name, sex=sex)
    title = table.source.partition(": ")[2].lower().replace("employees", "employee")
    if family.name == "s1pa":
        assert title == f"s1p{sex[0]}a"
        return
    words = re.split("[ -]", LIBRARY_WORDS.get(family.name, family.name).lower())
    assert {*words, sex} <= {*re.findall(r"[a-z]+|\d+", title), *re.findall(r"\w+", title)}
    assert isinstance(table, ImprovementScale) == family.title.startswith("Improvement")
    assert getattr(table, "base_year", None) == family.base_year


def test_the_tables_of_one_sex_or_none_are_those_that_the_library_calls_so():
    assert list(SINGLES) == ["up-1984", "am92", "af92"]
    assert load_table("up-1984").source.endswith("UP-1984")
    assert load_table("am92").source.endswith("AM92")
    # The library has no name of its own for AF92, but names its ultimate rates.
    assert "AF92" in load_table("soa:2514").source
    assert rates_met(load_table("af92:part=ultimate"), 30, 60) == rates_met(load_table("soa:2514"), 30, 60)


def test_am92_has_the_published_select_rates():
    """q[x], q[x]+1 and q(x+2), and the annuities at 4%, of the UK actuaries' Formulae and Tables."""
    am92 = load_table("am92")
    assert rates_met(am92, 60, 3) == pytest.approx([0.005774, 0.008680, 0.010112])
    assert rates_met(am92, 17, 3) == pytest.approx([0.000427, 0.000548, 0.000587])
    assert [annuity_due(am92, age, 0.04) for age in (40, 60)] == pytest.approx([20.009, 14.167], abs=5e-4)
    assert annuity_due(load_table("am92:part=ultimate"), 60, 0.04) == pytest.approx(14.134, abs=5e-4)


def test_the_siblings_of_am92_are_read_by_attained_age_too():
    """TM92 has one rate for all durations from 1 to 4 at each attained age."""
    tm92 = load_table("soa:2362")
    at_sixty = [rates_met(tm92, 60 - years, 5)[years] for years in range(5)]
    assert at_sixty == pytest.approx([0.004874] + [0.006181] * 4)
    assert rates_met(load_table("af92"), 59, 2)[1] == pytest.approx(0.003468)


def test_the_00_series_is_read_by_age_at_selection():
    """The select rate of AMS00's second year has already met the ultimate one."""
    ultimate = rates_met(load_table("soa:2320:part=ultimate"), 61)
    assert rates_met(load_table("soa:2320"), 60, 2)[1:] == pytest.approx(ultimate)


def test_the_laws_give_their_published_annuities():
    sult, ilt = load_table("sult"), load_table("ilt")
    due = [annuity_due(sult, age, 0.05) for age in (20, 65, 100)]
    assert due == pytest.approx([19.9664, 13.5498, 2.7156], abs=5e-5)
    assert [annuity_due(ilt, age, 0.06) for age in (65, 110)] == pytest.approx([9.89693, 1.32234], abs=5e-6)


def test_a_law_takes_a_users_own_parameters():
    assert rates_met(load_table("makeham:a=0.00022,b=2.7e-6,c=1.124"), 65) == rates_met(
        load_table("sult"), 65
    )
    law = load_table("gompertz:b=1e-5,c=1.1")
    assert (law.a, law.b, law.c) == (0, 1e-5, 1.1)


def test_2012_iam_with_scale_g2_gives_the_published_rate():
    improved = Adjusted(load_table("soa:2585"), improvement=load_table("soa:2583"), first_year=2013)
    assert 1000 * rates_met(improved, 66)[0] == pytest.approx(8.41978, abs=5e-6)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("makeham:a=0,b=1e-5", "needs each of a, b, c"),
        ("makeham:a=0,b=1e-5,c=x", "c=x"),
        ("gompertz:a=0,b=1e-5,c=1.1", "no option 'a'"),
        ("soa", "no table number"),
        ("soa:../818", "no table number"),
        ("soa:99999", "no SOA table 99999"),
        ("soa:818:year=2000", "no option 'year'"),
        ("gam-1971-male:818", "key=value"),
        ("rp-2014-employee-male:part=2", "one part already"),
    ],
)
def test_a_name_that_is_not_whole_or_has_too_much_is_refused(name, message):
    with pytest.raises(InputError, match=message):
        load_table(name)


def test_listing_the_offers_reads_no_table_and_imports_nothing_heavy():
    script = """
import sys
opened = []
sys.addaudithook(lambda event, args: opened.append(str(args[0])) if event == "open" else None)
import curtate_tables
assert len(curtate_tables.curtate_tables()) > 100
heavy = {"pandas", "pymort", "defusedxml"} & set(sys.modules)
print([name for name in opened if name.endswith(".xml")], heavy)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[] set()"


@pytest.mark.parametrize(("number", "year"), [(1555, 2000), (985, 1992), (3451, 2010), (818, None)])
def test_a_librarys_table_has_the_base_year_that_its_name_gives(number, year):
    assert load_table(f"soa:{number}").base_year == year


def test_the_illustrative_table_has_its_published_values_under_age_13():
    table, years = load_table("ilt"), np.arange(145)
    assert rates_met(table, 0, 2) == pytest.approx([0.0204217, 0.0013431], abs=5e-8)
    assert 100_000 * table.survival(0, np.array([20, 65])) == pytest.approx([96_178.02, 75_339.64], abs=0.02)
    assert 1000 * -np.diff(table.survival(0, years)) @ 1.06 ** -years[1:] == pytest.approx(
        49.0025, abs=0.0002
    )
