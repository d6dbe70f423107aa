import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import curtate
from oracles import brute_force
from oracles.brute_force import Terms, flat
from support.cells import assert_brackets, listed, person_of, size, source_of
from support.random_policies import HE, RATES, SHE, people, terms


@settings(max_examples=40)
@given(st.lists(terms() | terms(spouse=True), min_size=1, max_size=3), people(HE), people(SHE), RATES)
def test_a_person_lists_what_the_brute_force_does(rows, member, spouse, rate):
    source, _, (scale,) = source_of(person_of(rows, member, spouse), rate)
    values, chances = brute_force.outcomes_together(rows, flat(rate), member, spouse)
    listing = listed(source)
    assert listing.blur is None
    assert len(listing.values) <= size(source)
    assert_brackets(listing, values / scale, chances, gap=1e-7)


def test_a_daily_couple_is_listed_within_the_resolution():
    row = Terms(frequency=365, spouse_fraction=0.6, guarantee=1)
    source = source_of(person_of([row], HE, SHE), 0.04)[0]
    rounded, whole = listed(source, 1e-3), listed(source)
    assert whole.blur is None
    assert rounded.blur.max() <= 1e-3
    assert len(rounded.values) <= size(source, 1e-3) < len(whole.values) / 100
    assert_brackets(rounded, whole.values, whole.probabilities)


def test_a_couple_with_too_many_pairs_is_listed_in_ranges_even_without_a_resolution():
    table = curtate.load_table("gam-1971-male")
    life = curtate.Life(65, table, spouse=curtate.Life(62, table))
    source = source_of([curtate.Policy(curtate.Annuity(frequency=365, spouse_fraction=0.5), life)], 0.04)[0]
    values, chances, blur = listed(source)
    assert len(values) < 1e5
    assert 0 < blur.max() < 1e-4 * np.ptp(values)
    assert abs(values @ chances - source.moments(np.array([0]), 2)[0][0, 0]) < blur.max()
