"""A large book gives most persons only a few moments. These hold it against summing every outcome."""

import numpy as np
import pandas as pd
import pytest

import curtate

BASIS = curtate.Basis("gam-1971", 0.04)


def differing_lives(lives, seed=0):
    rng = np.random.default_rng(seed)
    married = rng.random(lives) < 0.3
    return pd.DataFrame(
        {
            "age": rng.uniform(70, 95, lives).round(3),
            "sex": "M",
            "amount": rng.lognormal(8, 1.3, lives).round(2),
            "guarantee": rng.integers(0, 4, lives),
            "spouse_age": np.where(married, rng.uniform(75, 95, lives).round(3), np.nan),
            "spouse_sex": np.where(married, "F", None),
            "spouse_fraction": np.where(married, 0.5, np.nan),
        }
    )


@pytest.fixture(scope="module")
def census():
    return differing_lives(3000)


@pytest.fixture(scope="module")
def centred(census):
    """Each life's outcomes less its mean, and their chances."""
    batches = curtate.read_census(census, BASIS).outcomes()
    return [
        (x - x @ p, p) for batch in batches for x, p in zip(batch.values, batch.probabilities, strict=True)
    ]


@pytest.mark.parametrize("tolerance", [1e-4, 1e-8, 1e-12])
@pytest.mark.parametrize("slopes", [[0.5, -8], [3j, 9j, 1 + 40j]])
def test_the_generating_function_is_within_its_tolerance(census, centred, slopes, tolerance):
    portfolio = curtate.read_census(census, BASIS)
    z = np.array(slopes) / portfolio.std()
    expected = sum(np.log1p(np.expm1(np.outer(z, x).astype(np.clongdouble)) @ p) for x, p in centred)
    ratio = np.exp(portfolio.log_mgf(z, tolerance=tolerance) - expected)
    assert np.abs(ratio - 1).max() <= tolerance + 1e-12


def test_cumulants_past_the_first_few_are_exact(census, centred):
    def tenth(x, p):
        moments, cumulants = [p @ x**k for k in range(11)], [0.0]
        for n in range(1, 11):
            ways = np.cumprod([1, *((n - k) / k for k in range(1, n - 1))])
            cumulants.append(
                moments[n] - sum(ways[k - 1] * cumulants[k] * moments[n - k] for k in range(1, n))
            )
        return cumulants[10]

    expected = sum(tenth(x, p) for x, p in centred)
    assert curtate.read_census(census, BASIS).cumulants(10)[-1] == pytest.approx(expected, rel=1e-9)


def test_an_answer_depends_neither_on_earlier_questions_nor_on_the_threads(monkeypatch):
    def answers(*, is_first):
        portfolio = curtate.read_census(differing_lives(4000).assign(frequency=12), BASIS)
        if not is_first:
            portfolio.cumulants(16)
        return (
            curtate.reserve(portfolio).reserve,
            portfolio.cumulants(16).tolist(),
            portfolio.simulate(600).tolist(),
        )

    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    alone = answers(is_first=True)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "3")
    assert answers(is_first=False) == alone
