"""The synthetic books that the benchmarks value. Each is the same on every run."""

from pathlib import Path
from tempfile import TemporaryDirectory

import attrs
import numpy as np
import pandas as pd

import curtate
import tests_on_path  # noqa: F401
from support.synthetic_books import BASIS as BASIS
from support.synthetic_books import annuitants as annuitants
from support.synthetic_books import one_year_risks as one_year_risks
from support.synthetic_books import pensioners as pensioners

GENERATIONAL = curtate.Basis(
    "pri-2012-retiree", interest=0.04, improvement="mp-2020", valuation_date="2027-01-01"
)
# For `pensions` and `term_policies`, which are shaped like administrators' files: nearly every life differs.
_VALUED = "2027-01-01"
PENSION_BASIS = curtate.Basis(
    "pri-2012-retiree", interest=0.04, improvement="mp-2020", valuation_date=_VALUED, age_rule="exact-month"
)
TERM_BASIS = curtate.Basis(
    "cso-2017:part=ultimate", interest=0.04, valuation_date=_VALUED, age_rule="exact-month"
)
PLAN_BASIS = attrs.evolve(
    PENSION_BASIS, table="pri-2012-retiree:younger=pri-2012-employee", deferred_table="pri-2012-employee"
)
IN_FORCE_BASIS = attrs.evolve(
    TERM_BASIS, lapse=(0.1, 0.08, 0.06, 0.04, 0.02), commission=(0.8, 0.03), expense_inflation=0.02
)


def _born(ages: np.ndarray) -> np.ndarray:
    return (np.datetime64(_VALUED) - (ages * 365.25).astype("timedelta64[D]")).astype(str)


def pensions(lives: int, seed: int = 1) -> pd.DataFrame:
    """Pensioners and deferred members with birth dates, spouses, guarantees running off and a rating each."""
    rng = np.random.default_rng(seed)
    age = np.clip(rng.normal(72, 10, lives), 51, 100)
    male, married = rng.random(lives) < 0.5, rng.random(lives) < 0.65
    spouse_age = np.clip(age + np.where(male, -3, 3) + rng.normal(0, 4, lives), 51, 100)
    return pd.DataFrame(
        {
            "birth_date": _born(age),
            "sex": np.where(male, "M", "F"),
            "amount": rng.lognormal(8.8, 1, lives).round(2),
            "frequency": 12,
            "escalation": rng.choice([0, 0.025, 0.03], lives),
            "deferred_to_age": np.where(age < 65, 65, np.nan),
            "guarantee": np.clip(np.round((70 - age) * 12) / 12, 0, 5).round(5),
            "mortality_multiplier": rng.lognormal(0, 0.2, lives).round(3),
            "spouse_birth_date": np.where(married, _born(spouse_age), None),
            "spouse_sex": np.where(married, np.where(male, "F", "M"), None),
            "spouse_fraction": np.where(married, rng.choice([0.5, 0.5, 0.6667], lives), np.nan),
        }
    )


def linked_pensions(lives: int, seed: int = 1) -> pd.DataFrame:
    """Those pensions, most of them rising with an index."""
    rules = ["0", "3%", "RPI:floor=0,cap=5%", "CPI:floor=0,cap=2.5%", "CPI"]
    rises = np.random.default_rng([seed, 1]).choice(rules, lives)
    return pensions(lives, seed).assign(escalation=rises, revaluation="CPI:floor=0,cap=5%")


def interest_paths(paths: int, seed: int = 1) -> pd.DataFrame:
    """A row for each path, with its rate in each of 60 years. The rates revert to 4%."""
    rng, rates = np.random.default_rng(seed), np.full((paths, 60), 0.04)
    for year in range(1, 60):
        rates[:, year] = 0.004 + 0.9 * rates[:, year - 1] + 0.006 * rng.standard_normal(paths)
    return pd.DataFrame(rates.round(5), pd.RangeIndex(1, paths + 1, name="path"))


def term_policies(lives: int, seed: int = 1) -> pd.DataFrame:
    """Monthly term insurances with premiums, and any number of months left to run."""
    rng = np.random.default_rng(seed)
    age, amount = rng.uniform(25, 65, lives), 1000 * np.ceil(rng.lognormal(12, 0.8, lives) / 1000)
    return pd.DataFrame(
        {
            "birth_date": _born(age),
            "sex": rng.choice(["M", "F"], lives),
            "benefit": "insurance",
            "amount": amount,
            "frequency": 12,
            "term": (rng.integers(1, 301, lives) / 12).round(5),
            "premium": (amount * np.exp(0.06 * age - 8.6) * rng.lognormal(0, 0.15, lives)).round(2),
            "mortality_multiplier": rng.choice([1, 1, 1, 1.5, 2], lives),
        }
    )


