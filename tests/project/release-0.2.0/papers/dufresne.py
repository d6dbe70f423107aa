"""Dufresne (1996), An extension of Kornya's method with application to pension funds.

The paper does not list the members of its fund, so its Tables 1 and 3 are made here for a synthetic one.
"""

import warnings

import numpy as np

import curtate

members = [
    curtate.OneYearRisk(
        q_death=0.0003 * 1.09 ** (k % 40),
        death_benefit=1000 * (1 + k * 37 % 150),
        q_disability=0.0002 * 1.11 ** (k % 40),
        disability_benefit=1000 * (1 + k * 11 % 200),
    )
    for k in range(230)
]
fund = curtate.Portfolio(members)
exact = curtate.distribution(fund, "exact")
totals = 1000 * np.arange(2000)

print("A synthetic fund of 230 members\n\norder    epsilon  largest error of F")
for order in range(1, 7):
    # The low orders warn that their probabilities do not sum to 1, which is the error shown here.
    with warnings.catch_warnings(action="ignore", category=curtate.CurtateWarning):
        kornya = curtate.distribution(fund, "kornya", order=order)
    error = np.abs(kornya.cdf(totals) - exact.cdf(totals)).max()
    print(f"{order:5} {kornya.details['epsilon']:10.3e} {error:19.3e}")

fifth = curtate.distribution(fund, "kornya", order=5)
print(f"\n{'x':>7} {'F(x)':>12} {'order 5':>12}")
for x in range(0, 600_001, 100_000):
    print(f"{x:7,} {exact.cdf(x):12.9f} {fifth.cdf(x):12.9f}")
print(f"\nReserve at 99.5%: {exact.ppf(0.995):,.0f} exactly, {fifth.ppf(0.995):,.0f} at order 5")
