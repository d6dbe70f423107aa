"""Tables and scales as offices, societies and R save them."""

import math

import numpy as np
import pytest

from curtate._inputs import CATALOGUE, load_table, resolve
from curtate_core import Basis, CurtateWarning, InputError
from curtate_io.tables.load import find_table
from support.small_files import REAL, needs_real_files, saved, shown_as_per_cent
from support.tables import rates_met

FLAGGED = """Sterbetafel;;;;;;;;
;Geschlecht;;;;;;;
;männlich;;;;weiblich;;;
;Sterbewahrscheinlichkeit [q(x)];;Überlebende [l(x)];;Sterbewahrscheinlichkeit [q(x)];;Überlebende [l(x)];
;Ziffer;Ziffer;Anzahl;Anzahl;Ziffer;Ziffer;Anzahl;Anzahl
2022/24;;;;;;;;
60 Jahre;0,3;e;1000;e;0,1;e;1000;e
61 Jahre;0,4;e;700;e;0,2;e;900;e
62 Jahre;0,5;e;420;e;0,3;e;720;e
Stand: 09.12.2025
"""
QUOTIENTS = """Table synthétique;;;
;Quotient de mortalité pour 100 000 survivants;;
Espérance de vie;;;
;Sexe masculin;Sexe féminin;Ensemble
Âge;;;
x;;;
;Q(x, x+1);Q(x, x+1);Q(x, x+1)
60;30000;10000;20000
61;40000;20000;30000
62;50000;30000;40000
"""
DESCRIBED = """Synthetic life table,
Sex,Both sexes
Element,Death probability between age x and x+1 (qx)
Age group,2022 to 2024
,Number
60 years,0.1
61 years,0.2
62 years and over,1

Footnotes:,
1,A note.
"""
SHARES = """Tafel Männer,,,,Tafel Frauen,,,
Alter,Raucheranteil,Sterblichkeit,,Alter,Raucheranteil,Sterblichkeit,
,,Aggregat,Raucher,,,Aggregat,Raucher
60,30%,0.3,0.5,60,30%,0.1,0.4
61,20%,0.4,0.6,61,20%,0.2,0.5
62,10%,1,1,62,10%,1,1
"""


def long(heading, *labels, rates=(0.1, 0.2, 1)):
    """The first label's rows have the rates, and the others' have 0.5."""
    rows = (
        f"{label},{age},{0.5 if place else rate}\n"
        for place, label in enumerate(labels)
        for age, rate in enumerate(rates, 60)
    )
    return f"{heading}\n{''.join(rows)}"


CENTRAL = [-math.log(0.9), -math.log(0.8), 1.2]


@pytest.mark.parametrize(
    ("contents", "options"),
    [
        (FLAGGED, ""),
        (FLAGGED, ":column=Überlebende"),
        (QUOTIENTS, ""),
        (DESCRIBED, ""),
        (SHARES, ":column=Aggregat"),
        (long("sex,smoker,age,mort_rate", "F,N", "F,S", "M,N"), ":smoker=n"),
        (long("Gender,Smoker status,age,qx", "Female,N", "Female,S", "Male,N"), ":gender=F,smoker status=N"),
        (long("sex,age,qx", "F", "M", "T"), ""),
        (long("unit,age,value", "per 1000", rates=(100, 200, 1000)), ""),
        (long("measure,age,value", "mx", "ex", rates=CENTRAL), ":measure=mx"),
        (long("name,age,Central death rate", "A", rates=CENTRAL), ""),
        (long("Death rates (period 1x1)\nYear,Age,Female", "2020", rates=CENTRAL), ""),
        ("age,deaths,initial exposure\n60,10,100\n61,30,150\n62,9,10\n63,0,0\n", ""),
        ("age,Q(x) pour 100 000\n60,10000\n61,20000\n62,100000\n", ""),
        (long("indic_de,age,OBS_VALUE", "DEATHRATE", rates=CENTRAL), ""),
        (long("country,age,qx", "Isle of Man"), ""),
        ("Age,60,61,62\nqx,0.1,0.2,1\nex,2.6,1.8,1\n", ""),
        ("Title\nsex,year,60,61,62+\nF,2019,0.1,0.2,1\nF,2020,0.3,0.4,1\nM,2019,0.5,0.5,1\n", ":year=2019"),
        ("plan,60,61,62\nA,0.3,0.4,1\nB,0.1,0.2,1\n", ":plan=B"),
        ('"",2026,2027\n"60",0.1,0.3\n"61",0.4,0.2\n"62",1,1\n', ":born=1966"),
        ('"X2026" "X2027"\n"60" 0.1 0.3\n"61" 0.4 0.2\n"62" 1 1\n', ":born=1966"),
        ('"",60,61,62\n"2026",0.1,0.4,1\n"2027",0.3,0.2,1\n', ":born=1966"),
        ('"","age","qx"\n"1",60,0.1\n"2",61,0.2\n"3",62,1\n', ""),
        (
            {"A": [["Age", "qx (%)"], [60, shown_as_per_cent(0.1)], [61, shown_as_per_cent(0.2)], [62, 100]]},
            "",
        ),
        ({"Men": [["age", "qx"], [60, 1]], "Women": [["age", "qx"], [60, 0.1], [61, 0.2], [62, 1]]}, ""),
    ],
)
def test_every_layout_gives_a_woman_the_same_table(tmp_path, contents, options):
    found = find_table(saved(tmp_path, contents) + options, "F", CATALOGUE)
    assert (found.table.first_age, found.table.last_age, found.reading.warnings) == (60, 62, [])
    assert rates_met(found.table, 60, 3) == pytest.approx([0.1, 0.2, 1])
    assert found.sex in ("F", None)


