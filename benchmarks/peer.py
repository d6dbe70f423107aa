"""Curtate beside the other packages that are installed. One that is missing is skipped.

- aggregate, which needs Python 3.12: one dhistogram unit a life, on 2^16 points.
- R's PoissonBinomial and actuar, on one-year risks. They may be in separate environments:
  `python benchmarks/peer.py [RSCRIPT ...]` takes the first Rscript that has each, and looks on the PATH too.
"""

import importlib.util
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import pandas as pd

import curtate
from baselines import annuity_outcomes
from books import BASIS, annuitants, one_year_risks
from measuring import seconds, show

# Each package of R, with its script and the method of ours that does the same.
R_PEERS = (("PoissonBinomial", "peer_poisson_binomial.R", "exact"), ("actuar", "peer_actuar.R", "panjer"))
# The sums of `one_year_risks` are multiples of this.
UNIT = 1000


def by_aggregate(book: pd.DataFrame, step: float) -> float:
    import aggregate

    units = []
    for number, (age, sex, amount, frequency) in enumerate(book.itertuples(index=False)):
        values, chances = annuity_outcomes(age, sex, frequency)
        life = {"sev_name": "dhistogram", "sev_xs": amount * values, "sev_ps": chances}
        units.append({"name": f"life{number}", "exp_en": 1, "freq_name": "fixed", **life})
    portfolio = aggregate.Portfolio("book", units)
    # Without the allocation to each unit, which Curtate is not asked for either.
    portfolio.update(log2=16, bs=step, add_exa=False)
    return float(portfolio.q(0.995))


def beside_aggregate() -> None:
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


def rscript_with(package: str) -> str | None:
    for rscript in filter(None, (*sys.argv[1:], shutil.which("Rscript"))):
        if not subprocess.run(
            [rscript, "-e", f"library({package})"], capture_output=True, check=False
        ).returncode:
            return rscript
    return None


def beside_r(rscript: str, package: str, script: str, method: str) -> None:
    """Both are timed from a data frame to the 99.5% reserve, which must be the same."""
    for lives in (1000, 10_000):
        book = one_year_risks(lives)

        def ours(book: pd.DataFrame = book) -> float:
            return curtate.reserve(curtate.read_census(book), 0.995, method).reserve

        with tempfile.TemporaryDirectory() as folder:
            book.to_csv(file := Path(folder, "risks.csv"), index=False)
            command = [rscript, Path(__file__).with_name(script), file, str(UNIT)]
            peer, theirs = map(float, subprocess.check_output(command, text=True).split())
        taken = seconds(ours, runs=20)
        show(f"{lives:,} risks: {method} {taken:.3g} s, {package} {peer:.3g} s", peer / taken, "x")
        show(f"  the reserves, of {theirs:,.0f}, differ by", abs(theirs - ours()), "", most=0)


def main() -> None:
    warnings.simplefilter("ignore")
    if importlib.util.find_spec("aggregate"):
        beside_aggregate()
    else:
        print("Skipped aggregate, which is not installed.")
    for package, script, method in R_PEERS:
        if rscript := rscript_with(package):
            beside_r(rscript, package, script, method)
        else:
            print(f"Skipped {package}, as no Rscript has it.")


if __name__ == "__main__":
    main()
