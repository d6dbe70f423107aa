"""Joint lives, loans and family income cover, against sums over the month of death that are written out here."""

import attrs
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import curtate
from curtate import Basis, CensusFormat, CurtateWarning, InputError, Insurance, Life, Policy, Portfolio

TABLES = {sex: curtate.load_table(f"gam-1971-{name}") for sex, name in (("M", "male"), ("F", "female"))}
RATE = 0.04
COVER = {"age": 50, "sex": "M", "benefit": "insurance", "amount": 1000, "term": 10}
JOINT = {**COVER, "joint_life": "first-death", "spouse_age": 47, "spouse_sex": "F"}


def read(*rows, **options):
    """Every column is mapped, so that a fault in a census of one row is refused."""
    frame = pd.DataFrame(rows)
    census = CensusFormat(columns={name: name for name in frame}, defaults=options.pop("defaults", {}))
    return curtate.read_census(frame, Basis("gam-1971", RATE, census=census, **options))


def moments(values, probabilities):
    mean = values @ probabilities
    return [mean, (values - mean) ** 2 @ probabilities, (values - mean) ** 3 @ probabilities]


def by_period_of_death(alive, dates, value_at_death, value_at_the_end=0.0):
    """`alive` is at each of the dates. Death between dates k and k + 1 is worth value_at_death(k)."""
    values = [value_at_death(k) for k in range(len(dates) - 1)]
    return moments(np.array([*values, value_at_the_end]), np.append(-np.diff(alive), alive[-1]))


def repayments(debt, rate, frequency, count):
    """The debt at the start of each period, by adding interest and taking off the instalment that clears it."""
    growth = (1 + rate) ** (1 / frequency)
    instalment, debts = debt / sum(growth**-k for k in range(1, count + 1)), [debt]
    for _ in range(count):
        debts.append(debts[-1] * growth - instalment)
    return debts


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    status=st.sampled_from([None, "first-death", "last-death"]),
    rate=st.sampled_from([0.03, 0.08]),
    frequency=st.sampled_from([1, 4, 12]),
    months=st.integers(0, 170),
    is_original=st.booleans(),
)
def test_a_mortgage_on_one_life_or_two_agrees_with_the_sum_over_deaths(
    status, rate, frequency, months, is_original
):
    duration, past = months / 12, months * frequency // 12
    debts = repayments(200_000, rate, frequency, 15 * frequency)[past:]
    starts = np.arange(past, 15 * frequency + 1) / frequency - duration
    dates, discount = np.maximum(starts, 0), (1 + RATE) ** -starts
    alive = Life(52.5, TABLES["M"], multiplier=1.5).survival(dates)
    second = Life(48.25, TABLES["F"], multiplier=0.8).survival(dates)
    alive = {None: alive, "first-death": alive * second, "last-death": 1 - (1 - alive) * (1 - second)}[status]
    premiums = np.cumsum(900 / frequency * discount * (starts > -1e-9))
    expected = by_period_of_death(
        alive, dates, lambda k: debts[k] * discount[k + 1] - premiums[k], -premiums[-2]
    )
    row = {"age": 52.5, "sex": "M", "mortality_multiplier": 1.5, "benefit": "insurance", "premium": 900}
    row |= {"original_term": 15, "duration": duration, "frequency": frequency, "loan_rate": rate}
    row |= {"original_amount": 200_000} if is_original else {"amount": debts[0]}
    if status:
        row |= {
            "joint_life": status,
            "spouse_age": 48.25,
            "spouse_sex": "F",
            "spouse_mortality_multiplier": 0.8,
        }
    assert read(row).cumulants(3) == pytest.approx(expected, rel=1e-8)


def test_loans_of_different_terms_share_their_debts_and_keep_their_values():
    rows = [
        {**COVER, "term": term, "frequency": frequency, "loan_rate": rate}
        for term in (3, 7.5, 7.3, 20)
        for frequency in (1, 12)
        for rate in (0.05, 0.07, None)
    ]
    together = read(*rows, lapse="5%").cumulants(3)
    assert together == pytest.approx(sum(read(row, lapse="5%").cumulants(3) for row in rows))


def test_a_loan_at_no_interest_falls_in_equal_steps_and_says_so():
    dates = np.arange(11.0)
    alive = Life(50, TABLES["M"]).survival(dates)
    with pytest.warns(CurtateWarning, match="equal steps"):
        found = read({**COVER, "loan_rate": 0}).cumulants(3)
    assert found == pytest.approx(
        by_period_of_death(alive, dates, lambda k: (1000 - 100 * k) / 1.04 ** (k + 1))
    )


@pytest.mark.parametrize(("duration", "rises"), [(0, 0), (4.99, 4), (5, 5)])
def test_an_original_amount_has_had_each_anniversarys_rise(duration, rises):
    row = {**COVER, "escalation": 0.03, "duration": duration}
    original = read({**row, "amount": None, "original_amount": 1000})
    assert original.cumulants(2) == pytest.approx(read({**row, "amount": 1000 * 1.03**rises}).cumulants(2))


