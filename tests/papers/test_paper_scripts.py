"""Each script in examples/papers runs from any folder, and prints its paper's figures."""

import math
import re
import runpy
from pathlib import Path

import numpy as np
import pytest

from support.published_tables import blocks

SCRIPTS = Path(__file__).parents[2] / "examples" / "papers"


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    def paragraphs(name):
        """For each paragraph that the script prints, the numbers on each line."""
        monkeypatch.chdir(tmp_path)
        runpy.run_path(str(SCRIPTS / name), run_name="__main__")
        number = re.compile(r"(?<![\w-])-?\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?")
        return [
            [[float(text.replace(",", "")) for text in number.findall(line)] for line in part.splitlines()]
            for part in capsys.readouterr().out.split("\n\n")
        ]

    return paragraphs


def test_bowers_prints_table_3_and_both_examples(run):
    cumulants, table, by_size, plan = run("bowers.py")
    assert cumulants[0][1:] == [11.4960, 31.3938, -40.7438, -803.695, 6949.52]
    assert [row[0] for row in table[2:]] == [1, 2, 5, 10, 25, 50]
    assert table[5][2:4] == pytest.approx([16.2, 15.4], abs=0.06)
    assert table[5][4:] == pytest.approx(
        [18.66, 16.58, 15.44, 18.19, 16.39, 15.38, 17.56, 16.35, 15.50], abs=0.035
    )
    # The normal curve's error falls as one over the square root of the size, and each further term gains on it.
    lives, normal, pearson3, cornish_fisher = np.array(by_size[3:]).T
    assert list(lives) == [10, 100, 1000]
    assert normal[1] / normal[2] == pytest.approx(10**0.5, rel=0.1)
    assert (normal > pearson3).all()
    assert (pearson3 > cornish_fisher).all()
    assert np.round(plan[1], -2).tolist() == [90_500, 129_200, 117_900, 111_800]
    assert plan[2] == [90_433, 129_203, 117_856, 111_746]


def test_mccrory_prints_his_tables_and_figure_12(run):
    _, women, men, groups, figure, luckner = run("mccrory.py")
    assert [women[1:], men[1:]] == [rows.tolist() for rows in blocks("mccrory.txt").values()][:2]
    assert groups[-1][:3] == [10, 9.73, 1.15]
    assert figure[0][-1] == 0.61
    assert luckner[3][:3] == pytest.approx([65, 0.4063, 0.1971], abs=0.0005)


def test_seal_prints_his_joint_annuity_and_a_fit_with_a_negative_constant(run):
    (formula, joint, _), (law, annuities) = run("seal.py")
    assert formula[-1] == joint[0] == 5.129478
    assert law[-3] < 0
    assert annuities[-2] == pytest.approx(annuities[-1], rel=0.01)


def test_de_pril_prints_a_row_of_each_table(run):
    ((_, *rows),) = run("de_pril.py")
    assert [row[0] for row in rows] == [1, 2, 3, 4, 5, 6, 7]

    def alive(t):
        return math.exp(-0.00022 * t - 2.7e-6 * 1.124**50 * (1.124**t - 1) / math.log(1.124))

    force = math.log(1.05)
    tau = -math.log(0.25) / force
    density = alive(tau) * (0.00022 + 2.7e-6 * 1.124 ** (50 + tau)) / (force * 0.25)
    assert rows[0][-2:] == pytest.approx([alive(tau), density], abs=5e-5)
    assert [row[4] for row in rows] == pytest.approx([0, alive(20), 1 - alive(15), 1, 1, 1, 1], abs=5e-5)
    assert rows[5][1] == pytest.approx(sum(alive(t) / 1.05**t for t in range(80)), abs=5e-5)


def test_dufresne_prints_errors_that_are_inside_his_bound(run):
    _, (_, *orders), (_, *totals), ((_, exact, kornya, _),) = run("dufresne.py")
    assert [order for order, _, _ in orders] == [1, 2, 3, 4, 5, 6]
    assert all(0 < error <= math.expm1(epsilon) for _, epsilon, error in orders)
    assert [row[1] for row in totals] == pytest.approx([row[2] for row in totals], abs=1.1e-9)
    assert totals[4][1] < 0.995 < totals[5][1]
    assert totals[4][0] < exact == kornya <= totals[5][0]
