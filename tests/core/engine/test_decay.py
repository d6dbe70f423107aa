"""One person's bound on the characteristic function, held against the sum over all of that person's outcomes."""

import numpy as np
import pytest

import curtate
from curtate import Annuity, Endowment, Insurance, Life, Policy

TABLE = curtate.load_table("gam-1971", sex="M")
ALONE, MARRIED = Life(88.3, TABLE), Life(88.3, TABLE, spouse=Life(84.9, TABLE))
PERSONS = {
    "guaranteed": [Policy(Annuity(frequency=12, guarantee=3, escalation=0.04), ALONE)],
    "a couple": [Policy(Annuity(frequency=4, spouse_fraction=0.6), MARRIED)],
    "tranches": [
        Policy(
            Annuity(frequency=4, deferral=deferral, guarantee=2, spouse_fraction=share), MARRIED, life_id=1
        )
        for deferral, share in ((1.5, 1), (4, 0.5))
    ],
    "premiums": [Policy(Insurance(frequency=12, term=8), ALONE, 10, premium=2)],
    "lapses": [Policy(Endowment(frequency=4, term=9), ALONE, 10, premium=2, lapse=0.2, surrender_value=0.3)],
    "two that lapse": [
        Policy(Insurance(frequency=2, term=term), ALONE, 10, premium=3, lapse=0.15, life_id=1)
        for term in (7, 12)
    ],
}


@pytest.mark.parametrize("policies", PERSONS.values(), ids=PERSONS)
def test_the_bound_holds_throughout_each_range_and_says_something(policies):
    portfolio = curtate.Portfolio(policies, 0.04)
    (block,), (batch,) = portfolio._total.blocks, portfolio.outcomes()
    edges = np.geomspace(0.05, 600, 251) / portfolio.std()
    bound = np.exp(block.log_modulus_bound(range(1), edges[:-1], edges[1:]))
    for within in (0, 0.37, 1):
        t = edges[:-1] + within * np.diff(edges)
        sizes = np.abs(np.exp(1j * np.outer(t, batch.values[0])) @ batch.probabilities[0])
        assert (sizes <= bound + 1e-12).all()
    assert bound.min() < 0.7
