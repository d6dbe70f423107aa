"""The SOA's deferred annuities, and lifelib's term policies. Their files are other people's, and may be absent."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import curtate

SHARED = Path(__file__).parents[3] / "shared"
needs_files = pytest.mark.skipif(
    not (SHARED / "table-files").is_dir(), reason="The published files are absent."
)


# The SOA's report on scale MP-2021, Table 1.1: 1 a year, monthly in advance from 62, at 4% on 1 January 2021.
@pytest.mark.parametrize(("age", "sex", "published"), [(45, "M", 7.4405), (65, "F", 14.2572)])
@pytest.mark.parametrize(
    ("scale", "within"),
    [
        pytest.param(SHARED / "table-files/mp2021_long.csv", 0.0005, marks=needs_files, id="mp-2021"),
        # The year before's scale is shipped. It is near enough to tell the two tables from one.
        ("mp-2020", 0.005),
    ],
)
def test_the_soas_deferred_annuities(age, sex, published, scale, within):
    member = pd.DataFrame({"age": [age], "sex": sex, "amount": 1, "frequency": 12, "deferred_to_age": 62})
    basis = curtate.Basis(
        "pri-2012-retiree",
        0.04,
        deferred_table="pri-2012-employee",
        improvement=scale,
        valuation_date="2021-01-01",
    )
    assert curtate.read_census(member, basis).mean() == pytest.approx(published, rel=within)


@pytest.fixture(scope="module")
def basic_term():
    """The rows in force of BasicTerm_ME, from lifelib 0.17.6."""
    defaults = {"benefit": "insurance", "frequency": 12, "expense": 60, "initial_expense": 300}
    basis = curtate.Basis(
        f"{SHARED}/table-files/lifelib/mortality.csv:select=attained-age",
        SHARED / "cases/lifelib-curve.csv",
        within_year="constant-force",
        lapse=[0.1, 0.08, 0.06, 0.04, 0.02],
        commission=[1, 0],
        expense_inflation="1%",
        claim_timing="start",
        census=curtate.CensusFormat(defaults=defaults),
    )
    return curtate.read_census(SHARED / "cases/lifelib-term.csv", basis)


@needs_files
def test_lifelibs_present_value_of_each_row_in_force(basic_term):
    found = curtate.allocate(basic_term, by="id")
    theirs = pd.read_csv(SHARED / "table-files/lifelib/ME_expected_pv.csv", index_col=0).loc[
        found["group"].astype(int)
    ]
    assert len(found) == 8202
    assert basic_term.mean() == pytest.approx(-114_346_343.76, rel=1e-8)
    # A net value can be near 0, so each is judged against its premiums.
    gaps = (found["mean"].to_numpy() + theirs["PV Net Cashflow"]) / theirs["PV Premiums"].clip(lower=1)
    assert np.abs(gaps).max() < 1e-7
