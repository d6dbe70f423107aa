"""Writes the synthetic censuses of uk-scheme, us-plan and term-book again. Nobody in them is real."""

from pathlib import Path

import numpy as np
import pandas as pd
from numpy.random import Generator, default_rng

VALUED = pd.Timestamp("2027-01-01")


def _years_ago(years: np.ndarray) -> pd.DatetimeIndex:
    return VALUED - pd.to_timedelta((years * 365.25).round(), unit="D")


def _first_of_the_month_after(born: pd.DatetimeIndex, ages: np.ndarray) -> pd.DatetimeIndex:
    months = born.to_numpy().astype("datetime64[M]") + (12 * ages).astype(int) + 1
    return pd.DatetimeIndex(months.astype("datetime64[ns]"))


def _uk_people(rng: Generator, prefix: str, ages: np.ndarray, men: float) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Member Ref": [f"{prefix}{number:04}" for number in range(1, len(ages) + 1)],
            "Date of Birth": _years_ago(ages).date,
            "Sex": np.where(rng.random(len(ages)) < men, "M", "F"),
        }
    )


def _tranches(rng: Generator, ages: np.ndarray, left_at: np.ndarray, typical: float) -> dict[str, np.ndarray]:
    """A pension, shared out by the years served before 1997, until 2005, and since. `left_at` is the age on leaving."""
    left = VALUED.year - ages + left_at
    joined = left - rng.uniform(0.3, 1, len(ages)) * (left_at - 22)
    periods = {"Pre-97": (0, 1997.25), "97-05": (1997.25, 2005.25), "Post-05": (2005.25, 9999)}
    yearly = rng.lognormal(np.log(typical), 0.8, len(ages)) / (left - joined)
    served = {
        name: np.minimum(left, end) - np.maximum(joined, start) for name, (start, end) in periods.items()
    }
    return {name: np.where(years > 0.05, yearly * years, np.nan).round(2) for name, years in served.items()}


def uk_scheme(rng: Generator) -> dict[str, pd.DataFrame]:
    ages = np.clip(rng.normal(75, 7, 210), 61, 98)
    retired_at = np.minimum(rng.choice([60, 62, 65, 65], len(ages)), np.floor(ages - 0.2))
    started = _first_of_the_month_after(_years_ago(ages), retired_at).date
    pensioners = _uk_people(rng, "P", ages, 0.65).assign(
        **{"Pension Start Date": started, "Original Guarantee": 5}, **_tranches(rng, ages, retired_at, 7000)
    )
    ages = np.clip(rng.normal(80, 8, 50), 62, 100)
    dependants = _uk_people(rng, "W", ages, 0.15).assign(
        **{"Spouse Fraction": 0}, **_tranches(rng, ages, np.full(len(ages), 60), 3200)
    )
    ages = rng.uniform(40, 64.5, 140)
    left_at = ages - rng.uniform(0.05, 1, len(ages)) * np.minimum(ages - 30, 25)
    deferred = _uk_people(rng, "D", ages, 0.55).assign(
        **{"Date of Leaving": _years_ago(ages - left_at).date}, **_tranches(rng, ages, left_at, 3000)
    )
    # All joined after 2005, so their pensions are in one tranche.
    ages = rng.uniform(28, 63, 60)
    joined = _years_ago(rng.uniform(0.1, 1, len(ages)) * np.minimum(ages - 22, 21)).date
    salary = rng.lognormal(np.log(38_000), 0.35, len(ages)).round(-2)
    actives = _uk_people(rng, "A", ages, 0.5).assign(**{"Date Joined": joined, "Pensionable Salary": salary})
    return {"Pensioners": pensioners, "Dependants": dependants, "Deferred": deferred, "Actives": actives}


