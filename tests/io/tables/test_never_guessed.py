"""Where a file could be read in another way, the table is refused, questioned, or read by what the file says."""

import re

import numpy as np
import pytest

import curtate
from curtate._inputs import CATALOGUE, resolve
from curtate_core import Basis, InputError
from curtate_core.assumptions.mortality.tables import yearly_rates
from curtate_io.tables.load import find_table
from support.censuses import reading
from support.small_files import REAL, needs_real_files, saved

AGES = range(60, 106)


def q(age, level=1.0):
    return round(level * 0.008 * 1.1 ** (age - 60), 7)


def alive(age):
    return round(1e5 * np.prod([1 - q(x) for x in range(60, age)]))


def lines(heading, row, ages=AGES):
    return heading + "\n" + "".join(",".join(map(str, row(age))) + "\n" for age in ages)


@pytest.fixture
def found(tmp_path):
    def find(contents, options="", sex=None, **more):
        return find_table(saved(tmp_path, contents) + options, sex, CATALOGUE, **more)

    return find


@pytest.mark.parametrize(
    "contents",
    [
        lines("age,Staff,Mortality", lambda x: (x, q(x, 0.7), q(x))),
        lines("age,Staff,qx per 1000", lambda x: (x, 700 * q(x), 1000 * q(x))),
        lines("age,lx,Smokers", lambda x: (x, 10_000 - (x - 60) * 200, q(x, 1.5))),
        lines("age,qx,Annuitants (%)", lambda x: (x, q(x, 1.5), 100 * q(x))),
        lines("age,qx,Annuitants", lambda x: (x, q(x, 1.5), alive(x))),
        lines("age,qx of smokers,lx of others", lambda x: (x, q(x, 1.5), alive(x))),
        lines("age,Duration 1,qx", lambda x: (x, q(x, 0.5), q(x))),
    ],
)
def test_another_column_that_could_hold_rates_must_be_ruled_out(found, contents):
    with pytest.raises(InputError, match=r"2 columns that could be the table.*column="):
        found(contents)


def test_columns_that_cannot_hold_rates_are_no_rivals(found):
    contents = lines("n,age,qx,Survie,Rest", lambda x: (x - 59, x, q(x), alive(x), (110 - x) / 2))
    assert yearly_rates(found(contents).table, 60)[0] == q(60)


@pytest.mark.parametrize("heading", ["x,qx,qy", "Alter,m,w", "age,H,F", "x,q(x),q(y)"])
def test_a_pair_of_letters_names_the_sexes(found, heading):
    contents = lines(heading, lambda x: (x, q(x), q(x, 0.6)))
    assert [yearly_rates(found(contents, sex=sex).table, 70)[0] for sex in "MF"] == [q(70), q(70, 0.6)]
    assert found(contents, ":column=2").sex == "M"


def test_rows_for_w_and_for_both_sexes_are_known(found):
    levels = {"m": 1, "w": 0.6, "u": 0.8}
    contents = "age,sex,qx\n" + "".join(f"{x},{sex},{q(x, levels[sex])}\n" for sex in levels for x in AGES)
    assert yearly_rates(found(contents, sex="F").table, 70)[0] == q(70, 0.6)


BY_ISSUE_AGE = lines("x,q[x],q[x]+1,qx+2", lambda x: (x, q(x, 0.5), q(x + 1, 0.8), q(x + 2)))
BY_ATTAINED_AGE = lines("x,q[x],q[x-1]+1,qx", lambda x: (x, q(x, 0.5), q(x, 0.8), q(x)))
SELECTED_AT_65 = [q(65, 0.5), q(66, 0.8), q(67), q(68)]


def long_form(heading, durations, later):
    parts = zip(durations, (0.5, 0.8, 1), strict=True)
    rows = (f"{x},{name},{q(x + later * n, level)}\n" for n, (name, level) in enumerate(parts) for x in AGES)
    return f"{heading}\n{''.join(rows)}"


@pytest.mark.parametrize(
    ("contents", "right", "wrong"),
    [
        (BY_ISSUE_AGE, "issue-age", "attained-age"),
        (BY_ATTAINED_AGE, "attained-age", "issue-age"),
        (long_form("Issue age,Policy year,qx", (1, 2, "3+"), 1), "issue-age", "attained-age"),
        (long_form("Attained age,duration,rate", (0, 1, "Ultimate"), 0), "attained-age", "issue-age"),
    ],
)
def test_the_headings_of_a_select_table_decide_which_option_is_offered(found, contents, right, wrong):
    for options in ("", f":select={wrong}"):
        with pytest.raises(InputError, match=rf"select={right}\.$"):
            found(contents, options)
    assert yearly_rates(found(contents, f":select={right}").table, 65)[:4] == pytest.approx(SELECTED_AT_65)


