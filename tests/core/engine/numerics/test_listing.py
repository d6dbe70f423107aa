"""Listings of made-up cells, against every combination of a death and its branches' events."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from curtate_core.engine.numerics.listing import Pairs, listing_of, size_of
from curtate_core.engine.numerics.projected import Branch, OneCell
from support.cells import assert_brackets


def some_chances(rng, size):
    chances = rng.random(size) * (rng.random(size) < 0.8)
    chances[rng.integers(size)] = 0.5
    return chances / chances.sum()


def steps(rng, size):
    return np.cumsum(rng.normal(size=size) * (rng.random(size) < 0.5))


def branch_of(rng, size, low, high, later):
    chances = 0.9 * some_chances(rng, size)
    allowed = np.cumsum(chances[::-1])[::-1] if later else np.cumsum(chances)
    return Branch(low, high, later, chances, steps(rng, size), 1 - allowed, steps(rng, size))


def every_combination(cell):
    found = []
    for point, (chance, base) in enumerate(zip(cell.chances, cell.base, strict=True)):
        choices = [
            [(b.otherwise[point], b.rest[point])]
            + [
                (b.values[m], b.chances[m])
                for m in (range(point, len(cell.base)) if b.later else range(point + 1))
            ]
            for b in cell.branches
            if b.low <= point < b.high
        ]
        found += [
            (base + sum(value for value, _ in picked), chance * np.prod([own for _, own in picked]))
            for picked in product(*choices)
        ]
    return np.array(found).T


@given(st.integers(0, 10**6), st.integers(2, 9), st.integers(0, 2), st.integers(0, 2))
def test_a_listing_has_every_combination_and_is_no_longer_than_its_size(seed, points, stretches, lapses):
    rng = np.random.default_rng(seed)
    spans = [[], [(0, points)], [(0, points // 2), (points // 2, points)]][stretches]
    branches = [branch_of(rng, points, 0, points, False) for _ in range(lapses)]
    branches += [branch_of(rng, points, low, high, True) for low, high in spans]
    cell = OneCell(some_chances(rng, points), steps(rng, points), branches)
    listing = listing_of(cell, np.inf, partial=False)
    assert listing.blur is None
    assert_brackets(listing, *every_combination(cell))
    assert size_of(cell, np.inf) - points <= len(listing.values) <= size_of(cell, np.inf)


def test_equal_values_that_follow_each_other_are_not_paired():
    chances, flat = np.full(500, 1 / 500), np.zeros(500)
    cell = OneCell(chances, flat, [Branch(0, 500, True, chances, flat + 1, np.arange(500) / 500, flat)])
    listing = listing_of(cell, np.inf, partial=False)
    assert listing.values.tolist() == [0, 1]
    assert listing.probabilities == pytest.approx([0.499, 0.501])


@pytest.mark.parametrize("seed", range(3))
def test_pairs_on_a_grid_are_the_rounded_pairs(seed):
    rng = np.random.default_rng(seed)
    deaths, events = np.rint(10 * steps(rng, 700)), np.rint(10 * steps(rng, 900))
    pairs = Pairs(deaths, rng.random(700), np.sort(rng.integers(0, 901, 700)), events, rng.random(900))
    values, which = np.unique(pairs.listed()[0], return_inverse=True)
    found, chances = pairs._replace(death_values=deaths + 0.3).on_grid(1.0)
    is_real = chances > 1e-9
    assert found[is_real].tolist() == values.tolist()
    assert chances[is_real] == pytest.approx(np.bincount(which, pairs.listed()[1]), abs=1e-9)
