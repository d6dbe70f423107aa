"""An outside benefit that lists legs can do all that a built-in does."""

import attrs
import numpy as np
import pandas as pd
import pytest

import curtate
from curtate import InputError, Leg
from support.installed_plugins import offering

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


WRITTEN_FOR_PLAIN_NUMBERS = {
    "a test": lambda self: [Leg("death", self.first if self.first > 2 else 0.5, term=self.term)],
    "the greatest": lambda self: [Leg("death", term=np.max(self.term))],
    "a test of all": lambda self: [Leg("death" if np.all(self.first > 1) else "alive", term=self.term)],
    "factors on the wrong axis": lambda self: [Leg("death", term=10, factors=[self.first, self.term])],
    "ragged factors": lambda self: [Leg("death", term=10, factors=[self.first, 1])],
    "factors along the policies": lambda self: [Leg("death", factors=self.first * np.array([1, 0.5]))],
}


@pytest.mark.parametrize("size", [2, 30])
@pytest.mark.parametrize("legs", WRITTEN_FOR_PLAIN_NUMBERS.values(), ids=list(WRITTEN_FOR_PLAIN_NUMBERS))
def test_legs_that_arrays_would_mix_up_are_still_valued_rightly(legs, size):
    fields = {name: attrs.field(type=float) for name in ("first", "term")}
    body = {"name": "plain", "summary": "Plain.", "legs": legs}
    kind = attrs.make_class("Plain", fields, class_body=body, frozen=True, slots=True)
    curtate.register(offering(benefits=[kind]))
    terms = [{"first": 1.0 + row, "term": 5.0 + row} for row in range(size)]
    life = curtate.Life(70, curtate.load_table("sult"))
    policies = [curtate.Policy(kind(**row), life, 1000) for row in terms]
    apart = sum(curtate.Portfolio([policy], 0.04).cumulants(2) for policy in policies)
    assert curtate.Portfolio(policies, 0.04).cumulants(2) == pytest.approx(apart)
    assert read(*({"benefit": "plain"} | row for row in terms)).cumulants(2) == pytest.approx(apart)


def test_factors_that_are_padded_to_the_longest_term_are_listed_at_once():
    @attrs.frozen
    class Decreasing:
        term: float

        def legs(self):
            calls.append(self)
            years = np.reshape(self.term, (-1, 1))
            return [Leg("death", term=self.term, factors=np.maximum(years - np.arange(years.max()), 0))]

    calls, life = [], curtate.Life(40, curtate.load_table("sult"))
    policies = [curtate.Policy(Decreasing(term), life) for term in range(1, 41)]
    apart = sum(curtate.Portfolio([policy], 0.04).mean() for policy in policies)
    calls.clear()
    assert curtate.Portfolio(policies, 0.04).mean() == pytest.approx(apart)
    assert len(calls) < 20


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
