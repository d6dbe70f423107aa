"""Words in a title, a heading or a label that may change what a file means always get a warning."""

from pathlib import Path

import pytest

import curtate
from support.censuses import reading

MEMBERS = ("70,M,1000", "75,F,800")
POLICY = ("age,sex,amount,benefit,term", "40,M,100000,insurance,20")


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(name, *lines):
        Path(name).write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
        return name

    return write


@pytest.mark.parametrize(
    "title", ["Amounts in hundreds", "Benefit/mo", "Biweekly amounts", "Preserved pensions", "Anwärter"]
)
def test_a_title(file, title):
    assert title in reading(file("a.csv", title, "age,sex,amount", *MEMBERS)).warnings


@pytest.mark.parametrize(
    ("title", "remedy"),
    [
        ("Sums assured", {"defaults": {"benefit": "annuity"}}),
        ("Pensions increase with RPI", {"defaults": {"escalation": 0}}),
        ("Joint and survivor annuities", {"defaults": {"spouse_fraction": 0}}),
        ("Pensions at date of leaving", {"scale": {"amount": 1}}),
        ("Amounts in ringgit", {"scale": {"amount": 1}}),
    ],
)
def test_a_title_that_speaks_of_a_term_warns_until_the_term_is_given(file, title, remedy):
    census = file("a.csv", title, "age,sex,amount", *MEMBERS)
    assert title in reading(census).warnings
    assert not reading(census, **remedy).warnings


@pytest.mark.parametrize("title", ["Non-increasing pensions", "Amounts in payment", "Amounts per annum"])
def test_a_title_that_agrees_with_the_reading_is_quiet(file, title):
    assert not reading(file("a.csv", title, "age,sex,amount", *MEMBERS)).warnings


@pytest.mark.parametrize("heading", ["Pension/wk", "Pension p/m", "PensionPM", "MONTHLYBEN", "Pension (qtr)"])
def test_a_heading_that_an_option_names(file, heading):
    found = reading(file("a.csv", f"age,sex,{heading}", *MEMBERS), columns={"amount": heading})
    assert "--scale amount=" in found.warnings


@pytest.mark.parametrize(
    ("heading", "cell", "warns"),
    [
        ("Section", "Vested terminated", True),
        ("Name", "A Lee (deceased)", True),
        ("Number Insured", "30", True),
        ("Employer Cost", "30", True),
        ("Nombre", "30", True),
        ("Nombre", "A Lee", False),
        ("Section", "CPI max 5", True),
        ("Policy #", "30", False),
        ("Vers.-Nr.", "30", False),
        ("Memb Ref", "30", False),
        ("Employer", "Active Leisure Ltd", False),
    ],
)
def test_a_label(file, heading, cell, warns):
    found = reading(file("a.csv", f"age,sex,amount,{heading}", f"70,M,1000,{cell}"))
    assert bool(found.warnings) == warns


def test_each_section_of_deferred_members_must_defer(file):
    sections = [
        {"name": "early", "columns": {"amount": "A"}, "defaults": {"deferred_to_age": 65}},
        {"name": "late", "columns": {"amount": "B"}},
    ]
    found = reading(file("a.csv", "Deferred members", "age,sex,A,B", "50,M,1,2"), sections=sections)
    assert "section 'late', says 'Deferred members'" in found.warnings
    assert "'early'" not in found.warnings


@pytest.mark.parametrize(
    ("option", "lines", "said"),
    [
        ("lapse", ("year,Lapse %", "1,0.1", "2,0.05"), "0.1 is read as 0.1%"),
        ("lapse", ("Monthly lapse rates", "year,rate", "1,0.01"), "says 'Monthly lapse rates'"),
        ("lapse", ("Rates in per cent", "year,rate", "1,0.9"), "the title names a unit"),
        ("scenarios", ("weight,interest (%)", "0.5,0.04", "0.5,0.03"), "0.04 is read as 0.04%"),
        ("scenarios", ("weight,multiplier (%)", "0.5,1.1", "0.5,0.9"), "1.1 is read as 1.1%"),
        ("scenarios", ("weight,interest", "0.5,+1%", "0.5,-1%"), "no change to it"),
        ("lapse", ("year,rate", "1,0.01", "Rates are monthly"), "says 'Rates are monthly'"),
        ("scenarios", ("weight,multiplier", "0.5,10%", "0.5,20%"), "look like changes"),
        ("scenarios", ("weight,interest", "0.5,0", "0.5,-1%"), "look like changes"),
        ("interest", ("term,rate", "12,0.04", "60,0.04", "120,0.04"), "read as years, up to 120"),
        (
            "table",
            ("age,qx", *(f"{age},{2e-6 * 1.1**age:.6f}" for age in range(40, 101))),
            "unlike any published",
        ),
        ("interest", ("term,force of interest", "1,0.04", "5,0.04"), "heading says 'force'"),
        ("table", ("age,Disability incidence", "40,0.001", "41,0.002"), "heading says 'disability'"),
    ],
)
def test_a_file_of_the_basis(file, option, lines, said):
    assert said in reading(file("a.csv", *POLICY), **{option: file("b.csv", *lines)}).warnings


@pytest.mark.parametrize(("heading", "last"), [("term (months)", 10), ("term (years)", 120)])
def test_terms_that_name_their_unit_are_not_doubted(file, heading, last):
    census, curve = file("a.csv", *POLICY), file("b.csv", f"{heading},rate", "60,0.03", "120,0.04")
    found = reading(census, interest=curve)
    assert not found.warnings
    written = curtate.YieldCurve([last / 2, last], [0.03, 0.04])
    assert found.portfolio.mean() == pytest.approx(reading(census, interest=written).portfolio.mean())


def test_exposures_below_the_deaths_are_refused(file):
    with pytest.raises(curtate.InputError, match="less than the deaths"):
        curtate.load_table(file("b.csv", "age,deaths,exposure", "60,120,11.5", "61,130,11.2"))


def test_ages_as_numpy_saves_them(file):
    table = curtate.load_table(file("b.csv", "age,qx", "6.000e+01,7.0e-03", "6.100e+01,8.0e-03"))
    assert (table.first_age, table.rates[1]) == (60, 0.008)


@pytest.mark.parametrize("last", ["3+", "3 and over", "Thereafter"])
def test_the_last_policy_year_may_say_that_it_repeats(file, last):
    census, rates = file("a.csv", *POLICY), file("b.csv", "year,rate", "1,0.1", "2,0.05", f"{last},0.02")
    assert (
        reading(census, lapse=rates).portfolio.mean()
        == reading(census, lapse=[0.1, 0.05, 0.02]).portfolio.mean()
    )


@pytest.mark.parametrize(("unit", "per"), [("per 100k", 1e5), ("(ppm)", 1e6), ("per ten thousand", 1e4)])
def test_a_unit_in_words_is_converted(file, unit, per):
    table = curtate.load_table(
        file("b.csv", f"age,qx {unit}", f"60,{0.0007 * per:g}", f"61,{0.0008 * per:g}")
    )
    assert table.rates[0] == pytest.approx(0.0007)


def test_a_table_whose_description_alone_gives_its_sex(file):
    census = file("a.csv", "age,sex,amount", "42,F,1")
    assert "is for men, but is used for women" in reading(census, table="am92").warnings
    assert not reading(census, table="af92").warnings
