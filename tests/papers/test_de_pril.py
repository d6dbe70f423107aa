"""N. De Pril (1989), The Distribution of Actuarial Functions, Bulletin of the Swiss Association of Actuaries.

His Tables 1-7 hold formulas, not figures. Each row is derived again here from its definition of the value S as a
function of the time of death: by inverting S for Tables 1-3, and by listing it for Tables 4-7.
"""

import math

import numpy as np
import pytest
from scipy.integrate import quad

import curtate
from curtate import Annuity, Endowment, Insurance, Life, Policy, PureEndowment

A, B, C, AGE, LAST = 0.0007, 0.00005, 10**0.04, 55, 90
LIFE = Life(AGE, curtate.Makeham(A, B, C))
FOR_LIFE_OR_NOT = [(0, None), (0, 20), (10, None), (10, 20)]
# The kind of benefit, with its deferral m and term n.
COVERS = [
    *(("insurance", m, n) for m, n in FOR_LIFE_OR_NOT),
    ("pure-endowment", 0, 20),
    ("endowment", 0, 20),
    ("endowment", 10, 20),
]
CONTINUOUS_ROWS = [*COVERS, *(("advance", m, n) for m, n in FOR_LIFE_OR_NOT)]
DISCRETE_ROWS = [*CONTINUOUS_ROWS, *(("arrears", m, n) for m, n in FOR_LIFE_OR_NOT)]
RATES = [0.05, 0, -0.02]
LEVELS = np.array([0.001, 0.03, 0.25, 0.5, 0.9, 0.995])


def alive(t):
    return np.exp(-A * t - B * C**AGE * (C**t - 1) / math.log(C))


def dying(t):
    return alive(t) * (A + B * C ** (AGE + t))


def product(kind, m, n, frequency, rate):
    terms = {"frequency": frequency, "deferral": m, "term": n}
    covers = {"insurance": Insurance, "endowment": Endowment, "pure-endowment": PureEndowment}
    benefit = covers[kind](**terms) if kind in covers else Annuity(timing=kind, **terms)
    return curtate.present_value(Policy(benefit, LIFE), rate)


class ContinuousRow:
    """S is 0 before m, `during(t)` from m to m + n, and `after` from then on."""

    def __init__(self, kind, m, n, rate):
        self.annuity, self.start, self.force = kind == "advance", m, math.log1p(rate)
        self.end = LAST if n is None else m + n
        self.moves = self.annuity or (kind != "pure-endowment" and rate != 0)
        self.assured = kind != "pure-endowment"
        matures = math.exp(-self.force * self.end) * ("endowment" in kind)
        self.after = self.during(self.end) if self.annuity else matures
        stretches = [(0, 1 - alive(m)), (self.after, alive(self.end) * (n is not None))]
        if not self.moves:
            stretches.append((self.during(m), alive(m) - alive(self.end)))
        self.atoms = {}
        for value, chance in stretches:
            if chance > 0:
                self.atoms[value] = self.atoms.get(value, 0) + chance

    def during(self, t):
        if not self.annuity:
            return self.assured * math.exp(-self.force * t)
        if not self.force:
            return t - self.start
        return (math.exp(-self.force * self.start) - math.exp(-self.force * t)) / self.force

    def slope(self, t):
        return math.exp(-self.force * t) * (1 if self.annuity else -self.force)

    def cdf_at_death(self, t):
        """F(S(t)), for t between m and m + n."""
        spread = alive(self.start) - alive(t) if self.slope(t) > 0 else alive(t) - alive(self.end)
        return spread + sum(chance for value, chance in self.atoms.items() if value <= self.during(t))

    def expected(self, of, kinks=None):
        lumps = sum(of(value) * chance for value, chance in self.atoms.items())
        if not self.moves:
            return lumps
        spread = quad(
            lambda t: of(self.during(t)) * dying(t),
            self.start,
            self.end,
            points=kinks,
            epsabs=1e-12,
            epsrel=1e-12,
        )
        return lumps + spread[0]


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize(("kind", "m", "n"), CONTINUOUS_ROWS)
class TestTables1To3:
    def test_the_moments_are_those_of_quadrature(self, kind, m, n, rate):
        found, row = product(kind, m, n, "continuous", rate), ContinuousRow(kind, m, n, rate)
        mean = row.expected(lambda s: s)
        assert found.mean() == pytest.approx(mean, rel=1e-10)
        assert found.std() == pytest.approx(
            row.expected(lambda s: (s - mean) ** 2) ** 0.5, rel=1e-9, abs=1e-12
        )

    def test_the_atoms_are_deaths_outside_the_cover_and_hold_their_quantiles(self, kind, m, n, rate):
        found, row = product(kind, m, n, "continuous", rate), ContinuousRow(kind, m, n, rate)
        values, chances = found.atoms()
        assert values == pytest.approx(sorted(row.atoms), rel=1e-12)
        assert chances == pytest.approx([row.atoms[value] for value in sorted(row.atoms)], rel=1e-12)
        for value, chance in zip(values, chances, strict=True):
            top = found.cdf(value)
            assert top - found.cdf(value - 1e-11) == pytest.approx(chance, abs=1e-9)
            assert found.ppf(top - chance * np.array([0.999, 0.5, 0.001])).tolist() == [value] * 3

    def test_the_cdf_density_quantiles_and_stop_loss_follow_from_the_time_of_death(self, kind, m, n, rate):
        found, row = product(kind, m, n, "continuous", rate), ContinuousRow(kind, m, n, rate)
        if not row.moves:
            assert found.pdf([0.3, 0.9]).tolist() == [0, 0]
            return
        # Some fall on a birthday, where one piece of the product's closed form meets the next.
        for t in (m + 0.01, m + 1, m + 7.3, m + 12.5, m + 19.99):
            s, below = row.during(t), row.cdf_at_death(t)
            assert (found.cdf(s), found.sf(s)) == pytest.approx((below, 1 - below), abs=1e-11)
            assert found.pdf(s) == pytest.approx(dying(t) / abs(row.slope(t)), rel=1e-8)
            assert found.ppf(below) == pytest.approx(s, rel=1e-8)
        assert found.stop_loss(s) == pytest.approx(
            row.expected(lambda value: max(value - s, 0), [t]), abs=1e-10
        )
        assert found.cdf([-1e-9, 1e6]) == pytest.approx([0, 1], abs=1e-14)
        assert found.pdf([-1e-9, 1e6]).tolist() == [0, 0]


