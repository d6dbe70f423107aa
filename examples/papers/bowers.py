"""Bowers (1967), An Approximation to the Distribution of Annuity Costs: Table 3 and the pension plan."""

import curtate
from curtate import Annuity, Life, Policy, Portfolio

LEVELS = [0.99, 0.95, 0.90]

life, in_arrears = Life(65, curtate.load_table("a-1949-male")), Annuity(timing="arrears")
cumulants = Portfolio([Policy(in_arrears, life)], "2.5%").cumulants(5)
print("Cumulants of one life aged 65:", *(f"{value:.6g}" for value in cumulants))

print("\nTable 3: reserve per unit of income at 99, 95 and 90%, for nine lives paid 1 and a tenth paid more")
methods = ["exact", "normal", "pearson3", "cornish-fisher"]
print("tenth", *(f"{method:>20}" for method in methods))
for tenth in (1, 2, 5, 10, 25, 50):
    lives = Portfolio([Policy(in_arrears, life, count=9), Policy(in_arrears, life, tenth)], "2.5%")
    reserves = [curtate.distribution(lives, method).ppf(LEVELS) / (9 + tenth) for method in methods]
    print(f"{tenth:5}", *("   " + " ".join(f"{value:5.2f}" for value in row) for row in reserves))

print(
    "\nHow large must the plan be? Each method's error at 99%, in standard deviations, by the number of lives"
)
by_size = curtate.compare(
    Portfolio([Policy(in_arrears, life)], "2.5%"), 0.99, methods, copies=[10, 100, 1000]
)
errors = by_size.to_frame().pivot(index="lives", columns="method", values="difference_in_stds")
print(errors[methods[1:]].round(4).to_string())

print("\nTen pensioners, by Cornish-Fisher: mean, and reserves at 99, 95 and 90%")
table = curtate.load_table("gam-1951-male")
incomes = {age: 2400 if age == 80 else 1200 for age in (65, 67, 69, 71, 73, 75, 77, 80, 84, 92)}
# The paper values yearly payments, and takes off (m - 1) / 2m of a year's income for m = 12.
for label, frequency, less in (
    ("as in the paper", 1, sum(incomes.values()) * 11 / 24),
    ("paid monthly", 12, 0),
):
    pension = Annuity(frequency=frequency)
    plan = Portfolio([Policy(pension, Life(age, table), income) for age, income in incomes.items()], "4%")
    cost = curtate.distribution(plan, "cornish-fisher")
    print(f"{label:15}", *(f"{value - less:8,.0f}" for value in (cost.mean(), *cost.ppf(LEVELS))))
