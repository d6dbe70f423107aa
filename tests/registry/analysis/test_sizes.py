"""Comparing methods by the size of the book, against the binomial distribution."""

import csv
import io

import attrs
import pytest
from scipy import stats

import curtate
from curtate import OneYearRisk, Portfolio
from curtate_reports._sizes import size_blocks

COPIES, LEVELS = (1, 10, 100, 1000), (0.95, 0.995)


@pytest.fixture(scope="module")
def comparison():
    book = Portfolio([OneYearRisk(0.02, 1000, count=100)])
    return curtate.compare(book, LEVELS, ["normal", "cantelli"], copies=[1000, 10, 1, 100, 10])


def normal_error(copies, level):
    """The normal reserve's error in standard deviations, and its true level."""
    deaths = stats.binom(100 * copies, 0.02)
    reserve = deaths.mean() + stats.norm.ppf(level) * deaths.std()
    return (reserve - deaths.ppf(level)) / deaths.std(), deaths.cdf(reserve)


def test_the_csv_and_the_frame_have_the_binomials_errors_for_each_size_method_and_level(comparison):
    written = list(csv.DictReader(io.StringIO(comparison.render("csv"))))
    for rows in (written, comparison.to_frame().to_dict("records")):
        found = {
            (int(it["copies"]), it["method"], float(it["level"])): (
                float(it["difference_in_stds"]),
                float(it["true_level"]),
            )
            for it in rows
        }
        assert len(found) == len(rows) == len(COPIES) * 3 * len(LEVELS)
        for copies in COPIES:
            for level in LEVELS:
                assert found[copies, "normal", level] == pytest.approx(normal_error(copies, level), abs=1e-7)


def test_the_report_says_from_which_size_a_method_stays_within_each_target(comparison):
    table = size_blocks(comparison)[0]
    assert (table.headings[0], *table.headings[-2:]) == (
        "Error at 99.5%",
        "Within 0.1 from",
        "Within 0.01 from",
    )
    errors = [abs(normal_error(copies, 0.995)[0]) for copies in COPIES]
    starts = [
        next((f"x{n:,}" for at, n in enumerate(COPIES) if max(errors[at:]) <= it), "none")
        for it in (0.1, 0.01)
    ]
    assert starts[0] not in ("x1", "none")
    assert [row[-2:] for row in table.rows] == [starts, ["none", "none"]]


def test_an_error_that_is_small_by_luck_at_one_size_does_not_count(comparison):
    first, *others = comparison.sizes
    lucky = attrs.evolve(
        comparison, sizes=(attrs.evolve(others[-1], copies=1), attrs.evolve(first, copies=10))
    )
    assert abs(normal_error(1000, 0.995)[0]) < 0.1 < abs(normal_error(1, 0.995)[0])
    assert size_blocks(lucky)[0].rows[0][-2] == "none"


def test_the_errors_are_drawn_on_log_axes(comparison):
    axes = comparison.plot().axes[0]
    assert (axes.get_xscale(), axes.get_yscale()) == ("log", "log")
    (line,) = (it for it in axes.lines if it.get_label() == "normal")
    assert tuple(line.get_xdata()) == COPIES
    assert list(line.get_ydata()) == pytest.approx(
        [abs(normal_error(it, 0.995)[0]) for it in COPIES], abs=1e-4
    )


def test_the_sizes_are_saved_and_are_in_every_report_for_people(comparison, tmp_path):
    comparison.save(tmp_path / "result.json")
    opened = curtate.read_comparison(tmp_path / "result.json")
    assert opened.sizes == comparison.sizes
    for format in ("terminal", "markdown", "tex"):
        assert f"{normal_error(10, 0.995)[0]:+.4f}".lstrip("-") in opened.render(format)


def test_the_command_takes_sizes_between_commas(command):
    line = "compare group-life.csv --table gam-1971 --method normal --format json --copies"
    sizes = command(f"{line} 3,1 --copies 2").json()["sizes"]
    assert [(it["copies"], it["lives"]) for it in sizes] == [(1, 200), (2, 400), (3, 600)]
    for wrong in ("1,000", "0", "2.5", "ten", "1,", "99999999999"):
        result = command(f"{line} {wrong}")
        assert (result.status, "copies is" in result.err) == (2, True)