@pytest.mark.parametrize("duration", [0, 2.25])
def test_an_income_benefit_pays_on_each_date_from_death_to_the_end_of_the_term(duration):
    due = np.arange(1, 21) / 2
    payments = (6000 * 1.02 ** np.ceil(due - 1) * 1.04 ** (duration - due))[due > duration]
    dates = np.append(0, due[due > duration] - duration)
    expected = by_period_of_death(Life(50, TABLES["M"]).survival(dates), dates, lambda k: payments[k:].sum())
    row = {
        "age": 50,
        "sex": "M",
        "benefit": "Family Income Benefit",
        "original_amount": 12_000,
        "frequency": 2,
    }
    found = read({**row, "escalation": 0.02, "duration": duration, "original_term": 10})
    assert found.cumulants(3) == pytest.approx(expected)


@pytest.mark.parametrize("benefit", [curtate.Annuity(frequency=12, guarantee=3), curtate.Endowment(term=12)])
@pytest.mark.parametrize(
    ("word", "status"), [("joint", curtate.JointLife), ("Last survivor", curtate.LastSurvivor)]
)
def test_a_census_python_and_the_flags_agree_on_a_joint_life(command, benefit, word, status):
    lives = [Life(70, TABLES["M"]), Life(61.5, TABLES["F"])]
    expected = Portfolio([Policy(benefit, status(lives), expense=0.1)], RATE, mortality_std=0.1).cumulants(3)
    couple = Policy(benefit, attrs.evolve(lives[0], spouse=lives[1]), expense=0.1, joint_life=word)
    assert Portfolio([couple], RATE, mortality_std=0.1).cumulants(3) == pytest.approx(expected)
    terms = {name: value for name, value in attrs.asdict(benefit).items() if value}
    row = {**JOINT, "term": None, **terms, "benefit": benefit.name, "amount": 1, "expense": 0.1}
    row |= {"age": 70, "spouse_age": 61.5, "joint_life": word.replace(" ", "_")}
    assert read(row, mortality_std=0.1).cumulants(3) == pytest.approx(expected)
    flags = " ".join(f"--{name.replace('_', '-')}={value}" for name, value in row.items() if value)
    found = command(f"life {flags} --table gam-1971 --interest 4% --format json").json()
    assert found["mean"] == pytest.approx(Portfolio([couple], RATE).cumulants(1)[0])


def test_a_first_and_a_last_death_cost_what_the_two_single_lives_do():
    both = read(JOINT, {**JOINT, "joint_life": "last-death"})
    assert both.cumulants(1) == pytest.approx(read(COVER, {**COVER, "age": 47, "sex": "F"}).cumulants(1))


@pytest.mark.parametrize(
    "headings", ["Age 1,Sex 1,Age 2,Sex 2", "Life 1 Age,Gender Life 1,Second Life Age,Gender Life 2"]
)
def test_the_usual_headings_of_two_lives_are_known_and_a_default_is_for_rows_that_have_both(headings):
    frame = pd.DataFrame([[50, "M", 47, "F"], [50, "M", None, None]], columns=headings.split(","))
    defaults = {"benefit": "insurance", "amount": 1000, "term": 10, "joint_life": "first-death"}
    found = curtate.read_census(frame, Basis("gam-1971", RATE, census=CensusFormat(defaults=defaults)))
    assert found.cumulants(3) == pytest.approx(read(JOINT, COVER).cumulants(3))


def test_defaults_for_spouses_and_loans_go_only_to_the_rows_that_can_have_them():
    pension = {"age": 70, "sex": "M", "amount": 10, "spouse_age": 66, "spouse_sex": "F"}
    rows = [{**pension, "joint_life": "last-death"}, pension, COVER, {**COVER, "term": None}]
    defaults = {"spouse_fraction": 0.5, "proportion_married": 0.8, "loan_rate": 0.05}
    spelt_out = [
        rows[0],
        {**pension, "spouse_fraction": 0.5, "proportion_married": 0.8},
        {**COVER, "loan_rate": 0.05},
    ]
    assert read(*rows, defaults=defaults).cumulants(3) == pytest.approx(
        read(*spelt_out, rows[3]).cumulants(3)
    )


