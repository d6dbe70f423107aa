"""A term that cannot be valued with a benefit is refused with its reason, and is never left out unseen."""

import attrs
import pytest

from curtate import Annuity, InputError, Insurance, Life, Outcomes, Policy, Portfolio, load_table

TABLE = load_table("gam-1971-male")
LIFE = Life(60, TABLE)
COUPLE = attrs.evolve(LIFE, spouse=LIFE)
REVALUED = Annuity(frequency="continuous", deferral=5, revaluation=0.03, spouse_fraction=0.5)


class OnlyOutcomes:
    def outcomes(self, life, interest):
        return Outcomes([0, 1], [0.5, 0.5])


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("lapse", 0.1),
        ("surrender_value", 0.1),
        ("commission", 0.1),
        ("expense", 5),
        ("initial_expense", 5),
        ("duration", 2),
        ("claim_timing", "start"),
        ("spouse_start", "at-death"),
        ("proportion_married", 0.8),
        ("deferred_table", TABLE),
    ],
)
def test_a_benefit_with_only_outcomes_takes_none_of_them(name, value):
    policy = Policy(OnlyOutcomes(), COUPLE)
    if name in attrs.fields_dict(Life):
        name_and_value = {"life": attrs.evolve(COUPLE, **{name: value})}
    else:
        name_and_value = {name: value}
    with pytest.raises(
        InputError, match=f"Policy 2: This benefit lists outcomes and no legs, so {name} cannot"
    ):
        Portfolio([policy, attrs.evolve(policy, **name_and_value)], 0.04)


@pytest.mark.parametrize(
    ("policy", "said"),
    [
        (Policy(Annuity(), LIFE, lapse=0.1), "Only insurances and endowments lapse"),
        (Policy(Insurance(frequency="continuous"), LIFE, lapse=0.1), "lapses at the end of a period"),
        (Policy(Annuity(frequency="continuous"), LIFE, expense=1, expense_inflation=0.02), "cannot grow"),
        (Policy(REVALUED, COUPLE, spouse_start="at-death"), "cannot be revalued"),
        (Policy(Insurance(), LIFE, duration=120), "not the months"),
    ],
)
def test_other_terms_that_cannot_go_together(policy, said):
    with pytest.raises(InputError, match=said):
        Portfolio([policy], 0.04)


def test_an_older_subclass_with_a_revaluation_of_its_own_applies_it_once():
    @attrs.frozen(kw_only=True)
    class Older(Annuity):
        revaluation: float = 0

        def outcomes(self, life, interest):
            plain = super().outcomes(life, interest)
            return Outcomes(plain.values * (1 + self.revaluation) ** self.deferral, plain.probabilities)

    older, ours = (
        Portfolio([Policy(kind(deferral=5, revaluation=0.03), LIFE)], 0.04) for kind in (Older, Annuity)
    )
    assert older.mean() == pytest.approx(ours.mean())


def test_a_subclass_whose_outcomes_may_not_know_of_revaluation_refuses_it():
    class Own(Annuity):
        outcomes = OnlyOutcomes.outcomes

    with pytest.raises(InputError, match="may know nothing of revaluation"):
        Own(deferral=5, revaluation=0.03)
