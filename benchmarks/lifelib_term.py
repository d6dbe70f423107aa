"""exact beside lifelib's BasicTerm_ME, on its own rows in force, ten times over with the amounts varied.

lifelib finds the mean, and Curtate the whole distribution, each from a DataFrame. It needs `pip install lifelib`.
"""

import time
from pathlib import Path

import lifelib
import modelx
import numpy as np
import pandas as pd

import curtate
from measuring import seconds, show

_COPIES = 10
# lifelib's table has a column for each of so many select years, and then the ultimate rates.
_SELECT_YEARS = 5


def rows_in_force(points: pd.DataFrame) -> pd.DataFrame:
    """Without future new business, and without the policies that mature today."""
    months = points["duration_mth"]
    kept = points[(months >= 0) & (months < 12 * points["policy_term"]) & (points["policy_count"] > 0)]
    book = pd.concat([kept] * _COPIES, ignore_index=True).rename_axis(points.index.name)
    return book.assign(
        sum_assured=(book["sum_assured"] * np.random.default_rng(1).lognormal(0, 0.2, len(book))).round()
    )


def basis_of(projection: object) -> curtate.Basis:
    """lifelib's rows are attained ages, and it discounts a month at the spot rate of the whole years before it."""
    rates, months = projection.mort_table, np.arange(1, 12 * 20 + 1)
    first_age, by_age = int(rates.index[0]), rates.to_numpy()
    select = np.column_stack([by_age[year : year - _SELECT_YEARS, year] for year in range(_SELECT_YEARS)])
    ultimate = curtate.LifeTable("ultimate", first_age, by_age[:, _SELECT_YEARS])
    return curtate.Basis(
        curtate.SelectTable("lifelib", first_age, select, ultimate),
        curtate.YieldCurve(months / 12, projection.disc_rate_ann[months // 12]),
        within_year="constant-force",
        lapse=[0.1, 0.08, 0.06, 0.04, 0.02],
        commission=[1, 0],
        expense_inflation=projection.inflation_rate(),
        claim_timing="start",
    )


def census_of(projection: object) -> pd.DataFrame:
    points = projection.model_point()
    return pd.DataFrame(
        {
            "benefit": "insurance",
            "frequency": 12,
            "issue_age": points["age_at_entry"],
            "duration": points["duration_mth"] / 12,
            "original_term": points["policy_term"],
            "count": points["policy_count"],
            "amount": points["sum_assured"],
            "premium": 12 * projection.premium_pp(),
            "expense": projection.expense_maint(),
            "initial_expense": projection.expense_acq(),
        }
    )


def main() -> None:
    projection = modelx.read_model(
        Path(lifelib.__file__).parent / "libraries/basiclife/BasicTerm_ME"
    ).Projection
    projection.model_point_table = rows_in_force(projection.model_point_table)
    start = time.perf_counter()
    theirs, peer = projection.pv_net_cf().sum(), time.perf_counter() - start
    census, basis = census_of(projection), basis_of(projection)
    # The first run loads or compiles the kernels, and the best of them is taken.
    taken = seconds(lambda: curtate.reserve(curtate.read_census(census, basis), 0.995, "exact"))
    show(f"{len(census):,} rows in force: {taken:.3g} s, lifelib {peer:.3g} s", peer / taken, "x", least=10)
    gap = abs(curtate.read_census(census, basis).mean() / -theirs - 1)
    show("  the means differ by, in parts per million", 1e6 * gap, "", most=0.1)


if __name__ == "__main__":
    main()
