import pandas as pd
import pytest

import curtate

BOOK = pd.DataFrame(
    {
        "age": [40, 50, 65],
        "benefit": ["insurance", "endowment", "annuity"],
        "amount": [9000, 5000, 100],
        "term": [20, 10, None],
        "premium": [60, 400, 0],
        "expense": [5, 0, 2],
        "initial_expense": 30,
        "count": 100,
    }
)


def book(lapse="10%", **columns):
    return curtate.read_census(
        BOOK.assign(**columns), curtate.Basis("sult", 0.04, lapse=lapse, surrender_value=0.1)
    )


def test_each_change_gives_what_reading_the_changed_book_does():
    found = curtate.what_if(
        book(), lapses=[0, [0.2, 0.05]], lapse_multipliers=[1.5], expenses=[8], expense_multipliers=[2]
    )
    doubled = book(expense=2 * BOOK["expense"], initial_expense=60)
    expected = [book(), book(None), book([0.2, 0.05]), book("15%"), book(expense=8), doubled]
    assert list(found["change"][1:]) == [
        "lapse",
        "lapse",
        "lapse multiplier",
        "expense",
        "expense multiplier",
    ]
    assert list(found["mean"]) == pytest.approx([one.mean() for one in expected])
    assert list(found["std"]) == pytest.approx([one.std() for one in expected])


def test_a_change_that_could_do_nothing_or_cannot_be_valued_is_refused():
    with pytest.raises(curtate.InputError, match="No policy has a lapse rate to multiply"):
        curtate.what_if(book(None), lapse_multipliers=[2])
    with pytest.raises(curtate.InputError, match="No policy has an expense"):
        curtate.what_if(book(expense=0, initial_expense=0), expense_multipliers=[2])
    with pytest.raises(curtate.InputError, match=r"row 1.*lapses at the end of a period"):
        curtate.what_if(book(None, frequency="continuous"), lapses=["5%"])


def test_another_improvement_is_that_of_a_census_read_on_it(folder):
    def read(improvement):
        basis = curtate.Basis("pri-2012-retiree", 0.04, improvement=improvement, valuation_date="2027-01-01")
        return curtate.read_census("members.csv", basis)

    found = curtate.what_if(read("mp-2020"), improvements=[0.02, "0"], method="normal")
    assert found["value"].tolist() == ["", "2%", "0"]
    assert found["mean"][1:].tolist() == pytest.approx([read(0.02).mean(), read(0).mean()])


def test_a_scenarios_further_improvement_scales_each_later_years_odds():
    table, alive, right = curtate.LifeTable("flat", 60, [0.2, 0.2, 0.2, 1]), 1, 1
    for year in range(3):
        alive /= 1 + 0.25 * 0.9**year
        right += alive
    pension = curtate.Policy(curtate.Annuity(), curtate.Life(60, table))
    better = [curtate.Scenario(1, improvement_shift="10%")]
    assert curtate.Portfolio([pension], 0, scenarios=better).mean() == pytest.approx(right)


def test_pay_and_withdrawal_change_alike_in_a_what_if_a_scenario_and_a_basis(folder):
    (folder / "actives.csv").write_text("age,salary,service,accrual,deferred_to_age\n50,40000,10,1/60,65\n")
    (folder / "better.csv").write_text("weight,salary_shift,withdrawal_multiplier\n1,1%,0.5\n")

    def read(**options):
        given = {"salary_growth": 0.03, "withdrawal": 0.1} | options
        return curtate.read_census("actives.csv", curtate.Basis("sult", 0.04, **given))

    found = curtate.what_if(read(), salary_growths="4%", withdrawals=0.05, method="normal")["mean"]
    assert found[1:].tolist() == pytest.approx(
        [read(salary_growth=0.04).mean(), read(withdrawal=0.05).mean()]
    )
    assert min(found[1:]) > found[0]
    both = read(salary_growth=0.04, withdrawal=0.05)
    assert read(scenarios="better.csv").mean() == pytest.approx(both.mean())
    with pytest.raises(curtate.InputError, match="No member is in service"):
        curtate.what_if(curtate.read_census("members.csv", curtate.Basis("gam-1971", 0.04)), withdrawals=0.05)
