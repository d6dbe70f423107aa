"""The cash flows of a book in which every life differs, from a DataFrame, in units of the baseline B."""

import curtate
from baselines import baseline_seconds
from books import PENSION_BASIS, pensions
from measuring import seconds, show


def main() -> None:
    book, baseline = pensions(100_000), baseline_seconds()
    taken = seconds(lambda: curtate.cash_flows(curtate.read_census(book, PENSION_BASIS)))
    show(f"cash flows of 100,000 pensions: {taken:.3g} s", taken / baseline, "B", most=0.3)


if __name__ == "__main__":
    main()