def test_a_long_select_table_needs_every_duration(found):
    with pytest.raises(InputError, match="has the durations 0, 2, 3"):
        found(long_form("age,duration,qx", (0, 2, 3), 0), ":select=attained-age")


def test_one_column_of_a_select_table_is_read_at_its_own_ages_or_questioned(found):
    assert yearly_rates(found(BY_ISSUE_AGE, ":column=4").table, 70)[0] == q(70)
    assert "one year's select rates" in found(BY_ISSUE_AGE, ":column=2").reading.warnings[0]


BORN = range(1940, 1968)


def cohort_rate(age, born):
    return q(age, 0.98 ** (born - 1940))


def cohorts(title):
    return lines(
        f"{title}age,{','.join(map(str, BORN))}", lambda x: (x, *(cohort_rate(x, born) for born in BORN))
    )


@pytest.mark.parametrize(("title", "options"), [("By year of birth\n", ""), ("", ":born=each")])
def test_each_life_gets_its_own_cohort(tmp_path, title, options):
    (census := tmp_path / "lives.csv").write_text("age,amount\n62,1\n80,1\n")
    read = reading(
        census, table=saved(tmp_path, cohorts(title)) + options, valuation_date="2027-01-01", interest=0
    )
    due = (
        1 + np.cumprod([1 - cohort_rate(x, 2027 - age) for x in range(age, 105)]).sum() for age in (62, 80)
    )
    assert read.portfolio.mean() == pytest.approx(sum(due))
    assert not read.warnings


def test_a_life_whose_cohort_is_missing_is_refused(tmp_path):
    (census := tmp_path / "lives.csv").write_text("age,amount\n95,1\n")
    with pytest.raises(InputError, match="no rates for those born in 1932"):
        reading(
            census, table=saved(tmp_path, cohorts("By cohort\n")), valuation_date="2027-01-01"
        ).portfolio.mean()


@pytest.mark.parametrize("valuation_year", [None, 2027])
def test_year_on_a_file_of_cohorts_chooses_that_cohort_as_in_earlier_releases(found, valuation_year):
    contents = cohorts("By year of birth\n")
    table, by_birth = (found(contents, f":{key}=1960", year=valuation_year) for key in ("year", "born"))
    assert table.table.rates.tolist() == by_birth.table.rates.tolist()
    assert yearly_rates(table.table, 65)[0] == cohort_rate(65, 1960)
    assert re.search("cohort born in that year.*born=1960.*born=each", table.reading.warnings[0])
    assert not by_birth.reading.warnings


@pytest.mark.parametrize("valuation_year", [None, 2027])
def test_a_year_that_is_no_cohort_of_the_file_is_refused(found, valuation_year):
    with pytest.raises(InputError, match=r"no table for 2020.*born=1967.*born=each"):
        found(cohorts("By year of birth\n"), ":year=2020", year=valuation_year)


@pytest.mark.parametrize("options", ["", ":born=each", ":born=each,year=2015"])
def test_a_generational_table_of_the_library_gives_each_life_its_cohort(options):
    table = find_table(f"soa:1578{options}", None, CATALOGUE, year=2027 if "year" in options else 2015).table
    assert yearly_rates(table, 65)[0] == pytest.approx(0.00552457, abs=1e-8)


def test_year_beside_born_each_is_the_year_of_the_valuation(found):
    table = found(cohorts("By year of birth\n"), ":year=2020,born=each")
    assert yearly_rates(table.table, 65)[0] == cohort_rate(65, 1955)
    assert not table.reading.warnings
    assert table.table.to_frame()["age"].tolist() == [*range(60, 81)]
    with pytest.raises(InputError, match=r"--valuation-date.*born=1967"):
        found(cohorts("By year of birth\n"))


@needs_real_files
def test_the_french_generational_table_gives_each_life_its_cohort():
    table = resolve(Basis(f"{REAL}/tgh05.csv:born=each", valuation_date="2015-01-01")).mortality(None, None)
    assert yearly_rates(table, 65)[0] == pytest.approx(0.00552457, abs=1e-8)


