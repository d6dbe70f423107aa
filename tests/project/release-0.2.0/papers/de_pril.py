"""De Pril (1989), The Distribution of Actuarial Functions: a row of each of Tables 1-7, in figures.

The paper gives formulas only. Here they are worked for a life of 50 on the Standard Ultimate Life Table at 5%.
"""

import curtate
from curtate import Annuity, Endowment, Insurance, Life, Policy

life = Life(50, curtate.load_table("sult"))
# Each benefit, and a value s at which to show the cdf F and the density f.
ROWS = {
    "1 whole life, at death": (Insurance(frequency="continuous"), 0.25),
    "2 endowment, at death": (Endowment(frequency="continuous", term=20), 0.5),
    "3 deferred continuous annuity": (Annuity(frequency="continuous", deferral=15), 6),
    "4 term insurance": (Insurance(term=20), 0.5),
    "5 endowment": (Endowment(term=20), 0.5),
    "6 annuity-due": (Annuity(), 15),
    "7 temporary annuity-immediate": (Annuity(timing="arrears", term=20), 10),
}

print(f"{'Table':29}", *(f"{heading:>8}" for heading in ("mean", "std", "95%", "atoms", "s", "F(s)", "f(s)")))
for name, (benefit, s) in ROWS.items():
    value = curtate.present_value(Policy(benefit, life), "5%")
    in_atoms = value.atoms()[1].sum()
    figures = value.mean(), value.std(), value.ppf(0.95), in_atoms, s, value.cdf(s), value.pdf(s)
    print(f"{name:29}", *(f"{figure:8.4f}" for figure in figures))