def test_central_rates_are_converted_with_a_note(tmp_path):
    table = load_table(saved(tmp_path, "age,deaths,exposure\n98,45,100\n99,25,50\n100,11,20\n"))
    assert table.survival(98, np.arange(4)).sum() == pytest.approx(2.02436918)
    assert "1 - exp(-m)" in table.notes[-1]


@pytest.mark.parametrize("thousands", ['"1,100"', "1.100"])
def test_rates_per_100_000_may_have_a_mark_between_thousands(tmp_path, thousands):
    table = load_table(saved(tmp_path, f"age,qx per 100000\n60,900\n61,{thousands}\n"))
    assert table.rates.tolist() == [0.009, 0.011]


def test_shares_of_smokers_are_never_offered_as_the_table(tmp_path):
    with pytest.raises(InputError, match="4 columns") as refusal:
        load_table(saved(tmp_path, SHARES), sex="M")
    assert "anteil" not in str(refusal.value)
    with pytest.raises(InputError, match=r"no death probabilities.*Raucheranteil"):
        load_table(saved(tmp_path, SHARES) + ":column=2")


@pytest.mark.parametrize(
    ("text", "options", "doubt"),
    [
        ("age,weight\n60,0.3\n61,0.29\n62,0.28\n", "", "falls with age"),
        ("age,qx (%)\n60,0.01\n61,0.011\n", "", "very low"),
        ("age,improvement (%)\n60,0.015\n", "", "very low"),
        (",qx\n0,0.1\n1,0.2\n2,1\n", "", "may only number the rows"),
        ("plan,age,qx\nA,60,0.1\n,61,1\nB,60,0.2\n,61,1\n", ":plan=A", "row 3 has no plan"),
    ],
)
def test_a_doubtful_table_gets_a_warning(tmp_path, text, options, doubt):
    with pytest.warns(CurtateWarning, match=doubt):
        load_table(saved(tmp_path, text) + options)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("age,male (%)\n60,10\n61,100\n", ""),
        ("Period life table: Males\nage,qx\n60,0.1\n61,1\n", ""),
        ("age,Frauen,Männer\n60,0.1,0.2\n61,1,1\n", ":column=3"),
        (long("sex,age,qx", "M", "F"), ":sex=male"),
    ],
)
def test_a_table_of_one_sex_is_not_used_for_the_other_in_silence(tmp_path, text, options):
    basis = resolve(Basis(saved(tmp_path, text) + options))
    basis.mortality(None, "M")
    assert not basis.warnings
    basis.mortality(None, "F")
    assert "is for men, but is used for women" in basis.warnings[0]


def scale_sheet(title, rate):
    return [[title], [None, 2020, "2021+"], ["≤ 20", rate, 0.02], [21, -0.01, 0.03], [22, 0, 0]]


def test_the_soas_scale_workbook_has_a_sheet_for_each_sex(tmp_path):
    sheets = {"Male": scale_sheet("MP-2099 - Male", 0.01), "Female": scale_sheet("MP-2099 - Female", 0.015)}
    for sex, rate in (("M", 0.01), ("F", 0.015)):
        scale = load_table(saved(tmp_path, sheets), sex=sex)
        assert (scale.first_age, scale.first_year) == (20, 2020)
        assert scale.rates.tolist() == [[rate, 0.02], [-0.01, 0.03], [0, 0]]


def test_a_scale_shown_in_per_cent_is_divided_once(tmp_path):
    file = saved(tmp_path, {"A": [["Age", "Improvement (%)"], [50, shown_as_per_cent(0.015)], [51, 1.5]]})
    assert load_table(file).rates.tolist() == [0.015, 0.015]


