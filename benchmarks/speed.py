"""Curtate beside its baselines, from a DataFrame to the 99.5% reserve. It needs the package fast-poibin."""

import sys
from functools import partial

import pandas as pd

import curtate
from baselines import plain_monte_carlo, poisson_binomial_tree
from books import BASIS, GENERATIONAL, annuitants, one_year_risks, pensioners
from measuring import process, seconds, show


def valued(book: pd.DataFrame, basis: curtate.Basis | None = BASIS, method: str = "exact") -> float:
    return curtate.reserve(curtate.read_census(book, basis), 0.995, method).reserve


def beside(baseline: float, job: str, *arguments: object, least: float | None, runs: int = 7) -> None:
    taken = seconds(partial(valued, *arguments), runs)
    show(f"{job}: {taken:.3g} s", baseline / taken, "x", least=least)


def main() -> None:
    # First, since a child's peak memory starts from its parent's.
    memory = {ages: process([sys.executable, __file__, ages], runs=1)[1] for ages in ("whole", "exact-month")}
    annual = annuitants(10_000)
    baseline = seconds(partial(plain_monte_carlo, annual), runs=2)
    show("baseline, 10,000 lives and 10,000 trials", baseline, "s")
    assert abs(plain_monte_carlo(annual) / valued(annual) - 1) < 1e-3
    beside(baseline, "exact, 10,000 annual annuitants", annual, least=100)
    beside(100 * baseline, "exact, 1,000,000 monthly annuitants", annuitants(1_000_000, 12), least=1000)
    beside(baseline, "monte-carlo, 10,000 lives", annual, BASIS, "monte-carlo:trials=10000", least=8)

    risks = one_year_risks(100_000)
    assert poisson_binomial_tree(risks) == valued(risks, None)
    peer = seconds(partial(poisson_binomial_tree, risks), runs=3)
    show("fast-poibin and a convolution tree", peer, "s")
    beside(peer, "exact, 100,000 one-year risks", risks, None, least=10)

    for lives in (3, 10, 30, 100, 300, 1000):
        # The route depends on the ages and amounts drawn, so the slowest of several books counts.
        books = [annuitants(lives, 12, seed) for seed in range(1, 6)]
        slowest = max(books, key=lambda book: seconds(partial(valued, book), runs=1))
        beside(
            baseline, f"exact, {lives:,} monthly annuitants, slowest of 5 books", slowest, least=10, runs=3
        )

    for ages, least, most in (("whole", 1, 2), ("exact-month", None, None)):
        book = pensioners(100_000, exact_months=ages != "whole")
        job = f"exact, 100,000 with spouses, {ages} ages"
        beside(baseline, job, book, GENERATIONAL, least=least, runs=1 if least is None else 3)
        show("  its memory", memory[ages], "GB", most=most)


if __name__ == "__main__":
    if sys.argv[1:]:
        valued(pensioners(100_000, exact_months=sys.argv[1] != "whole"), GENERATIONAL)
    else:
        main()