def listed(kind, m, n, frequency, rate):
    """Each value of S with its chance, from the whole number of periods K that the life completes."""
    k = np.arange(LAST * frequency)
    first, last = m * frequency, math.inf if n is None else (m + n) * frequency
    covered, v = (k >= first) & (k < last), (1 + rate) ** (-1 / frequency)
    # One power for both, since NumPy's and Python's can differ in the last bit and so split an atom.
    discount = v ** np.minimum(k + 1, last)
    on_death, on_survival = covered * discount, (k >= last) * discount
    values = {
        "insurance": on_death,
        "pure-endowment": on_survival,
        "endowment": on_death + on_survival,
        "advance": np.cumsum(covered * v**k) / frequency,
        "arrears": np.cumsum(((k > first) & (k <= last)) * v**k) / frequency,
    }[kind]
    atoms, which = np.unique(values, return_inverse=True)
    return atoms, np.bincount(which, alive(k / frequency) - alive((k + 1) / frequency))


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("frequency", [1, 4, 12])
@pytest.mark.parametrize(("kind", "m", "n"), DISCRETE_ROWS)
def test_tables_4_to_7_are_those_of_enumeration(kind, m, n, frequency, rate):
    found, (values, chances) = product(kind, m, n, frequency, rate), listed(kind, m, n, frequency, rate)
    atoms, masses = found.atoms()
    np.testing.assert_allclose(atoms[masses > 1e-20], values[chances > 1e-20], rtol=1e-11)
    np.testing.assert_allclose(masses[masses > 1e-20], chances[chances > 1e-20], rtol=1e-9)
    np.testing.assert_allclose(found.cdf(values + 1e-10), np.cumsum(chances), rtol=0, atol=1e-12)
    np.testing.assert_allclose(
        found.ppf(LEVELS), values[np.searchsorted(np.cumsum(chances), LEVELS)], rtol=1e-11
    )
    assert found.mean() == pytest.approx(values @ chances, rel=1e-11)
    assert not found.pdf(values).any()


@pytest.mark.parametrize("s", [0.2, 0.45, 0.8])
def test_the_first_row_of_each_kind_has_the_formula_that_he_prints(s):
    force, d = math.log(1.05), 0.05 / 1.05
    tau, alpha = -math.log(s) / force, -math.log(1 - force * 18 * s) / force
    insurance, annuity = (product(kind, 0, None, "continuous", 0.05) for kind in ("insurance", "advance"))
    assert (insurance.cdf(s), insurance.pdf(s)) == pytest.approx((alive(tau), dying(tau) / (force * s)))
    assert annuity.cdf(18 * s) == pytest.approx(1 - alive(alpha))
    assert annuity.pdf(18 * s) == pytest.approx(dying(alpha) / (1 - force * 18 * s))
    assert product("insurance", 0, None, 1, 0.05).cdf(s) == pytest.approx(alive(math.ceil(tau - 1)))
    for kind, first in ("advance", 1), ("arrears", 1 / 1.05):
        years = math.floor(-math.log(first - d * 18 * s) / force)
        assert product(kind, 0, None, 1, 0.05).cdf(18 * s) == pytest.approx(1 - alive(years))
