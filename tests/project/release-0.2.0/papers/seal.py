"""Seal, Actuarial Note on the Calculation of Isolated (Makeham) Joint Annuity Values."""

import curtate
from curtate import Annuity, JointLife, LastSurvivor, Life, Makeham, Policy

continuous = Annuity(frequency="continuous")

pair = [Life(75, Makeham(a=0.004, b=2.94906e-5, c=10**0.043))] * 2
print(f"Joint annuity at 75:75 and 3%, by his equation (1): {curtate.makeham_annuity(pair, '3%'):.6f}")
for label, status in ("joint life", JointLife(pair)), ("last survivor", LastSurvivor(pair)):
    cost = curtate.present_value(Policy(continuous, status), "3%")
    print(f"  {label}: mean {cost.mean():.6f}, std {cost.std():.4f}, 95% reserve {cost.ppf(0.95):.4f}")

# His shortcut for a table that follows no law: fit one at three ages that span the next thirty years.
table = curtate.load_table("gam-1971-male")
law = Makeham.fit(table, (45, 57, 69))
by_law = curtate.makeham_annuity([Life(age, law) for age in (40, 50, 60)], "3%")
three = JointLife([Life(age, table) for age in (40, 50, 60)])
by_table = curtate.present_value(Policy(continuous, three), "3%").mean()
print(f"\nFitted to {table.name} at 45, 57 and 69: A = {law.a:.6f}, B = {law.b:.4e}, c = {law.c:.5f}")
print(f"Joint annuity at 40:50:60 and 3%: {by_law:.3f} by the law, {by_table:.3f} by the table")
