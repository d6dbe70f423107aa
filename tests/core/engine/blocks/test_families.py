"""Policies that differ only in their sums share projections, and get the figures that each would get alone."""

import attrs
import numpy as np
import pandas as pd
import pytest

import curtate
from curtate_core.engine.blocks import cell_builders, families

BASIS = curtate.Basis("gam-1971", 0.04, lapse=0.08, surrender_value=0.01, commission=0.1)


def book(premium=(0.002, 0.003), **columns):
    rng, size = np.random.default_rng(3), 2000
    amount = 1000.0 * rng.integers(50, 500, size)
    terms = {
        "age": rng.choice([35, 50], size),
        "sex": "M",
        "benefit": "insurance",
        "term": 10,
        "frequency": 4,
    }
    return pd.DataFrame(terms | {"amount": amount, "premium": amount * rng.uniform(*premium, size)} | columns)


def figures(census, basis):
    portfolio = curtate.read_census(census, basis)
    scaled = portfolio.cumulants(16) / portfolio.std() ** np.arange(1, 17)
    rows = curtate.allocate(portfolio, method="normal").sort_values("group")
    return np.concatenate([scaled, portfolio.support(), rows["mean"], rows["share"]])


@pytest.mark.parametrize(
    ("census", "changes", "is_shared"),
    [
        (book(), {}, True),
        (book(), {"horizon": 2, "scenarios": [curtate.Scenario(1, lapse_multiplier=1.5)]}, True),
        (book(expense=20), {}, True),
        # The least value is with a lapse at once where expenses pass the premium, and with none where they do not.
        (book(expense=300), {"surrender_value": None}, False),
        (book(premium=(0.001, 0.5)), {}, False),
    ],
    ids=["premium", "horizon", "premium and expense", "a range that bends", "radii far apart"],
)
def test_every_figure_is_that_of_projecting_each_policy(census, changes, is_shared, monkeypatch):
    basis, served, interpolate = attrs.evolve(BASIS, **changes), [], families.WithFamilies._interpolated
    monkeypatch.setattr(
        families.WithFamilies, "_interpolated", lambda *given: served.append(1) or interpolate(*given)
    )
    found = figures(census, basis)
    assert bool(served) == is_shared
    monkeypatch.setattr(cell_builders, "families_of", lambda *_: None)
    assert found == pytest.approx(figures(census, basis), rel=1e-8, abs=1e-12)