def members_in_tranches(lives: int, seed: int = 1) -> pd.DataFrame:
    """Two rows for each member. A third are deferred, and each has a spouse with a chance of 80%."""
    rng = np.random.default_rng(seed)
    is_deferred = rng.random(lives) < 1 / 3
    age = np.where(is_deferred, rng.uniform(35, 64.9, lives), np.clip(rng.normal(75, 8, lives), 65.1, 100))
    members = pd.DataFrame(
        {
            "life_id": np.arange(lives),
            "birth_date": _born(age),
            "sex": rng.choice(["M", "F"], lives),
            "mortality_multiplier": rng.lognormal(0, 0.2, lives).round(3),
            "frequency": 12,
            "deferred_to_age": 65,
            "original_guarantee": 5,
            "spouse_fraction": 0.5,
            "proportion_married": 0.8,
            "spouse_age_difference": 3,
        }
    )
    tranches = (
        members.assign(
            amount=rng.lognormal(8.2, 1, lives).round(2), escalation=escalation, revaluation=revaluation
        )
        for escalation, revaluation in ((0.0, 0.035), (0.03, 0.025))
    )
    return pd.concat(tranches, ignore_index=True)


def policies_in_force(lives: int, seed: int = 1) -> pd.DataFrame:
    """`term_policies` with expenses, each issued up to 15 years ago for a whole number of years."""
    book, rng = term_policies(lives, seed), np.random.default_rng(seed + 1)
    months_left = (12 * book["term"]).round()
    duration = (12 * rng.integers(0, 15, lives) + -months_left % 12) / 12
    return book.assign(duration=duration.round(5), expense=60.0, initial_expense=300.0)


def protection(lives: int, seed: int = 1) -> pd.DataFrame:
    """The term policies with an expense, two fifths of them on two lives and half of them covering a loan."""
    rng, book = np.random.default_rng([seed, 2]), term_policies(lives, seed)
    is_joint = rng.random(lives) < 0.4
    partner = book["birth_date"].to_numpy("datetime64[D]") + rng.integers(-1500, 1500, lives)
    return book.assign(
        joint_life=np.where(is_joint, "first-death", None),
        spouse_birth_date=np.where(is_joint, partner.astype(str), None),
        spouse_sex=np.where(is_joint, np.where(book["sex"] == "M", "F", "M"), None),
        loan_rate=rng.choice([np.nan, np.nan, 0.06, 0.08], lives),
        expense=60,
    )


def new_policies(lives: int, seed: int = 1) -> pd.DataFrame:
    """New term insurances at whole ages and three terms, each with its own sum and premium."""
    rng = np.random.default_rng(seed)
    amount = 1000.0 * rng.integers(10, 1000, lives)
    return pd.DataFrame(
        {
            "age": rng.integers(25, 60, lives),
            "sex": "M",
            "benefit": "insurance",
            "amount": amount,
            "frequency": 12,
            "term": rng.choice([10, 15, 20], lives),
            "premium": (amount * rng.uniform(0.002, 0.003, lives)).round(2),
        }
    )


def actives(lives: int, seed: int = 1) -> pd.DataFrame:
    """Members in service, each with their own birth date, service and pay, and a spouse assumed."""
    rng = np.random.default_rng(seed)
    age = rng.uniform(26, 64, lives)
    members = {
        "birth_date": _born(age),
        "sex": rng.choice(["M", "F"], lives),
        "salary": rng.lognormal(10.7, 0.5, lives).round(2),
        "service": ((age - 24) * rng.random(lives)).round(2),
        "accrual": rng.choice([1 / 60, 1 / 80], lives),
    }
    pension = {"deferred_to_age": 65, "frequency": 12, "escalation": 0.025, "revaluation": 0.025}
    spouse = {"spouse_fraction": 0.5, "proportion_married": 0.8, "spouse_age_difference": 3}
    return pd.DataFrame(members | pension | spouse)


# It is removed when the script ends.
_FOLDER = TemporaryDirectory()


def _service_files() -> dict[str, str]:
    """Synthetic rates: withdrawal by age and service, retirement and disability by age, and pay by service."""
    ages, years = np.arange(20, 71), np.arange(60)
    age, service = (own.ravel() for own in np.meshgrid(ages, years[:11], indexing="ij"))
    withdrawal = np.select([service < 3, service < 10], [0.16, 0.07], 0.03) * np.select(
        [age < 45, age < 60], [1, 0.6]
    )
    tables = {
        "withdrawal": {"age": age, "service": service, "rate": withdrawal},
        "retirement": {"age": ages, "rate": (ages >= 55) * 0.02 * (ages - 53) + 0.15 * (ages == 60)},
        "disability": {"age": ages, "rate": (ages >= 50) * 0.00345 * 1.09 ** (ages - 50.0)},
        "salary_growth": {"service": years, "rate": 0.03 + 0.04 * 0.8**years},
    }
    files = {name: str(Path(_FOLDER.name, f"{name}.csv")) for name in tables}
    for name, columns in tables.items():
        pd.DataFrame(columns).round(6).to_csv(files[name], index=False)
    return files


ACTIVE_BASIS = attrs.evolve(PLAN_BASIS, **_service_files(), early_retirement=0.04, spouse_start="at-death")
