import io

import pandas as pd
import pytest

BASIS = "--table sult --interest 5%"


def mean(command, flags):
    return command(f"life {flags} {BASIS} --format json").json()["mean"]


def test_the_standard_ultimate_annuity_and_insurance_at_65(command):
    assert mean(command, "--age 65") == pytest.approx(13.5498, abs=5e-5)
    assert mean(command, "--age 65 --benefit insurance --amount 1000") == pytest.approx(354.77, abs=5e-3)


def test_the_outcomes_give_the_moments_in_a_spreadsheet(command):
    flags = f"life --age 70 --frequency 4 --guarantee 5 --escalation 2% {BASIS}"
    found = command(f"{flags} --format json").json()
    listed = pd.read_csv(io.StringIO(command(f"{flags} --outcomes --format csv").out))
    assert listed["probability"].sum() == pytest.approx(1)
    assert listed["value"] @ listed["probability"] == pytest.approx(found["mean"])
    assert (listed["value"] - found["mean"]) ** 2 @ listed["probability"] == pytest.approx(found["std"] ** 2)
    for level in found["levels"]:
        assert level["reserve"] == pytest.approx(listed["value"][listed["cdf"] >= level["level"]].min())


def test_a_full_spouses_pension_is_a_last_survivor_annuity(command):
    last = mean(command, "--age 65 --age 60 --status last-survivor")
    assert mean(command, "--age 65 --spouse-age 60 --spouse-fraction 1") == pytest.approx(last)
    singles = mean(command, "--age 65") + mean(command, "--age 60")
    assert mean(command, "--age 65 --age 60 --status joint") == pytest.approx(singles - last)


def test_an_uncertain_level_widens_one_lifes_distribution(command):
    known, uncertain = (
        command(f"life --age 65 {BASIS} {more} --format json").json() for more in ("", "--mortality-std 0.3")
    )
    assert uncertain["std"] > known["std"]


def test_the_terminal_shows_moments_intervals_and_quantiles(command):
    shown = command(f"life --age 65 --frequency continuous {BASIS}").out
    assert all(words in shown for words in ("mean", "dispersion", "70% interval", "99.5% quantile"))


@pytest.mark.parametrize(
    ("flags", "remedy"),
    [
        ("--age 65 --age 60", "--status joint"),
        ("--age 65 --sex M --sex F", "one for each"),
        ("--age 65 --sex X", "Give 'M', 'F'"),
        ("--age 65 --spouse-sex F", "--spouse-age"),
        ("--age 65 --spouse-fraction 0.5", "no spouse"),
        ("--age 65 --benefit insurance --guarantee 5", "guarantee"),
        ("--age 65 --term 0", "term is 0"),
        ("--age 170", "outside the table"),
        ("--age 65 --mortality-std 0.1 --outcomes", "--outcomes"),
    ],
)
def test_contradictory_flags_are_refused(command, flags, remedy):
    result = command(f"life {flags} {BASIS}")
    assert (result.status, result.out) == (2, "")
    assert remedy in result.err


@pytest.mark.parametrize(
    "row",
    [
        "age=45 sex=M start_date=2044-07-01 original_guarantee=5 revaluation=2% spouse_fraction=0.5 "
        "spouse_age_difference=-6 proportion_married=80% frequency=12",
        "age=67 sex=F frequency=monthly escalation=level spouse_age=70 spouse_sex=opposite spouse_fraction=50% "
        "spouse_mortality_multiplier=1.3",
        "age=67 sex=F deferred_to_age=65 original_guarantee=10 expense=0.02",
        "issue_age=52 sex=F benefit=endowment issue_date=2022-03-15 original_term=15 original_premium_term=10 "
        "amount=1000 premium=70 frequency=4 expense=3",
        "age=55 sex=M benefit=insurance duration=0 amount=1000 premium=9 initial_expense=25",
    ],
)
def test_each_flag_means_what_the_column_of_its_name_does(command, folder, row):
    basis = (
        "--table pri-2012-retiree --deferred-table pri-2012-employee --interest 4% --valuation-date 2027-01-01 "
        "--spouse-start at-death --lapse 6% --surrender-value 20% --commission 4% --expense-inflation 2% "
        "--claim-timing middle --format json"
    )
    cells = dict(pair.split("=") for pair in row.split())
    pd.DataFrame([{"amount": 1} | cells]).to_csv(folder / "one.csv", index=False)
    flags = " ".join(f"--{name.replace('_', '-')}={value}" for name, value in cells.items())
    found, expected = (
        command(f"life {flags} {basis}").json(),
        command(f"reserve one.csv {basis}").json()["portfolio"],
    )
    assert (found["mean"], found["std"]) == pytest.approx((expected["mean"], expected["std"]))


def test_the_life_expectancy_is_on_the_lifes_own_mortality(command, folder):
    def years(flags):
        return command(f"life {flags} --interest 4% --format json").json()["life_expectancy"]

    # With deaths uniform in each year, it is half a year more than the whole years that are lived.
    (folder / "old.csv").write_text("age,q\n62,0.1\n63,0.2\n64,0.5\n65,1\n")
    (folder / "young.csv").write_text("age,q\n60,0.01\n61,0.02\n62,1\n")
    at_62 = 0.9 + 0.9 * 0.8 + 0.9 * 0.8 * 0.5
    assert years("--age 62 --table old.csv --benefit insurance --term 1") == pytest.approx(0.5 + at_62)
    assert years("--age 60 --deferral 2 --table old.csv --deferred-table young.csv") == pytest.approx(
        0.5 + 0.99 + 0.99 * 0.98 * (1 + at_62)
    )


def test_a_birth_date_gives_the_age_and_the_answer_shows_its_basis(command):
    shown = command(f"life --birth-date 1962-01-01 --valuation-date 2027-01-01 {BASIS}").out
    # Dickson, Hardy and Waters give a curtate expectation of 22.242 at 65.
    assert "life expectancy  22.74 years from age 65" in shown
    assert ["Interest", "5%"] in [line.split() for line in shown.splitlines()]


def test_the_distribution_is_drawn_in_a_page_and_in_a_picture(command, folder):
    for name in ("life.html", "life.svg"):
        assert command(f"life --age 65 {BASIS} --output {name}").status == 0
        assert "99.5% reserve: 18.159" in (folder / name).read_text(encoding="utf-8")


def test_a_basis_files_census_defaults_are_not_passed_over_in_silence(command, folder):
    (folder / "basis.toml").write_text("[census.defaults]\nfrequency = 12\n")
    result = command(f"life --age 65 {BASIS} --basis basis.toml")
    assert "[census] is not used" in result.err
    assert "frequency" not in result.out
    assert not command(f"life --age 65 {BASIS}").err
