"""exact beside the package aggregate, which needs Python 3.12: one dhistogram unit a life, on 2^16 points."""

import time
import warnings

import aggregate
import pandas as pd

import curtate
from baselines import annuity_outcomes
from books import BASIS, annuitants
from measuring import seconds, show


def by_aggregate(book: pd.DataFrame, step: float) -> float:
    units = []
    for number, (age, sex, amount, frequency) in enumerate(book.itertuples(index=False)):
        values, chances = annuity_outcomes(age, sex, frequency)
        life = {"sev_name": "dhistogram", "sev_xs": amount * values, "sev_ps": chances}
        units.append({"name": f"life{number}", "exp_en": 1, "freq_name": "fixed", **life})
    portfolio = aggregate.Portfolio("book", units)
    # Without the allocation to each unit, which Curtate is not asked for either.
    portfolio.update(log2=16, bs=step, add_exa=False)
    return float(portfolio.q(0.995))


def main() -> None:
    warnings.simplefilter("ignore")
    for lives, least in ((100, 30), (1000, 300)):
        book = annuitants(lives, 12)
        portfolio = curtate.read_census(book, BASIS)
        ours, step = curtate.reserve(portfolio), round((portfolio.mean() + 10 * portfolio.std()) / 2**16)
        taken = seconds(lambda book=book: curtate.reserve(curtate.read_census(book, BASIS)))
        start = time.perf_counter()
        theirs = by_aggregate(book, step)
        peer = time.perf_counter() - start
        show(
            f"{lives:,} monthly annuitants: {taken:.3g} s, aggregate {peer:.3g} s",
            peer / taken,
            "x",
            least=least,
        )
        # Its rounding moves each life by a uniform part of a step. This is four stds of the sum, and its last step.
        allowed = ours.error + step * (1 + 4 * (lives / 12) ** 0.5)
        gap = abs(theirs - ours.reserve)
        show(f"  the reserves differ by {gap:,.0f}, as a share of the two errors", gap / allowed, "", most=1)


if __name__ == "__main__":
    main()
