"""McCrory, Mortality Risk in Life Annuities: Tables 1, 2 and 13, Figure 12, and Luckner's Table D."""

import curtate
from curtate import Annuity, Insurance, Life, Policy, Portfolio

AGES = (25, 45, 65, 85)
men, women = curtate.load_table("gam-1971-male"), curtate.load_table("gam-1971-female")


def show(label: int, cost: curtate.Fitted) -> None:
    ends = [100 * end / cost.mean() for confidence in (0.5, 0.7, 0.9) for end in cost.interval(confidence)]
    print(
        f"{label:3} {cost.mean():6.2f} {cost.std():5.2f} {cost.dispersion():7.2%}",
        *(f"{end:6.1f}" for end in ends),
    )


print("Mean, std, dispersion, and the ends of the 50, 70 and 90% intervals in % of the mean, at 6%")
for title, table in ("Table 1: a woman, by age", women), ("Table 2: a man, by age", men):
    print(f"\n{title}")
    for age in AGES:
        show(age, curtate.present_value(Policy(Annuity(), Life(age, table)), "6%"))

print("\nTable 13: the average for men of 65, by their number (the paper's figures are simulated)")
for lives in (1, 2, 5, 10):
    show(
        lives,
        curtate.distribution(Portfolio([Policy(Annuity(), Life(65, men), 1 / lives, count=lives)], "6%")),
    )

five = Portfolio([Policy(Annuity(frequency=12), Life(65, men), 12, count=5)], "8.5%")
cheaper = curtate.distribution(five).cdf(500)
print(f"\nFigure 12: paying five men 1 a month beats buying annuities at 100 with probability {cheaper:.2f}")

print("\nLuckner's Table D: whole life insurance of a woman, by age")
for age in AGES:
    cost = curtate.present_value(Policy(Insurance(), Life(age, curtate.load_table("soa:514"))), "6%")
    print(f"{age:3} {cost.mean():6.4f} {cost.std():6.4f} {cost.dispersion():7.2%}")
