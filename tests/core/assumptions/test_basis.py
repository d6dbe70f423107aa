from datetime import date, datetime
from pathlib import Path

import pytest

from curtate_core import Basis, CensusFormat, InputError, Scenario


@pytest.mark.parametrize(
    ("given", "held"), [("4%", 0.04), ("0.04", 0.04), ("1.5e-2", 0.015), (0, 0), ("a/b.csv", Path("a/b.csv"))]
)
def test_interest_is_a_rate_or_a_path(given, held):
    assert Basis(interest=given).interest == held


@pytest.mark.parametrize("given", ["2027-01-31", date(2027, 1, 31), datetime(2027, 1, 31, 9)])
def test_a_valuation_date_is_held_as_a_date(given):
    assert Basis(valuation_date=given).valuation_date == date(2027, 1, 31)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"interest": 4}, "4% or 400%"),
        ({"valuation_date": "31/01/2027"}, "2027-01-31"),
        ({"age_rule": "neerest"}, "Did you mean 'nearest'"),
        ({"within_year": "linear"}, "constant-force"),
        ({"mortality_multiplier": -1}, "from 0"),
        ({"age_shift": 1.5}, "whole"),
        ({"mortality_std": "60%"}, "0.5"),
        ({"base_year": 2012}, "no improvement"),
        ({"scenarios": [Scenario(0.5)]}, "sum to 0.5"),
        ({"scenarios": Scenario(1)}, "list of Scenario"),
        ({"census": {"sheet": "A"}}, "CensusFormat"),
    ],
)
def test_a_basis_refuses_what_it_cannot_use(fields, message):
    with pytest.raises(InputError, match=message):
        Basis(**fields)


@pytest.mark.parametrize("fields", [{"ignore": "Name"}, {"decimal": ";"}, {"dates": "dmy"}])
def test_a_census_format_refuses_what_it_cannot_use(fields):
    with pytest.raises(InputError, match=next(iter(fields))):
        CensusFormat(**fields)
