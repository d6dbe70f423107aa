import numpy as np
import pytest
from scipy import stats

import curtate
from curtate import InputError, OneYearRisk, Portfolio

# 20 claims of 1,000 are expected.
BOOK = Portfolio([OneYearRisk(0.02, 1000, count=1000)])
DEATHS = stats.binom(1000, 0.02)


def test_a_margins_confidence_level_is_the_chance_that_the_mean_plus_it_is_enough():
    rows = curtate.fund_adequacy(BOOK, 21_000, margins=[0, 3000, -2500])
    assert list(rows["kind"]) == ["fund", "margin", "margin", "margin"]
    assert list(rows["amount"]) == pytest.approx([21_000, 20_000, 23_000, 17_500])
    assert list(rows["surplus"][1:]) == [0, 3000, -2500]
    assert list(rows["probability"]) == pytest.approx(DEATHS.cdf([21, 20, 23, 17]), abs=1e-10)


def test_the_contingency_at_a_level_has_at_least_that_confidence_level():
    found = curtate.reserve(BOOK, 0.75)
    levels = curtate.fund_adequacy(BOOK, margins=[found.contingency - 1, found.contingency])["probability"]
    assert levels[0] < 0.75 <= levels[1]


def test_a_percentage_is_of_the_expected_claims():
    (row,) = curtate.stop_loss_premiums(BOOK, "125%", limit="15 %").to_dict("records")
    deaths = np.arange(1001)
    assert (row["retention"], row["limit"]) == pytest.approx((25_000, 3000))
    assert row["probability"] == pytest.approx(DEATHS.sf(25))
    assert row["premium"] == pytest.approx(1000 * DEATHS.pmf(deaths) @ np.clip(deaths - 25, 0, 3))


@pytest.mark.parametrize("retention", ["%", "much%", "-5%", "nan%", "inf%", "1,25%"])
def test_a_retention_that_is_no_percentage_is_refused(retention):
    with pytest.raises(InputError, match="Write it like 125%"):
        curtate.stop_loss_premiums(BOOK, retention)


def test_a_percentage_of_claims_that_are_not_positive_is_refused():
    life = curtate.Life(40, curtate.load_table("sult"))
    profitable = Portfolio([curtate.Policy(curtate.Insurance(term=5), life, 1000, premium=50)], 0.04)
    with pytest.raises(InputError, match="Give it as a sum of money"):
        curtate.stop_loss_premiums(profitable, "125%")


def test_the_verdicts_say_each_row_in_words():
    fund, quote, margin = curtate.fund_adequacy(BOOK, 30_000, quotes=19_000, margins=3000).attrs["verdicts"]
    assert (f"{DEATHS.cdf(30):.2%}", round(1 / DEATHS.sf(30))) == ("98.74%", 79)
    assert "a fund of 30,000 is enough to pay all the benefits is 98.74%." in fund
    assert "10,000 more than the expected cost. It would fall short about 1 time in 79," in fund
    assert "quote of 19,000 is 1,000 less than" in quote
    assert f"cost more about {100 * DEATHS.sf(19):.0f} times in 100" in quote
    assert margin.startswith(f"A margin of 3,000 has a confidence level of {DEATHS.cdf(23):.2%}.")


def test_a_verdict_never_claims_certainty():
    ample, empty = curtate.fund_adequacy(BOOK, [500_000, 0]).attrs["verdicts"]
    assert "is over 99.9999%." in ample
    assert ample.endswith("less than 1 time in 1,000,000.")
    assert "is under 0.0001%." in empty
    assert "almost every time, and then by 20,000 on average" in empty
