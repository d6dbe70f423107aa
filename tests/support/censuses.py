"""What the tests of the census reader share."""

import math
import warnings

import attrs
import pytest

from curtate._inputs import read_census
from curtate_core import Basis, CensusFormat, InputError

BASIS = Basis("gam-1971", 0.04, valuation_date="2027-01-01")
_OPTIONS = attrs.fields_dict(CensusFormat)


def basis(**changes):
    """The usual basis, with any of its own options or the census's."""
    census = CensusFormat(**{name: changes.pop(name) for name in list(changes) if name in _OPTIONS})
    return attrs.evolve(BASIS, census=census, **changes)


def rows_of(portfolio):
    """All that was understood of each row, in the order of the census."""
    book, found = portfolio._model.book, {}
    if policies := book.policies:
        for at, row in enumerate(policies.rows):
            cover = policies.cover[at]
            life, term = policies.life(cover), policies.covers["premium_term"][cover]
            spouse = life.spouse
            found[row] = {
                "benefit": policies.benefits.one(policies.covers.benefit[cover]),
                "age": life.age,
                "table": life.mortality.name,
                "multiplier": life.multiplier,
                "spouse": spouse and (spouse.age, spouse.mortality.name, spouse.multiplier),
                "amount": policies.amounts[at],
                "count": policies.counts[at],
                "premium": policies.sums["premium"][at] if "premium" in policies.sums else 0,
                "premium_term": None if math.isnan(term) else term,
            }
    if risks := book.risks:
        names = ("q_death", "death_benefit", "q_disability", "disability_benefit")
        for at, row in enumerate(risks.rows):
            found[row] = {name: getattr(risks, name)[at] for name in names} | {"count": risks.counts[at]}
    return [found[row] for row in range(book.size)]


@attrs.frozen
class Reading:
    portfolio: object
    rows: list
    notes: str
    warnings: str

    def column(self, name):
        return [row[name] if name in row else getattr(row["benefit"], name) for row in self.rows]


def reading(source, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        portfolio = read_census(source, basis(**options))
    said = "\n".join(str(warning.message) for warning in caught if warning.category is not ResourceWarning)
    return Reading(portfolio, rows_of(portfolio), "\n".join(portfolio._origin.notes), said)


def refusal(source, **options):
    with pytest.raises(InputError) as refused:
        reading(source, **options)
    return str(refused.value)