def us_plan(rng: Generator, size: int = 300) -> pd.DataFrame:
    status = rng.choice(["Retired", "Vested", "Active"], size, p=[0.5, 0.25, 0.25])
    is_retired, is_active, is_man = status == "Retired", status == "Active", rng.random(size) < 0.55
    ages = np.where(is_retired, np.clip(rng.normal(74, 7, size), 63, 97), rng.uniform(35, 64, size))
    born, form = _years_ago(ages), rng.choice(["SLA", "J&S50", "10CC"], size, p=[0.4, 0.45, 0.15])
    form = np.where(is_active, "", form)
    starts_at = np.where(is_retired, np.minimum(rng.choice([62, 65], size), np.floor(ages - 0.2)), 65)
    beneficiary = _years_ago(ages + np.where(is_man, -3, 3) + rng.normal(0, 3, size))
    starts, hired = _first_of_the_month_after(born, starts_at), _years_ago(rng.random(size) * (ages - 23))
    return pd.DataFrame(
        {
            "Participant ID": 100_001 + np.arange(size),
            "Status": status,
            "DOB": born.strftime("%m/%d/%Y"),
            "Gender": np.where(is_man, "M", "F"),
            "Commencement Date": np.where(is_active, "", starts.strftime("%m/%d/%Y")),
            "Form": form,
            "Monthly Benefit": np.where(is_active, np.nan, rng.lognormal(6.7, 0.7, size).round(2)),
            "Beneficiary DOB": np.where(form == "J&S50", beneficiary.strftime("%m/%d/%Y"), ""),
            "Date of Hire": np.where(is_active, hired.strftime("%m/%d/%Y"), ""),
            "Salary": np.where(is_active, rng.lognormal(11.1, 0.35, size).round(-2), np.nan),
        }
    )


def term_book(rng: Generator, size: int = 1000) -> pd.DataFrame:
    term, age = rng.choice([10, 15, 20, 30], size), rng.integers(25, 56, size)
    is_man, smokes = rng.random(size) < 0.55, rng.random(size) < 0.15
    amount = 25_000 * np.ceil(rng.lognormal(12.3, 0.6, size) / 25_000)
    rate = np.exp(0.085 * (age + term / 2) - 11.1) * np.where(is_man, 1.25, 1) * np.where(smokes, 2.4, 1)
    in_force = rng.random(size) * np.minimum(term - 0.2, 18)
    # Level term, decreasing term and family income benefit. The last two cost a little over half as much for each
    # 1 of first-year cover, which for an income is the sum of all its payments.
    product = rng.choice(["LTA", "DTA", "FIB"], size, p=[0.45, 0.45, 0.1])
    is_joint = rng.random(size) < 0.3
    premium = amount * rate * np.where(product == "LTA", 1, 0.55) * np.where(is_joint, 1.9, 1) + 60
    second_age = np.clip(age + rng.integers(-5, 6, size), 20, None)
    return pd.DataFrame(
        {
            "Policy No": [f"T{number:05}" for number in range(1, size + 1)],
            "Issue Date": _years_ago(in_force).date,
            "Issue Age": age,
            "Sex": np.where(is_man, "M", "F"),
            "Smoker": np.where(smokes, "Y", "N"),
            "Policy Term": term,
            "Sum Assured": np.where(product == "FIB", (amount / term).round(-2), amount).astype(int),
            "Annual Premium": premium.round(2),
            "Product": product,
            "Loan Rate": np.where(product == "DTA", rng.choice(["6%", "8%"], size), ""),
            "Life Basis": np.where(is_joint, "First death", "Single"),
            "Issue Age 2": np.where(is_joint, second_age.astype(str), ""),
            "Sex 2": np.where(is_joint, np.where(is_man, "F", "M"), ""),
            "Smoker 2": np.where(is_joint, np.where(rng.random(size) < 0.15, "Y", "N"), ""),
        }
    )


def main(folder: Path = Path(__file__).parent) -> None:
    with pd.ExcelWriter(folder / "uk-scheme/members.xlsx", date_format="DD/MM/YYYY") as workbook:
        for name, members in uk_scheme(default_rng(1)).items():
            members.to_excel(workbook, sheet_name=name, index=False)
    us_plan(default_rng(2)).to_csv(folder / "us-plan/participants.csv", index=False)
    term_book(default_rng(3)).to_csv(folder / "term-book/policies.csv", index=False)


if __name__ == "__main__":
    main()