def test_a_scale_that_only_raises_mortality_is_questioned(found):
    assert "is negative" in found("age,rate\n60,-0.02\n61,0\n", as_scale=True).reading.warnings[0]
    assert not found("age,rate\n60,-0.02\n61,0.01\n", as_scale=True).reading.warnings


@pytest.mark.parametrize("title", ["Utopia Deaths (period 1x1),\n", ""])
def test_no_unit_is_offered_for_numbers_of_deaths(found, title):
    with pytest.raises(InputError, match="exposures") as refusal:
        found(lines(f"{title}age,Total", lambda x: (x, round(alive(x) * q(x), 2))))
    assert "per=" not in str(refusal.value)


@pytest.mark.parametrize("level", [0.3, 1, 1.6])
@pytest.mark.parametrize("per", [1000, 100_000])
def test_the_unit_that_is_offered_is_the_right_one_for_light_and_heavy_tables(found, level, per):
    with pytest.raises(InputError, match=rf"per={per}\.$"):
        found(lines("age,qx", lambda x: (x, round(per * q(x, level), 4))))


def test_no_unit_is_offered_for_one_slip(found):
    with pytest.raises(InputError, match=r"row 12.*Correct it\.$"):
        found(lines("age,qx", lambda x: (x, 2.07 if x == 70 else q(x))))


PLAIN = lines("age,qx", lambda x: (x, q(x)))


@pytest.mark.parametrize(
    "contents",
    [
        PLAIN.replace("age", "Age reached during the year"),
        PLAIN + "\nExpectation at 65,19.2\n",
        PLAIN + "Notes,\n1,Provisional\n2,Revised\n",
        PLAIN + "106,.\n107,0.9\n",
        PLAIN.replace("qx\n", "qx\n58,#N/A\n59,#N/A\n") + "106,#N/A\n",
    ],
)
def test_what_stands_around_the_ages_is_not_part_of_the_table(found, contents):
    table = found(contents).table
    assert (table.first_age, table.rates.tolist()) == (60, [q(x) for x in AGES])


@pytest.mark.parametrize(
    "contents",
    [
        PLAIN.replace("qx", "qx (monthly)"),
        "Quarterly death rates,\n" + PLAIN,
        lines("Exposures in thousands,,\nage,deaths,exposure", lambda x: (x, 1000 * q(x), 1000)),
    ],
)
def test_a_heading_or_title_that_names_another_unit_is_questioned(found, contents):
    assert "but the file says" in found(contents).reading.warnings[0]


def test_a_result_records_a_life_expectancy_for_each_table(tmp_path):
    (census := tmp_path / "lives.csv").write_text("age,sex,amount\n70,M,1\n")
    basis = Basis("gam-1994:multiplier=2", interest=0, improvement="scale-aa", valuation_date="2027-01-01")
    table, scale = curtate.compare(curtate.read_census(census, basis), methods=["normal"]).tables
    chances = curtate.load_table("gam-1994-male").survival(65, np.arange(0.5, 60))
    assert (table.expectancy_age, table.life_expectancy) == (65, pytest.approx(chances.sum(), abs=1e-4))
    assert scale.life_expectancy is None
    with pytest.warns(UserWarning, match="stops at age 80"):
        employees = curtate.read_census(census, Basis("pri-2012-employee", interest=0))
    assert curtate.compare(employees, methods=["normal"]).tables[0].life_expectancy is None


@pytest.mark.parametrize(
    ("contents", "options", "warning"),
    [
        (
            lines("Issue age,1,2,Ultimate", lambda x: (x, q(x, 0.5), q(x + 1), q(x + 2))),
            ":column=4",
            "later ages",
        ),
        (lines("age,Duration 0,qx", lambda x: (x, q(x, 0.5), q(x))), ":column=2", "select rates"),
        (lines("age,Total", lambda x: (x, 3 * alive(x) + 17)), "", "read as survivors"),
        (lines("age,qx", lambda x: (x, 100 * q(x)), range(35, 63)), ":column=2", "unlike any published"),
        (cohorts("") + "The columns are years of birth\n", ":year=1960", "born=each"),
    ],
)
def test_a_column_that_is_probably_something_else_is_questioned(found, contents, options, warning):
    assert warning in found(contents, options).reading.warnings[0]


def test_a_titles_unit_counts_for_working_ages_whose_figures_stay_below_one(found):
    table = found(lines("Death rates in %,\nage,qx", lambda x: (x, 100 * q(x)), range(20, 63))).table
    assert table.rates[40] == pytest.approx(q(60))
