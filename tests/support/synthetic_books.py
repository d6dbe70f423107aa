"""Synthetic censuses of any size, which the benchmarks value too. Each is the same on every run."""

import numpy as np
import pandas as pd

import curtate

BASIS = curtate.Basis("gam-1971", interest=0.04)


def annuitants(lives: int, frequency: int = 1, seed: int = 1) -> pd.DataFrame:
    """Ages 60 to 95, both sexes, and lognormal amounts in cents."""
    rng = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "age": rng.integers(60, 96, lives),
            "sex": np.array(["M", "F"])[rng.integers(0, 2, lives)],
            "amount": rng.lognormal(9.4, 0.9, lives).round(2),
            "frequency": frequency,
        }
    )


def one_year_risks(lives: int, seed: int = 1) -> pd.DataFrame:
    """Death benefits of 1 to 100 whole thousands."""
    rng = np.random.default_rng(seed)
    return pd.DataFrame(
        {"q_death": rng.uniform(0.0005, 0.02, lives), "death_benefit": 1000.0 * rng.integers(1, 101, lives)}
    )


def pensioners(lives: int, *, exact_months: bool = False, seed: int = 1) -> pd.DataFrame:
    """Monthly pensions. Seven in ten have a spouse within five years, and half have a guarantee left to run."""
    book, rng = annuitants(lives, 12, seed), np.random.default_rng(seed + 1)
    married = rng.random(lives) < 0.7
    book["spouse_age"] = np.where(married, book["age"] + rng.integers(-5, 6, lives), np.nan)
    book["spouse_sex"] = book["sex"].map({"M": "F", "F": "M"}).where(married)
    book["spouse_fraction"] = np.where(married, 0.5, np.nan)
    book["guarantee"] = rng.choice([0, 0, 5, 10], lives)
    if exact_months:
        for column in ("age", "spouse_age"):
            book[column] = book[column] + rng.integers(0, 12, lives) / 12
    return book
