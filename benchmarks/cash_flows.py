"""The cash flows and the run-off of a book in which every life differs, from a DataFrame, in units of B."""

import curtate
from baselines import baseline_seconds
from books import PENSION_BASIS, pensions
from measuring import seconds, show


def main() -> None:
    book, baseline = pensions(100_000), baseline_seconds()
    for question, most in ((curtate.cash_flows, 0.3), (curtate.runoff, 2)):
        taken = seconds(lambda question=question: question(curtate.read_census(book, PENSION_BASIS)))
        show(f"{question.__name__} of 100,000 pensions: {taken:.3g} s", taken / baseline, "B", most=most)


if __name__ == "__main__":
    main()
