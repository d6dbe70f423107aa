import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import curtate
from curtate import Annuity, Life, OneYearRisk, Policy, Portfolio
from support.synthetic_books import BASIS, annuitants

CLAIMS = Portfolio([OneYearRisk(0.02, 1000, count=500)])


@pytest.fixture(scope="module")
def plan():
    return curtate.read_census(annuitants(300), BASIS)


@pytest.mark.parametrize(
    "method", ["exact", "normal", "normal-power", "pearson3", "cornish-fisher", "saddlepoint"]
)
def test_the_density_is_the_slope_of_the_cdf(plan, method):
    cost = curtate.distribution(plan, method)
    totals, step = plan.mean() + plan.std() * np.array([-3, -1, 0.2, 2.5]), 1e-3 * plan.std()
    slopes = (cost.cdf(totals + step) - cost.cdf(totals - step)) / (2 * step)
    assert cost.pdf(totals) == pytest.approx(slopes, rel=2e-3)
    assert list(cost.pdf([-np.inf, 0, 100 * plan.mean(), np.inf])) == pytest.approx([0] * 4, abs=1e-30)
    assert isinstance(cost.pdf(plan.mean()), float)


def test_the_density_under_scenarios_is_their_weighted_sum():
    scenarios = [curtate.Scenario(0.25, mortality_multiplier=2), curtate.Scenario(0.75)]
    cost = curtate.distribution(Portfolio([OneYearRisk(0.1, 1, count=100)], scenarios=scenarios), "normal")
    assert cost.pdf(14) == pytest.approx(0.25 * stats.norm.pdf(14, 20, 4) + 0.75 * stats.norm.pdf(14, 10, 3))


@pytest.mark.parametrize("method", ["exact", "kornya", "monte-carlo", "cantelli"])
def test_separate_totals_and_bounds_have_no_density(method):
    with pytest.raises(curtate.NotApplicable, match="no density"):
        curtate.distribution(CLAIMS, method).pdf(10_000)


def test_a_distribution_with_few_totals_lists_each():
    rows = curtate.distribution(CLAIMS).to_frame()
    assert list(rows["probability"]) == pytest.approx(
        stats.binom.pmf(rows["total"] / 1000, 500, 0.02), abs=1e-12
    )
    assert rows["probability"].sum() == pytest.approx(1)
    listed = curtate.Outcomes([3, 1], [0.25, 0.75]).to_frame()
    assert listed.to_numpy().tolist() == [[1, 0.75, 0.75, 0.25], [3, 0.25, 1, 0]]


def test_a_smooth_distribution_has_equal_ranges_that_lose_no_probability(plan):
    rows = curtate.distribution(plan, "normal").to_frame()
    assert len(set(np.diff(rows["total"]))) == 1
    assert list(rows["probability"].cumsum()) == pytest.approx(
        stats.norm.cdf(rows["total"], plan.mean(), plan.std())
    )
    assert max(rows["cdf"].iloc[0], rows["sf"].iloc[-1]) <= 1e-4


def test_a_plot_marks_the_mean_and_the_reserve_and_shows_itself(plan):
    one = curtate.present_value(
        Policy(Annuity(frequency="continuous"), Life(65, curtate.load_table("sult"))), 0.05
    )
    certain = curtate.distribution(Portfolio([OneYearRisk(1, 5)]))
    for cost in (curtate.distribution(plan), curtate.distribution(CLAIMS), one, one.outcomes(), certain):
        figure = cost.plot("99%")
        marks = {line.get_label(): line.get_xdata()[0] for line in figure.axes[0].lines}
        assert marks == {"Mean": cost.mean(), "Reserve at 99%": cost.ppf(0.99)}
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_a_portfolios_rows_show_what_was_understood_and_add_up():
    census = pd.DataFrame(
        {
            "id": ["risk", "007"],
            "age": [None, 70],
            "amount": [None, 100],
            "q_death": [0.1, None],
            "death_benefit": [500, None],
            "count": [3, 1],
        }
    )
    book = curtate.read_census(census, curtate.Basis("sult", 0.05))
    risk, pension = book.to_frame().to_dict("records")
    assert (pension["id"], pension["benefit"], pension["age"], pension["amount"]) == (
        "007",
        "annuity",
        70,
        100,
    )
    assert (risk["benefit"], risk["count"], risk["death_benefit"]) == ("one-year risk", 3, 500)
    assert (risk["mean"], risk["mean"] + pension["mean"]) == pytest.approx((150, book.mean()))
    assert risk["share"] == pytest.approx(3 * 0.09 * 500**2 / book.std() ** 2)


def test_a_tables_rows_have_its_rates_and_expectations():
    table = curtate.LifeTable("short", 90, [0.1, 0.5, 0.7])
    assert table.to_frame().to_numpy() == pytest.approx(
        np.array([[90, 0.1, 1.35], [91, 0.5, 0.5], [92, 1, 0]])
    )
    assert list(curtate.Adjusted(table, multiplier=2).to_frame()["q"]) == [0.2, 1, 1]
    select = curtate.SelectTable("select", 90, [[0.05]], table).to_frame()
    assert select.iloc[0].to_dict() == pytest.approx(
        {"age": 90, "q": 0.05, "q_1": 0.5, "curtate_expectation": 1.425}
    )
    law = curtate.Makeham(0.00022, 2.7e-6, 1.124).to_frame().set_index("age")
    assert law["q"][65] == pytest.approx(1 - np.exp(-0.00022 - 2.7e-6 * 1.124**65 * 0.124 / np.log(1.124)))


def test_a_comparison_gives_a_result_by_its_label_or_its_method():
    comparison = curtate.compare(CLAIMS, methods=["hipp:order=3", "kornya:order=5", "kornya:order=6"])
    assert comparison["exact"].levels[0].reserve == 1000 * stats.binom.ppf(0.995, 500, 0.02)
    assert comparison["hipp"] is comparison["hipp:order=3"] is comparison.results[1]
    assert "exact" in comparison
    for name, problem in (("kornya", "Several results"), ("normal", "No result")):
        with pytest.raises(KeyError, match=f"{problem}.*Give one of exact, hipp:order=3"):
            comparison[name]


def test_no_repr_or_error_shows_a_private_name(plan):
    table, comparison = curtate.load_table("am92"), curtate.compare(CLAIMS, methods="normal")
    policy, cost = Policy(Annuity(), Life(65, table)), curtate.distribution(CLAIMS)
    one = curtate.present_value(policy, 0.04)
    things = [plan, CLAIMS + CLAIMS, table, BASIS, policy, cost, one, one.outcomes(), cost.plot(), comparison]
    things += [comparison["exact"], comparison.plot(), curtate.distribution(Portfolio([OneYearRisk(1, 5)]))]
    for thing in things:
        texts = [repr(thing), type(thing).__name__]
        for mistake in (lambda it: it.mistyped, lambda it: it.cdf(), lambda it: it * 2, curtate.reserve):
            try:
                mistake(thing)
            except (AttributeError, TypeError, curtate.InputError) as error:
                texts.append(str(error))
        assert not re.search(r"\b_[A-Za-z]", " ".join(texts)), texts


def test_importing_curtate_loads_no_frames_or_charts():
    code = "import sys, curtate; print({'pandas', 'matplotlib', 'rich'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
