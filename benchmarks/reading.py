"""The whole command on large CSV files, beside a process that only runs pandas.read_csv on them."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from books import annuitants
from measuring import CURTATE, process, show

MILLION = 1_000_000
BASIS = ("--table", "gam-1971", "--interest", "4%", "--valuation-date", "2027-01-01")


def write_clean(path: Path, millions: int) -> None:
    for part in range(millions):
        annuitants(MILLION, 12, seed=part + 1).to_csv(path, mode="a", header=not part, index=False)


def write_messy(path: Path) -> None:
    """As an administrator's report: titles, names, birth dates, `12.500,50 €`, words and a total."""
    book, swapped = annuitants(MILLION, 12), str.maketrans(",.", ".,")
    days = 365 * book["age"] + np.random.default_rng(2).integers(0, 365, MILLION)
    born = pd.Categorical(pd.Timestamp("2027-01-01") - pd.to_timedelta(days, unit="D"))
    *money, total = (
        f"{amount:,.2f} €".translate(swapped) for amount in (*book["amount"], book["amount"].sum())
    )
    report = {
        "Member No.": [f"{number:07}" for number in range(MILLION)],
        "Name": [f"Müller; {number}" for number in range(MILLION)],
        "Date of Birth": born.rename_categories(lambda day: f"{day:%d/%m/%Y}"),
        "Gender": book["sex"].map({"M": "Male", "F": "f "}),
        "Annual Pension": money,
        "Frequency": "monthly",
    }
    with path.open("w", encoding="cp1252", newline="\r\n") as file:
        file.write("Synthetic pension plan\n\n")
        pd.DataFrame(report).to_csv(file, sep=";", index=False, lineterminator="\n")
        file.write(f"Total;;;;{total};\n")


def reserve(path: Path, runs: int) -> tuple[float, float]:
    return process([CURTATE, "reserve", path, *BASIS], runs)


def beside_pandas(job: str, path: Path, options: str = "", most: float | None = None) -> float:
    code = f"import sys, pandas; pandas.read_csv(sys.argv[1]{options})"
    baseline, taken = process([sys.executable, "-Wignore", "-c", code, path], 5)[0], reserve(path, 5)[0]
    show(f"{job}: {taken:.3g} s, pandas {baseline:.3g} s", taken / baseline, "x", most=most)
    return taken


def main() -> None:
    with TemporaryDirectory() as folder:
        # Written by another process, since a child's peak memory starts from its parent's.
        process([sys.executable, __file__, folder], runs=1)
        clean, messy, large = (Path(folder, f"{name}.csv") for name in ("clean", "messy", "large"))
        one = beside_pandas("reserve, 1,000,000 rows", clean, most=3)
        beside_pandas("reserve, 1,000,000 messy rows", messy, ", sep=';', encoding='cp1252', skiprows=2")
        ten, memory = reserve(large, 2)
        show(f"reserve, 10,000,000 rows: {ten:.3g} s, beside 1,000,000", ten / one, "x", most=12)
        show("  its memory", memory, "GB", most=3)


if __name__ == "__main__":
    if sys.argv[1:]:
        write_clean(Path(sys.argv[1], "clean.csv"), 1)
        write_clean(Path(sys.argv[1], "large.csv"), 10)
        write_messy(Path(sys.argv[1], "messy.csv"))
    else:
        main()
