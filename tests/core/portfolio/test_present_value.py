"""What `present_value` says of its own precision. Its values are tested with the benefits and De Pril's tables."""

import numpy as np
import pytest

import curtate
from curtate import Annuity, Insurance, Life, Policy
from curtate_core.engine.blocks.outcomes_adapter import collecting_blurs

TABLE = curtate.load_table("gam-1971-male")
SINGLE, MARRIED = Life(65, TABLE), Life(65, TABLE, spouse=Life(62, TABLE))


def reported_by(policy):
    with collecting_blurs() as reported:
        curtate.present_value(policy, 0.04).outcomes()
    return reported


def test_only_outcomes_that_stand_for_ranges_report_their_blur():
    assert reported_by(Policy(Annuity(frequency=12, spouse_fraction=0.5), MARRIED)) == []
    (share,) = reported_by(Policy(Annuity(frequency="continuous"), SINGLE, 1000))
    assert share == pytest.approx(1 / 4000, rel=0.02)


def test_the_listed_quantiles_are_within_the_reported_blur_of_the_closed_form():
    policy = Policy(Insurance(frequency="continuous"), SINGLE, 1000, premium=50)
    value, (share,), levels = (
        curtate.present_value(policy, 0.04),
        reported_by(policy),
        np.arange(1, 100) / 100,
    )
    largest = np.abs(value.outcomes().values).max()
    assert np.abs(value.outcomes().ppf(levels) - value.ppf(levels)).max() <= share * largest


@pytest.mark.parametrize("frequency", ["continuous", 365])
def test_a_couple_listed_in_ranges_says_so(frequency):
    policy = Policy(Annuity(frequency=frequency, spouse_fraction=0.5), MARRIED)
    value = curtate.present_value(policy, 0.04)
    assert "narrow ranges" in value.warnings[0]
    assert value.mean() == pytest.approx(curtate.Portfolio([policy], 0.04).mean(), rel=1e-5)


def test_a_continuous_couple_has_no_density():
    value = curtate.present_value(Policy(Annuity(frequency="continuous", spouse_fraction=0.5), MARRIED), 0.04)
    with pytest.raises(curtate.NotApplicable, match="no closed form"):
        value.pdf(10)


def test_the_density_is_counted_once_where_two_pieces_join():
    value = curtate.present_value(Policy(Insurance(frequency="continuous"), SINGLE), 0.05)
    joins = 1.05 ** -(np.arange(30)[:, None] + np.arange(1, 8) / 8)
    for near in (joins, np.nextafter(joins, 0), np.nextafter(joins, 1)):
        assert value.pdf(near) == pytest.approx(value.pdf(joins * (1 + 1e-9)), rel=1e-6)


@pytest.mark.parametrize(("amount", "rate"), [(0, 0.04), (7, 0)])
def test_a_continuous_policy_with_a_certain_value_is_one_atom(amount, rate):
    value = curtate.present_value(Policy(Insurance(frequency="continuous"), SINGLE, amount), rate)
    assert np.concatenate(value.atoms()) == pytest.approx([amount, 1])
    assert value.warnings == ()
