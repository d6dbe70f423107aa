"""Solvency II's stresses with a risk margin, from a DataFrame, in units of the baseline B."""

import attrs

import curtate
from baselines import baseline_seconds
from books import TERM_BASIS, term_policies
from measuring import seconds, show


def main() -> None:
    book, baseline = term_policies(100_000).assign(expense=60), baseline_seconds()
    basis = attrs.evolve(TERM_BASIS, lapse=0.05, expense_inflation=0.03)
    taken = seconds(lambda: curtate.scr(curtate.read_census(book, basis), risk_margin="eu"), runs=3)
    show(f"scr and risk margin, 100,000 term policies: {taken:.3g} s", taken / baseline, "B", most=3)


if __name__ == "__main__":
    main()
