"""An outside benefit that lists legs can do all that a built-in does."""

import attrs
import numpy as np
import pandas as pd
import pytest

import curtate
from curtate import InputError, Leg
from plugin_support import offering

BASIS = curtate.Basis("sult", interest=0.04)
YEARS = np.arange(11)
DISCOUNT = 1.04**-YEARS
CERTAIN = DISCOUNT[1:].sum()


@attrs.frozen
class Income:
    name, summary = "income", "Paid at the end of each year from death until the end of the term."
    term: float

    def legs(self):
        return [Leg("dead", timing="arrears", term=self.term)]


@attrs.frozen
class ListedIncome:
    name, summary = "listed-income", "The same for ten years, as outcomes."

    def outcomes(self, life, interest):
        alive, discount = life.survival(YEARS), interest.discount(YEARS[1:])
        return curtate.Outcomes([*np.cumsum(discount[::-1])[::-1], 0], [*-np.diff(alive), alive[-1]])


@pytest.fixture(autouse=True)
def registered(site):
    curtate.register(offering(benefits=[Income, ListedIncome]))


def read(*rows):
    return curtate.read_census(pd.DataFrame([{"age": 70, "amount": 1000} | row for row in rows]), BASIS)


def test_legs_and_outcomes_give_one_distribution():
    by_legs, listed = read({"benefit": "income", "term": 10}), read({"benefit": "listed-income"})
    assert by_legs.cumulants(4) == pytest.approx(listed.cumulants(4))
    assert curtate.reserve(by_legs, 0.9).reserve == pytest.approx(curtate.reserve(listed, 0.9).reserve)


def test_it_takes_premiums_until_its_term_ends():
    alive = curtate.Life(70, curtate.load_table("sult")).survival(YEARS)
    losses = [1000 * DISCOUNT[year + 1 :].sum() - 90 * DISCOUNT[: min(year + 1, 10)].sum() for year in YEARS]
    truth = curtate.Outcomes(losses, [*-np.diff(alive), alive[-1]])
    book = read({"benefit": "income", "term": 10, "premium": 90})
    assert (book.mean(), book.std()) == pytest.approx((truth.mean(), truth.std()))
    assert curtate.reserve(book, 0.95).reserve == pytest.approx(truth.ppf(0.95))


def test_on_one_person_with_an_annuity_it_makes_an_annuity_certain():
    rows = [{"benefit": "income", "term": 10}, {"benefit": "annuity", "term": 10, "timing": "arrears"}]
    person = read(*(row | {"life_id": "A"} for row in rows))
    assert person.lives == 1
    assert curtate.reserve(person).reserve == pytest.approx(1000 * CERTAIN)
    assert curtate.reserve(read(*rows)).reserve > 1500 * CERTAIN


def test_its_legs_are_listed_for_many_policies_at_once(monkeypatch):
    terms, legs, calls = np.linspace(1, 30, 500), Income.legs, []
    apart = sum(read({"benefit": "income", "term": term}).mean() for term in terms[::100])
    assert read(*({"benefit": "income", "term": term} for term in terms[::100])).mean() == pytest.approx(
        apart
    )
    monkeypatch.setattr(Income, "legs", lambda self: calls.append(self) or legs(self))
    read(*({"benefit": "income", "term": term} for term in terms)).mean()
    assert 0 < len(calls) < 20


@pytest.mark.parametrize("more", [{"premium": 90}, {"life_id": "A"}])
def test_outcomes_alone_take_no_premium_and_share_no_person(more):
    with pytest.raises(InputError, match="lists outcomes and no legs"):
        read({"benefit": "listed-income"} | more, {"benefit": "annuity", "life_id": "A"})


def test_one_life_takes_it_by_name(command):
    shown = command(
        "life --age 70 --table sult --interest 4% --benefit income:term=10 --premium 0.09 --format json"
    )
    book = read({"benefit": "income", "term": 10, "premium": 90})
    assert 1000 * shown.json()["std"] == pytest.approx(book.std())
