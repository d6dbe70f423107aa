import attrs
import pytest

from curtate_core.results import FundTest
from curtate_reports._verdicts import how_often, verdicts
from support.sample_valuations import comparison, only

MEAN, RESERVE = 904_334.3, 946_674.52


def said(kind, amount, probability, valuation=None):
    test = FundTest(kind=kind, amount=amount, probability=probability, shortfall=5000.0)
    return verdicts(attrs.evolve(valuation or comparison(), funds=(test,), currency="$"))[0].whole


def test_a_short_fund_is_told_what_it_lacks_and_how_often_it_fails():
    assert said("fund", 940_000, 0.985) == (
        "A fund of $940,000 is not enough to be 99.5% sure. It is $6,675 less than the reserve. The chance that "
        "it can pay all the benefits is 98.50%. It would fall short about 1 time in 67, and then by $5,000 "
        "on average. This allows only for the risks covered."
    )


@pytest.mark.parametrize(
    ("kind", "amount", "probability", "words"),
    [
        ("fund", RESERVE + 10, 0.99501, "is enough to be 99.5% sure"),
        ("fund", RESERVE - 10, 0.99499, "is not enough"),
        ("fund", RESERVE + 1, 0.995001, "on the borderline"),
        ("fund", 2e6, 1.0, "is over 99.9999%. It would fall short less than 1 time in 1,000,000. This"),
        ("fund", 0, 0.0, "is under 0.0001%. It would fall short almost every time"),
        (
            "quote",
            MEAN - 1000,
            0.47,
            "no more than the benefits are expected to cost. It is $1,000 less than",
        ),
        ("quote", MEAN + 1000, 0.52, "within the reserve"),
        ("quote", MEAN + 1000, 0.52, "cost more than the quote about 48 times in 100, and then by $5,000"),
        ("quote", RESERVE + 1000, 0.996, "and above the reserve"),
    ],
)
def test_the_verdict_follows_the_figures(kind, amount, probability, words):
    assert words in said(kind, amount, probability)


def test_an_estimate_is_called_one_and_a_bound_never_condemns_a_fund():
    assert "estimates by the normal method" in said("fund", 950_000, 0.998, only("normal"))
    by_bound = said("fund", 950_000, 0.88, only("cantelli"))
    assert "cannot be shown to be enough" in by_bound
    assert "88" not in by_bound


@pytest.mark.parametrize(
    ("chance", "words"),
    [(0.5, "about 50 times in 100"), (0.005, "about 1 time in 200"), (1 / 1234, "about 1 time in 1,200")],
)
def test_a_chance_is_said_as_people_say_it(chance, words):
    assert how_often(chance) == words


def test_wide_bounds_on_a_chance_are_given_as_a_range_and_leave_the_verdict_open():
    test = FundTest(
        kind="fund",
        amount=RESERVE - 500,
        probability=0.905,
        shortfall=5100.0,
        probability_low=0.905,
        probability_high=0.9951,
        shortfall_error=96_000.0,
    )
    wide = verdicts(attrs.evolve(comparison(), funds=(test,)))[0].whole
    assert "is on the borderline" in wide
    assert "is anywhere from 90.50% to 99.51%. It would fall short at worst about 1" in wide
    assert "by 5,100 on average, give or take 96,000." in wide
    narrow = attrs.evolve(test, probability_high=0.9052, shortfall_error=20.0)
    text = verdicts(attrs.evolve(comparison(), funds=(narrow,)))[0].whole
    assert "is not enough" in text
    assert not any(words in text for words in ("anywhere", "at worst", "give or take"))


def test_at_a_horizon_a_fund_is_not_said_to_pay_all_the_benefits():
    text = said("fund", 950_000, 0.998, attrs.evolve(comparison(), basis={"horizon": 3}))
    assert "sure over the next 3 years" in text
    assert "pay the benefits of the next 3 years, and leave the best estimate of the rest" in text
