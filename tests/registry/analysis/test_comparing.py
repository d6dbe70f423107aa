import pytest
from scipy import stats

import curtate
from curtate import InputError, OneYearRisk, Portfolio

CLAIMS, DEATHS = Portfolio([OneYearRisk(0.02, 1000, count=500)]), stats.binom(500, 0.02)


def test_each_reserve_is_shown_with_the_probability_that_it_truly_gives():
    exact, normal = curtate.compare(CLAIMS, [0.9, "99.5%"], ["normal"]).results
    assert (exact.method, exact.package, exact.version) == ("exact", "curtate", curtate.__version__)
    for right, found in zip(exact.levels, normal.levels, strict=True):
        assert right.reserve == 1000 * DEATHS.ppf(right.level)
        assert right.true_level == pytest.approx(DEATHS.cdf(right.reserve / 1000))
        assert found.true_level == pytest.approx(DEATHS.cdf(found.reserve / 1000))
        assert found.difference == found.reserve - right.reserve
        assert found.contingency == pytest.approx(found.reserve - 10_000)


def test_methods_stay_in_the_order_asked_and_an_alias_is_no_second_row():
    asked = ["kornya:order=2", "convolution", "kornya", "exact"]
    assert [r.label for r in curtate.compare(CLAIMS, methods=asked).results] == [
        "kornya:order=2",
        "exact",
        "kornya",
    ]


def test_a_result_without_scenarios_states_its_assumption():
    assert curtate.compare(CLAIMS, methods="normal").notes == (
        "This assumes independent lives and a known basis.",
    )


def test_a_comparison_shows_itself_as_a_frame_a_table_and_a_figure():
    comparison = curtate.compare(
        Portfolio([OneYearRisk(0.6, 10, count=50)]), [0.9, 0.99], ["normal", "kornya"]
    )
    frame = comparison.to_frame()
    assert list(frame["method"]) == ["exact", "exact", "normal", "normal", "kornya"]
    assert frame["reserve"][1] == comparison.results[0].levels[1].reserve
    assert "below 1/2" in frame["reason"][4]
    assert "<table" in comparison._repr_html_()
    assert "True level" in repr(comparison)
    assert len(comparison.plot().axes) >= 3


def test_a_saved_comparison_opens_again_whole(tmp_path):
    comparison = curtate.compare(CLAIMS, methods=["monte-carlo:trials=5000"])
    comparison.save(tmp_path / "result.json")
    assert curtate.read_comparison(tmp_path / "result.json") == comparison


def test_save_spares_the_census_and_needs_a_format(folder):
    comparison = curtate.compare(
        curtate.read_census("group-life.csv", curtate.Basis("gam-1971")), methods="exact"
    )
    before = (folder / "group-life.csv").read_bytes()
    with pytest.raises(InputError, match="is the input file"):
        comparison.save("./group-life.csv")
    with pytest.raises(InputError, match=r"\.html"):
        comparison.save("report.docx")
    assert (folder / "group-life.csv").read_bytes() == before


def test_a_distribution_warns_of_doubts_at_the_level_asked():
    cost = curtate.distribution(Portfolio([OneYearRisk(0.001, 1000, count=14)]), "cornish-fisher")
    with pytest.warns(curtate.CurtateWarning, match="not increasing"):
        cost.ppf(0.995)


def test_a_reserve_that_no_future_can_reach_is_a_warning():
    with pytest.warns(curtate.CurtateWarning, match="above the greatest possible total, 1.00"):
        curtate.reserve(Portfolio([OneYearRisk(0.5, 1)]), 0.995, "normal")
