"""The engine's cell for one person, and checks of what it lists."""

import attrs
import numpy as np

from curtate_core.assumptions.interest import as_curve
from curtate_core.contracts.from_policies import book_of
from curtate_core.engine.blocks import cell_builders
from curtate_core.engine.projection.cells import cells_of
from curtate_core.engine.projection.conditions import Conditions
from oracles import brute_force
from support.random_policies import life_of, policy_of

ONLY = np.zeros(1, np.int64)


def source_of(policies, rate):
    """The policies' source, and the cell of each person with its multiple, in the order of the policies."""
    book = book_of(policies)
    cells, held = cells_of(book.policies, book.linked)
    order = np.argsort(held.rows)
    return cell_builders.source_of(cells, Conditions.of(as_curve(rate))), held.cell[order], held.scale[order]


def person_of(rows, member, spouse):
    married = life_of(member, spouse)
    single = attrs.evolve(married, spouse=None)
    return [
        attrs.evolve(
            policy_of(row, member, spouse if row.spouse_fraction else None),
            life=married if row.spouse_fraction else single,
            life_id="one",
        )
        for row in rows
    ]


def listed(source, resolution=np.inf, partial=False):
    (listing,) = source.listings(ONLY, np.array([resolution]), partial=partial)
    return listing


def size(source, resolution=np.inf, partial=False):
    return source.outcome_counts(ONLY, np.array([resolution]), partial=partial)[0]


def assert_brackets(listing, values, chances, gap=1e-9):
    """Moved down and up by its blur, the listing's cdf lies above and below that of these outcomes."""
    blur = gap + (0 if listing.blur is None else listing.blur)
    points = np.linspace(values.min() - 0.01, values.max() + 0.01, 1001)
    true = brute_force.cdf(values, chances, points)
    assert np.all(brute_force.cdf(listing.values - blur, listing.probabilities, points) >= true - 1e-9)
    assert np.all(brute_force.cdf(listing.values + blur, listing.probabilities, points) <= true + 1e-9)