@pytest.mark.parametrize(
    ("text", "rows_are"),
    [
        (
            "Issue age,q[x],q[x]+1,qx+2,x+2\n60,0.01,0.02,0.3,62\n61,0.03,0.04,0.4,63\n62,,,1,64\n",
            "issue-age",
        ),
        ("Age,0,1,2\n60,0.01,,\n61,0.03,0.02,\n62,,0.04,0.3\n63,,,0.4\n64,,,1\n", "attained-age"),
        (
            "Age,Male,,,Female,,\n,Duration 1,Duration 2,Ultimate,Duration 1,Duration 2,Ultimate\n"
            "60,0.1,0.1,0.1,0.01,0.02,0.3\n61,0.1,0.1,0.1,0.03,0.04,0.4\n62,,,1,,,1\n",
            "issue-age",
        ),
    ],
)
def test_a_select_table_goes_by_issue_age_or_by_attained_age(tmp_path, text, rows_are):
    table = load_table(f"{saved(tmp_path, text)}:select={rows_are}", sex="F")
    assert rates_met(table, 60, 5) == pytest.approx([0.01, 0.02, 0.3, 0.4, 1])
    assert rates_met(table, 61, 4) == pytest.approx([0.03, 0.04, 0.4, 1])
    assert rates_met(table, 62, 3) == pytest.approx([0.3, 0.4, 1])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("Age,0,1,2\n60,0.1,0.2,0.3\n61,1,1,1\n", "", "add select=issue-age where .* select=attained-age"),
        ("Age,0,1\n60,0.1,0.2\n61,1,1\n", ":select=yes", "'issue-age', 'attained-age'"),
        ("age,qx\n60,0.1\n61,1\n", ":select=issue-age", "no column for each year since selection"),
        ("age,0,2,ult\n60,0.1,0.2,0.3\n61,1,1,1\n", ":select=issue-age", "in order"),
        ("age,male,female\n60,0.1,0.2\n61,1,1\n", ":select=issue-age", "no column for each year"),
        ("age,l[x],lx\n60,990,1000\n61,890,900\n", ":select=issue-age", "does not hold the death rates"),
        ("age,0,ult\n60,0.1,0.2\n61,,0.3\n62,0.2,1\n", ":select=issue-age", "age 61 has no value"),
        ("age,qx\n60,0.01\n61,0.012\n62,1.5\n", "", "Correct it"),
        (long("smoker,age,qx", "N", "S"), ":smoker=X", "no smoker 'X'. It has N, S"),
        (long("smoker,age,qx", "N", "S"), ":smokr=N", "Did you mean 'smoker'"),
        ("Age,60,61,62\nqx,0.1,O.2,1\n", "", "row 2, column 3: 'O.2'"),
        ("Scale MP-2099\nAge,2020,2021\n60,0.01,\n", "", "column '2021' is empty"),
        ("term,rate\n1,0.01\n2,0.02\n3,0.03\n", "", "no column of ages"),
    ],
)
def test_what_cannot_be_read_for_certain_is_refused(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        load_table(saved(tmp_path, text) + options, sex="M")


@pytest.mark.parametrize(
    ("name", "publisher"),
    [
        ("MP-2021", "Society of Actuaries"),
        ("S3PMA", "Continuous Mortality"),
        ("CMI_2023", "Continuous Mortality"),
    ],
)
def test_a_table_that_cannot_be_shipped_says_where_it_is_published(name, publisher):
    with pytest.raises(
        InputError, match=rf"published by the {publisher}.*--(improvement|male-table) \S+\.(xlsx|csv)"
    ):
        load_table(name)


@needs_real_files
@pytest.mark.parametrize(
    ("name", "sex", "age", "rates"),
    [
        ("destatis_2022-2024.csv", "F", 98, [0.3398341, 0.35873355, 1]),
        ("insee_t68.xlsx:sheet=2018", "M", 0, [0.00397, 0.00026]),
        ("soa_pub2010_headcount.xlsx:sheet=PubT.H-2010,column=Employee", "M", 18, [0.00035, 0.00037]),
        ("soa_pub2010_headcount.xlsx:sheet=Juvenile", "F", 2, [0.00009, 0.00007]),
        ("dav2008t.csv:column=2. Ordnung Aggregat", "F", 0, [0.003797, 0.000289]),
        ("ew_male_1961_2011.csv:year=2011", "M", 99, [-math.expm1(-522 / 1234.82), 1]),
        ("lifelib/mortality.csv:select=attained-age", "M", 18, [0.0002310671, 0.0002588520, 0.0002903230]),
    ],
)
def test_the_publishers_own_tables_load(name, sex, age, rates):
    found = find_table(f"{REAL}/{name}", sex, CATALOGUE)
    assert (rates_met(found.table, age, len(rates)), found.reading.warnings) == (pytest.approx(rates), [])


@needs_real_files
def test_every_year_of_the_french_table_loads_and_gives_the_published_annuity():
    def annuity(year):
        table = load_table(f"{REAL}/insee_t68.xlsx:sheet={year}", sex="M")
        return table.survival(65, np.arange(60)) @ 1.03 ** -np.arange(60)

    assert annuity(2018) == pytest.approx(14.604369, abs=1e-6)
    assert all(np.diff([annuity(year) for year in range(1977, 2020, 6)]) > 0)


@needs_real_files
@pytest.mark.parametrize("sex", "MF")
def test_the_soas_own_scales_load(sex):
    own, built_in = load_table(REAL / "soa_mp2018.xlsx", sex=sex), load_table("mp-2018", sex=sex)
    assert (own.first_age, own.first_year) == (built_in.first_age, built_in.first_year)
    np.testing.assert_allclose(own.rates, built_in.rates, atol=1e-12)
    assert load_table(REAL / "mp2021_long.csv", sex=sex).rates.shape == (101, 87)
