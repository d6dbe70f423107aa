"""Small files of deaths and exposures that follow a known model exactly."""

from pathlib import Path

import numpy as np

AGES, YEARS = np.arange(60, 70), np.arange(2001, 2009)
# Lee-Carter's parameters, with sum b = 1 and sum k = 0.
A, B = -4.5 + 0.1 * (AGES - 60), np.linspace(0.13, 0.07, len(AGES))
K = np.array([0.7, 0.6, 0.2, 0.3, -0.1, -0.4, -0.5, -0.8])
LEE_CARTER = A[:, None] + np.outer(B, K)
AT_RISK = 50_000


def rates(logits):
    return 1 / (1 + np.exp(-logits))


def rows(logits=LEE_CARTER):
    """Of year, age, deaths and central exposure, with the deaths that are expected."""
    deaths = AT_RISK * rates(logits)
    return [
        [year, age, deaths[i, j], AT_RISK - deaths[i, j] / 2]
        for j, year in enumerate(YEARS)
        for i, age in enumerate(AGES)
    ]


def write(name, body, heading="year,age,deaths,exposure"):
    Path(name).write_text("\n".join([heading, *(",".join(map(str, row)) for row in body)]) + "\n")
    return name


def write_pair(male, female):
    """In the layout of the Human Mortality Database's Deaths_1x1.txt and Exposures_1x1.txt."""
    for what, place in (("Deaths", 2), ("Exposures", 3)):
        lines = [
            f"Nowhere, {what} (period 1x1), \tLast modified: 01 Jan 2020;  Methods Protocol: v6 (2017)",
            "",
        ]
        lines.append("  Year          Age             Female            Male           Total")
        for men, women in zip(rows(male), rows(female), strict=True):
            figures = (women[place], men[place], women[place] + men[place])
            lines.append(f"  {men[0]}{men[1]:>12}   " + "".join(f"{figure:18.6f}" for figure in figures))
            if men[1] == AGES[-1]:
                lines.append(f"  {men[0]}{men[1] + 1:>12}+  " + "                 ." * 3)
        Path(f"{what}_1x1.txt").write_text("\n".join(lines) + "\n")
    return "Deaths_1x1.txt"
