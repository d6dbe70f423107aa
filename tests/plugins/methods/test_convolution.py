from functools import reduce

import numpy as np
import pytest
from scipy import stats

from curtate_core import Batch
from curtate_methods.shared.bounded import OUTSIDE
from curtate_methods.shared.convolution import Masses, merged
from curtate_methods.shared.lattice import from_likeliest, rounded


def directly(lives):
    return sum(life.first for life in lives), reduce(np.convolve, (life.probabilities for life in lives))


@pytest.mark.parametrize("size", [100, 2000, 10**5])
def test_merging_lives_leaves_their_total_as_it_was(size):
    rng = np.random.default_rng(size)
    lives = [Masses(int(rng.integers(-50, 50)), rng.dirichlet(np.ones(n))) for n in rng.integers(1, 90, 41)]
    fewer = merged(lives, size)
    assert len(fewer) < len(lives)
    assert directly(fewer)[0] == directly(lives)[0]
    assert directly(fewer)[1] == pytest.approx(directly(lives)[1], abs=1e-15)


@pytest.mark.parametrize(("lives", "chance"), [(200, 0.1), (5000, 0.001), (400, 0.4)])
def test_the_sharper_rounding_bound_still_holds_a_binomial_error(lives, chance):
    batch = Batch(np.array([[0, 7.3]]), np.array([[1 - chance, chance]]), np.array([float(lives)]))
    plain, sharp = (rounded([from_likeliest(batch)], 1, sharp=sharp) for sharp in (False, True))
    assert 0.3 * stats.binom.isf(OUTSIDE, lives, chance) <= sharp.most < plain.most
    assert plain.least <= sharp.least <= 0.3 * stats.binom.ppf(OUTSIDE, lives, chance)
