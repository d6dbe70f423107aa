from pathlib import Path

import attrs
import numpy as np
import pytest

import curtate
from support.experience import AGES, LEE_CARTER, B, K, rates, rows, write, write_pair
from support.installed_plugins import offering

WALK = "random-walk:volatility=2%,drift_std=0.5%"
RESERVE = "reserve plan.csv --interest 4% --method normal --format json"
DATED = f"{RESERVE} --valuation-date 2009-01-01"


@pytest.fixture(autouse=True)
def files(folder):
    Path("plan.csv").write_text("age,sex,amount,count\n62,M,1000,100\n65,F,1000,100\n")
    write("d.csv", rows())


def test_the_result_records_the_fit_the_paths_their_error_and_the_file(command):
    text = "lee-carter:d.csv:clip=1,paths=40,seed=7"
    result = command(f"{DATED} --table {text} --trend {text}").json()
    trend = result["trend"]
    assert (trend["name"], trend["paths"], trend["seed"], result["basis"]["trend"]) == (text, 40, 7, text)
    assert trend["parameters"]["k"] == pytest.approx(K, abs=1e-7)
    assert trend["parameters"]["deviance"] == pytest.approx(0, abs=1e-6)
    assert 0 < trend["error"] < 0.05 * result["portfolio"]["std"]
    assert [file["name"] for file in result["inputs"]] == ["plan.csv", "d.csv"]
    notes = " ".join(result["notes"])
    assert notes.count("taken as known") == notes.count("40 sampled paths") == 1
    assert "independent lives" not in notes


def test_a_stored_result_keeps_its_trend(command):
    command(f"{RESERVE} --table gam-1971 --trend cbd:d.csv --output result.json")
    assert len(curtate.read_comparison("result.json").trend.parameters["k2"]) == len(K)


def test_every_method_takes_a_trend():
    risks = [curtate.OneYearRisk(0.02, 1000, count=500)]
    trend = curtate.load_trend("random-walk:volatility=10%")
    plain, found = (curtate.compare(curtate.Portfolio(risks, trend=one), 0.9) for one in (None, trend))
    # A shared risk also brings in the short cuts of practice.
    results = [own for own in found.results if own.label not in ("systematic", "normal:pooled=true")]
    assert [result.status for result in results] == [result.status for result in plain.results]
    assert all(
        with_it.levels[0].tvar > without.levels[0].tvar
        for with_it, without in zip(results, plain.results, strict=True)
        if without.status == "ok"
    )


def test_one_life_takes_a_trend(command):
    line = "life --age 65 --sex M --table gam-1971 --interest 4% --format json"
    assert (
        command(f"{line} --trend random-walk:volatility=20%").json()["std"]
        > 1.05 * command(line).json()["std"]
    )


@pytest.mark.parametrize(("date", "steps"), [("2009-06-01", 1), ("2009-12-31", 2)])
def test_the_table_of_a_file_with_both_sexes_goes_by_sex_and_by_calendar_year(command, date, steps):
    Path("plan.csv").write_text("age,sex,death_benefit\n62,M,1\n65,F,1000\n")
    table = f"lee-carter:{write_pair(LEE_CARTER, LEE_CARTER - 0.5)}"
    found = command(f"{RESERVE} --table {table} --valuation-date {date}").json()["portfolio"]["mean"]
    logits = LEE_CARTER[:, -1] + B * steps * np.diff(K).mean()
    assert found == pytest.approx(
        rates(logits[62 - AGES[0]]) + 1000 * rates(logits[65 - AGES[0]] - 0.5), rel=1e-6
    )


def test_paths_in_a_basis_file_start_at_its_folder(command, folder):
    (folder / "basis").mkdir()
    write_pair(LEE_CARTER, LEE_CARTER - 0.5)
    Path("Deaths_1x1.txt").rename("basis/d.txt")
    Path("Exposures_1x1.txt").rename("basis/e.txt")
    text = "cbd:d.txt:exposures=e.txt,ages=60-68"
    Path("basis/b.toml").write_text(f'table = "{text}"\ntrend = "{text}"\n')
    names = {Path(file["name"]) for file in command(f"{DATED} --basis basis/b.toml").json()["inputs"]}
    assert {Path("basis/d.txt"), Path("basis/e.txt")} <= names


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--table sult --trend randomwalk", "Did you mean 'random-walk'"),
        ("--table sult --trend random-walk", "needs its size"),
        ("--table sult --trend random-walk:volatility=2", "write 2% as 2% or 0.02"),
        ("--table sult --trend random-walk:vol=2%", "has no option 'vol'"),
        ("--table sult --trend random-walk:2%", "is not an option"),
        (f"--table sult --trend {WALK},paths=5", "paths is 5"),
        (f"--table sult --trend {WALK},seed=x", "seed=x"),
        ("--table sult --trend cbd", "Name their file"),
        ("--table sult --trend cbd:none.csv", "none.csv"),
        ("--table sult --trend cbd:d.csv --output d.csv", "d.csv"),
        ("--table cbd:d.csv", "Give --valuation-date"),
        ("--table cbd:d.csv --valuation-date 1990-01-01", "no rates for 1990"),
        ("--table cbd:d.csv --valuation-date 2009-01-01 --improvement 1%", "its own improvement"),
        (f"--table {WALK}", "Give it as --trend"),
    ],
)
def test_a_mistake_is_a_clear_error(command, line, message):
    result = command(f"{RESERVE} {line}")
    assert (result.status, result.out) == (2, "")
    assert message in " ".join(result.err.split())


@attrs.frozen
class Shift:
    """Moves the odds of death once, for good."""

    name, summary = "shift", "One move."
    size: float = 0.1

    def fit(self, experience):
        return curtate.Trend(
            self.name, lambda shocks, ages: np.full(len(shocks) - 1, self.size * shocks[0, 0])
        )


def test_a_plugins_trend_takes_its_options_and_one_that_breaks_is_named(command):
    broken = type(
        "Broken", (), {"name": "broken", "summary": "Breaks.", "fit": lambda self, experience: 1 / 0}
    )
    curtate.register(offering(trends=[Shift(), broken()]))
    try:
        small, large = (
            command(f"{RESERVE} --table sult --trend shift:size={size}").json() for size in ("1%", "2%")
        )
        failed = command(f"{RESERVE} --table sult --trend broken")
    finally:
        curtate.unregister()
    variances = [found["portfolio"]["variance_split"]["trend"] for found in (small, large)]
    assert variances[1] == pytest.approx(4 * variances[0], rel=1e-3)
    assert "The trend broken failed: ZeroDivisionError" in failed.err


def test_a_plugins_table_keeps_a_name_that_is_now_a_trends(command):
    curtate.register(offering(tables=[curtate.LifeTable("cbd", 60, [0.1] * 20)]))
    try:
        assert curtate.load_table("cbd").last_age == 79
    finally:
        curtate.unregister()
