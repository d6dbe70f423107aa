"""What a result carries for its reports: a title, groups, tests of funds, and cash flows."""

import copy
import pickle

import pandas as pd
import pytest
from scipy import stats

import curtate
from curtate._analysis import comparing

BASIS = curtate.Basis("gam-1971", interest=0.04)
PLAN = "members.csv --table gam-1971 --interest 4%"


@pytest.fixture
def plan(folder):
    return curtate.read_census("members.csv", BASIS)


@pytest.fixture
def projections(monkeypatch):
    """Has an entry for each time that cash flows are worked out."""
    calls, real = [], comparing.cash_flows_of
    monkeypatch.setattr(comparing, "cash_flows_of", lambda *given: calls.append(1) or real(*given))
    return calls


def test_only_a_report_that_shows_the_cash_flows_works_them_out_and_only_once(plan, projections):
    comparison = curtate.compare(plan, methods=["exact"])
    for show in (repr, lambda it: it.render("csv"), lambda it: it._repr_html_(), lambda it: it.to_frame()):
        show(comparison)
    assert not projections
    assert "Cash flows by period" in comparison.render("markdown")
    comparison.render("json")
    assert len(projections) == 1


def test_the_cash_flows_are_the_questions_and_come_through_saving_and_copying(plan):
    frame, comparison = curtate.cash_flows(plan), curtate.compare(plan, methods=["exact"])
    for same in (pickle.loads(pickle.dumps(comparison)), copy.copy(comparison)):
        assert same.to_dict()["cash_flows"] == {
            "rows": frame.to_dict("records"),
            "duration": frame.attrs["duration"],
            "basis_point_value": frame.attrs["basis_point_value"],
            "linked_share": None,
            "inflation_basis_point_value": None,
        }
    comparison.save("result.json")
    assert curtate.read_comparison("result.json").cash_flows == comparison.cash_flows


class Gift:
    """A benefit as the first release had them, with outcomes and no legs."""

    def outcomes(self, life, interest):
        return curtate.Outcomes([0.0, 1.0], [0.5, 0.5])


def test_a_benefit_without_legs_still_gets_its_report():
    life = curtate.Life(60, curtate.load_table("gam-1971-male"))
    comparison = curtate.compare(curtate.Portfolio([curtate.Policy(Gift(), life)], 0.04), methods=["exact"])
    assert comparison.cash_flows is None
    assert "holds no cash flows" in comparison.render("html")


def test_funds_and_quotes_are_tested_against_the_binomial():
    risks = curtate.read_census(pd.DataFrame([{"q_death": 0.1, "death_benefit": 1000.1, "count": 100}]))
    found = curtate.compare(risks, methods=["normal"], funds=13_001.3, quotes=[9000]).funds
    claims = stats.binom(100, 0.1)
    assert [it.kind for it in found] == ["fund", "quote"]
    assert [it.probability for it in found] == pytest.approx(claims.cdf([13, 8]))
    assert found[0].shortfall == pytest.approx(
        1000.1 * claims.expect(lambda n: n - 13, lb=14, conditional=True)
    )


def test_a_lone_method_tests_the_fund_itself(command):
    found = command(f"reserve {PLAN} --method normal --fund 8,000,000 --format json").json()
    total = stats.norm(found["portfolio"]["mean"], found["portfolio"]["std"])
    assert found["funds"][0]["probability"] == pytest.approx(total.cdf(8e6))


def test_the_groups_are_those_of_allocate(plan):
    rows = curtate.compare(plan, methods=["exact"], by="section").groups.rows
    expected = curtate.allocate(plan, by="section")[["group", "lives", "mean", "share"]].to_numpy().tolist()
    assert [[it.name, it.lives, it.mean, it.share] for it in rows] == [pytest.approx(it) for it in expected]


def test_groups_beyond_the_fiftieth_are_joined_and_none_is_lost():
    rows = [{"q_death": 0.1, "death_benefit": 1000 * (n + 1), "site": f"S{n}" * (n != 69)} for n in range(70)]
    comparison = curtate.compare(curtate.read_census(pd.DataFrame(rows)), methods=["exact"], by="site")
    first, *_, last = groups = comparison.groups.rows
    assert (len(groups), first.name, last.name, last.lives) == (50, "(empty)", "(21 other groups)", 21)
    assert last.mean == pytest.approx(100 * sum(range(1, 22)))
    assert sum(it.share for it in groups) == pytest.approx(1)


def test_a_saved_result_keeps_its_title_and_currency_unless_given_others(command):
    command(f"reserve {PLAN} --currency $ --output result.json", "--title", "Plan A")
    assert command("report result.json --format markdown").out.startswith("# Plan A\n")
    again = command("report result.json --format json --currency EUR").json()
    assert (again["title"], again["currency"]) == ("Plan A", "EUR")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--by sektion", "no column 'sektion'"),
        ("--currency £000", "has a digit"),
        ("--fund nan", "fund"),
        ("--quote lots", "not a sum of money"),
        (f"--title {'x' * 301}", "the limit is 300"),
    ],
    ids=lambda it: it[:12],
)
def test_a_bad_extra_is_refused(command, flags, words):
    result = command(f"reserve {PLAN} {flags}")
    assert result.status == 2
    assert words in result.err
