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
