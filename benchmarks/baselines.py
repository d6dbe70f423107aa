"""What an actuary would write without Curtate. These take only the table's rates from it."""

import numpy as np
import pandas as pd

import curtate
from books import annuitants
from measuring import seconds


def annuity_outcomes(age: int, sex: str, frequency: int = 1) -> tuple[np.ndarray, np.ndarray]:
    """The values of an annuity of 1 in advance on gam-1971 at 4%, and their probabilities."""
    table = curtate.load_table("gam-1971", sex=sex)
    times = np.arange((table.last_age + 1 - age) * frequency + 1) / frequency
    return np.cumsum(1.04 ** -times[:-1]) / frequency, -np.diff(table.survival(age, times))


def plain_monte_carlo(book: pd.DataFrame, trials: int = 10_000) -> float:
    """The 99.5% reserve of annual annuitants, by inverse transform on each age and sex's cdf."""
    rng, totals = np.random.default_rng(1), np.zeros(trials)
    for (age, sex), members in book.groupby(["age", "sex"]):
        values, chances = annuity_outcomes(age, sex)
        deaths = np.searchsorted(np.cumsum(chances)[:-1], rng.random((len(members), trials)))
        totals += members["amount"].to_numpy() @ values[deaths]
    return float(np.quantile(totals, 0.995))


def baseline_seconds() -> float:
    """B, the unit of the speed targets: 10,000 trials of plain Monte Carlo on 10,000 annual annuitants."""
    book = annuitants(10_000)
    return seconds(lambda: plain_monte_carlo(book), runs=2)


def poisson_binomial_tree(book: pd.DataFrame) -> float:
    """The 99.5% reserve of one-year risks in thousands: fast-poibin for each amount, then a convolution tree."""
    from fast_poibin import PoiBin
    from scipy.signal import fftconvolve

    parts = []
    for amount, members in book.groupby("death_benefit"):
        deaths, step = PoiBin(members["q_death"].to_numpy()).pmf, round(amount / 1000)
        parts.append(np.zeros((len(deaths) - 1) * step + 1))
        parts[-1][::step] = deaths
    while len(parts) > 1:
        pairs = zip(parts[::2], parts[1::2], strict=False)
        parts = [fftconvolve(*pair) for pair in pairs] + parts[len(parts) // 2 * 2 :]
    return 1000.0 * int(np.searchsorted(np.cumsum(parts[0]), 0.995))