def test_two_policies_on_the_same_pair_of_lives_share_their_death():
    one = {**JOINT, "life_id": "A"}
    assert read(one, one).cumulants(3) == pytest.approx(read({**JOINT, "amount": 2000}).cumulants(3))


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ([{**COVER, "joint_life": "first-death"}], "second life has no age. Give spouse_age"),
        ([{**JOINT, "joint_life": None}], "second life, but no joint_life.*Give joint_life"),
        ([{**JOINT, "joint_life": "both"}], "Give one of first-death, last-death"),
        ([{**JOINT, "proportion_married": 0.8}], "no proportion_married"),
        ([{**JOINT, "benefit": "annuity", "spouse_fraction": 0.5}], "pays no spouse's pension"),
        (
            [{**JOINT, "life_id": "A"}, {**COVER, "life_id": "A"}],
            "covers different lives.*different life_ids",
        ),
        ([{**JOINT, "life_id": "A"}, {**JOINT, "life_id": "A", "spouse_age": 40}], "spouse_age is 40 here"),
        ([{**COVER, "benefit": "annuity", "loan_rate": 0.05}], "Only an insurance.*Leave out loan_rate"),
        ([{**COVER, "benefit": "endowment", "loan_rate": 0.05}], "Only an insurance"),
        ([{**COVER, "escalation": 0.02, "loan_rate": 0.05}], "no escalation"),
        ([{**COVER, "term": None, "loan_rate": 0.05}], "A loan needs a term. Give the term"),
        ([{**COVER, "frequency": "continuous", "loan_rate": 0.05}], "Give a frequency"),
        ([{**COVER, "loan_rate": 5}], "such as 0.05 or 5%"),
        ([{**COVER, "original_amount": 900}], "both an amount and an original_amount"),
        (
            [{**COVER, "amount": None, "original_amount": 900, "duration": 3, "escalation": "CPI"}],
            "Give today's sum as amount",
        ),
        (
            [{"age": 70, "sex": "M", "original_amount": 900, "start_date": "2020-01-01", "escalation": 0.03}],
            "start_date does not bring original_amount up to date",
        ),
        ([{**COVER, "benefit": "income-benefit", "term": None}], "needs a term"),
    ],
)
def test_what_cannot_be_valued_is_refused_with_its_remedy(rows, said):
    with pytest.raises(InputError, match=f"row {len(rows)}.*{said}"):
        read(*rows, inflation={"CPI": "2%"}, valuation_date="2027-01-01")


def test_python_takes_a_loan_and_its_original_amount():
    policy = Policy(
        Insurance(), Life(50, TABLES["M"]), original_amount=5e4, loan_rate="6%", duration=3, original_term=13
    )
    expected = read({**COVER, "amount": repayments(5e4, 0.06, 1, 13)[3], "loan_rate": 0.06, "duration": 3})
    assert Portfolio([policy], RATE).cumulants(3) == pytest.approx(expected.cumulants(3))


def test_both_lives_are_selected_at_issue_and_a_second_life_may_give_its_age_then(command):
    tables = [curtate.load_table(f"vbt-2015-nonsmoker-{sex}") for sex in ("male", "female")]
    dates = np.arange(11.0)
    # A table's survival counts from the age that it is given as the age at selection.
    alive = [
        table.survival(age, 3 + dates) / table.survival(age, 3)
        for table, age in zip(tables, (45, 41), strict=True)
    ]
    expected = by_period_of_death(alive[0] * alive[1], dates, lambda k: 1000 / 1.04 ** (k + 1))
    row = {"benefit": "insurance", "amount": 1000, "term": 10, "duration": 3, "joint_life": "first-death"}
    lives = {"Issue Age 1": 45, "Sex 1": "M", "Issue Age 2": 41, "Sex 2": "F"}
    basis = Basis("vbt-2015-nonsmoker", RATE)
    assert curtate.read_census(pd.DataFrame([row | lives]), basis).cumulants(3) == pytest.approx(expected)
    flags = " ".join(f"--{name.replace('_', '-')}={value}" for name, value in row.items())
    flags += " --issue-age 45 --sex M --spouse-issue-age 41 --spouse-sex F --table vbt-2015-nonsmoker --interest 4%"
    assert command(f"life {flags} --format json").json()["mean"] == pytest.approx(expected[0])
    lives = {"issue_age": 45, "sex": "M", "spouse_age": 44, "spouse_sex": "F", "duration": 3.1}
    with pytest.warns(CurtateWarning, match="wear off up to a year early.*spouse_issue_age"):
        curtate.read_census(pd.DataFrame([row | lives]), basis)


@attrs.frozen
class _OnlyOutcomes:
    term: float | None = None

    def outcomes(self, life, interest):
        alive = float(life.survival(self.term))
        return curtate.Outcomes([0, float(interest.discount(self.term))], [1 - alive, alive])


def test_a_benefit_with_only_outcomes_is_given_both_lives_and_its_policys_term():
    life = Life(60, TABLES["M"], spouse=Life(58, TABLES["F"]))
    policy = Policy(_OnlyOutcomes(), life, original_amount=500, original_term=10, joint_life="first-death")
    expected = 500 / 1.04**10 * life.survival(10) * life.spouse.survival(10)
    assert curtate.present_value(policy, RATE).mean() == pytest.approx(expected)
    assert Portfolio([policy], RATE).mean() == pytest.approx(expected)


def test_a_sum_assured_beside_a_loan_in_force_may_be_the_sum_at_issue():
    frame = pd.DataFrame([{**COVER, "loan_rate": 0.05, "duration": 4}]).rename(
        columns={"amount": "Sum Assured"}
    )
    with pytest.warns(CurtateWarning, match="read as today's debt.*original_amount=Sum Assured"):
        curtate.read_census(frame, Basis("gam-1971", RATE))
