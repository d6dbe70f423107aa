from pathlib import Path

import numpy as np
import pytest

import curtate
from curtate_core import InputError
from curtate_io.basis.experience import ExperienceFile
from support.experience import AT_RISK, LEE_CARTER, rates, rows, write, write_pair

pytestmark = pytest.mark.usefixtures("folder")
MEN, WOMEN = LEE_CARTER, LEE_CARTER - 0.5


def read(path, sex=None, **options):
    return ExperienceFile(path, options).experience(sex)[0]


def by_sex():
    body = [[*row, sex] for sex, logits in (("M", MEN), ("female", WOMEN)) for row in rows(logits)]
    return write("d.csv", body, "Year,Age,Deaths,Central exposure,Sex")


@pytest.mark.parametrize("layout", [by_sex, lambda: write_pair(MEN, WOMEN)])
def test_a_file_with_both_sexes_gives_each_or_their_sum(layout):
    path = layout()
    for sex, logits in (("male", [MEN]), ("female", [WOMEN]), ("both", [MEN, WOMEN])):
        found, deaths = read(path, None if sex == "both" else sex), AT_RISK * rates(np.array(logits))
        assert found.deaths == pytest.approx(deaths.sum(axis=0))
        assert found.exposures == pytest.approx((AT_RISK - deaths / 2).sum(axis=0))
        assert np.array_equal(ExperienceFile(path, {"sex": sex}).experience(None)[0].deaths, found.deaths)


def test_the_file_of_exposures_can_be_named_and_both_are_recorded():
    write_pair(MEN, WOMEN)
    Path("Exposures_1x1.txt").rename("e.txt")
    with pytest.raises(curtate.InputError, match="exposures=FILE"):
        read("Deaths_1x1.txt")
    reading = ExperienceFile("Deaths_1x1.txt", {"exposures": "e.txt"}).experience(None)[1]
    assert [file.name for file in reading.inputs] == ["Deaths_1x1.txt", "e.txt"]


def test_a_pair_given_the_wrong_way_round_is_refused():
    write_pair(MEN, WOMEN)
    with pytest.raises(curtate.InputError, match="deaths are above the exposure"):
        read("Exposures_1x1.txt", exposures="Deaths_1x1.txt")


def test_rows_may_come_in_any_order_and_be_chosen_by_another_heading():
    body = [[*row, land] for land, logits in (("North", MEN), ("South", WOMEN)) for row in rows(logits)][::-1]
    found = read(
        write("d.csv", body, "year,age,deaths,exposure,land"), land="South", ages="62-65", years="2003-2007"
    )
    assert found.deaths == pytest.approx(AT_RISK * rates(WOMEN[2:6, 2:7]))


def test_clipping_leaves_out_the_corners_of_the_oldest_and_youngest_cohorts():
    left_out = np.argwhere(~read(write("d.csv", rows()), clip="2").included).tolist()
    assert left_out == [[0, 6], [0, 7], [1, 7], [8, 0], [9, 0], [9, 1]]


def changed(row, column, value):
    body = rows()
    body[row][column] = value
    return body


@pytest.mark.parametrize(
    ("body", "options", "message"),
    [
        ([row for row in rows() if row[0] != 2004], {}, "no rows for the year 2004.*years=FIRST-LAST"),
        ([row for row in rows() if row[1] != 63], {}, "no rows for the age 63"),
        (rows()[:12] + rows()[13:], {}, "no row for age 62 in 2002"),
        (rows() + rows()[:1], {}, "row 82.*Age 60 in 2001 is also in row 2"),
        (changed(3, 2, 60_000), {}, "d.csv, row 5, column 'deaths'.*60000 deaths are above the exposure"),
        (changed(3, 2, -1), {}, "row 5, column 'deaths': '-1' is not a figure of 0 or more"),
        (changed(3, 3, ""), {}, "row 5, column 'exposure'"),
        (changed(3, 1, "60-64"), {}, "row 5, column 'age': '60-64' is not a single age"),
        (rows(), {"ages": "50-65"}, "ages=50-65 is not a range within.*ages=60-69"),
        (rows(), {"years": "2001-2002"}, "at least 3 years"),
        (rows(), {"clip": "8"}, "once 8 cohorts are clipped"),
        (rows(), {"clip": "-1"}, "clip=-1"),
        (rows(), {"sex": "male"}, "no column for the sex"),
        (rows(), {"clpi": "3"}, "clpi"),
    ],
)
def test_a_fault_is_named(body, options, message):
    with pytest.raises(curtate.InputError, match=message):
        ExperienceFile(write("d.csv", body), options).experience(None)


def test_a_fault_outside_the_chosen_ages_does_not_matter():
    assert read(write("d.csv", changed(9, 2, 60_000)), ages="60-68").deaths.shape == (9, 8)


def database_pair(folder, exposures_by="period", oldest=(3, 1.2)):
    """As the Human Mortality Database saves them, at the ages 103 and 104."""
    for name, title, figures in (
        ("Deaths", "Deaths (period 1x1)", (20, oldest[0])),
        ("Exposures", f"Exposure to risk ({exposures_by} 1x1)", (40, oldest[1])),
    ):
        rows = (
            f"{year} {103 + n} {it} {it} {it}\n" for year in range(2001, 2004) for n, it in enumerate(figures)
        )
        (folder / f"{name}_1x1.txt").write_text(
            f"Utopia, {title}\n\nYear Age Female Male Total\n{''.join(rows)}"
        )
    return str(folder / "Deaths_1x1.txt")


def test_cohort_exposures_are_refused_beside_period_deaths(tmp_path):
    with pytest.raises(InputError, match=r"Exposures_1x1\.txt goes by year of birth"):
        ExperienceFile(database_pair(tmp_path, "cohort"), {})


@pytest.mark.parametrize(("exposure", "fitted"), [(2.5, 2.5), (1.2, 1.5)])
def test_deaths_may_pass_the_exposure_at_the_oldest_ages_but_not_the_lives(tmp_path, exposure, fitted):
    experience, reading = ExperienceFile(database_pair(tmp_path, oldest=(3, exposure)), {}).experience("male")
    assert (experience.deaths[1, 0], experience.exposures[1, 0], reading.warnings) == (3, fitted, [])


@pytest.mark.parametrize(
    ("title", "heading", "options", "is_questioned"),
    [
        ("", "exposure,crude rate", {}, False),
        ("Exposure is in life-months,,,,\n", "exposure,mx", {}, True),
        ("Figures in thousands,,,,\n", "exposure,mx", {}, True),
        ("", "exposure (person-days),mx", {"column": "4"}, True),
    ],
)
def test_the_unit_of_the_exposures_is_checked(tmp_path, title, heading, options, is_questioned):
    rows = "".join(f"{year},{age},9,900,0.01\n" for year in range(2001, 2004) for age in (60, 61))
    (path := tmp_path / "deaths.csv").write_text(f"{title}year,age,deaths,{heading}\n{rows}")
    experience, reading = ExperienceFile(str(path), options).experience(None)
    assert (experience.exposures.max(), bool(reading.warnings)) == (900, is_questioned)
