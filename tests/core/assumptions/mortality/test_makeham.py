import mpmath
import numpy as np
import pytest

from curtate_core import InputError, Life, LifeTable, Makeham, makeham_annuity
from curtate_core.contracts.makeham_annuity import scaled_exponential_integral

SEAL = Makeham(0.004, 2.94906e-5, 10**0.043)
NEGATIVE = Makeham(-0.002, 5e-5, 1.1)


def by_quadrature(laws_and_ages, interest):
    def discounted_survival(t):
        hazard = sum(
            law.a * t + law.b * law.c**age * (law.c**t - 1) / mpmath.log(law.c) for law, age in laws_and_ages
        )
        return mpmath.exp(-hazard) / (1 + interest) ** t

    return float(mpmath.quad(discounted_survival, np.linspace(0, 140, 15).tolist()))


@pytest.mark.parametrize(
    "order",
    [-60.5, -30, -10.3, -2, -1 + 1e-9, -1e-17, 0, 1e-12, 0.5, 1 - 1e-10, 1, 1 + 1e-13, 2, 7.5, 25, 300.5],
)
def test_the_exponential_integral_has_full_precision_at_any_order(order):
    with mpmath.workdps(60):
        for x in (1e-12, 1e-6, 1e-3, 0.5, 0.999, 1, 1.001, 3, 10, 30, 1e3, 1e8):
            if (exact := mpmath.exp(x) * mpmath.expint(order, x)) < 1e300:
                assert scaled_exponential_integral(order, x) == pytest.approx(float(exact), rel=1e-13, abs=0)


def test_seals_joint_annuity_is_reproduced():
    assert makeham_annuity([Life(75, SEAL)] * 2, "3%") == pytest.approx(5.129478, abs=1e-6)


@pytest.mark.parametrize("interest", [-0.2, 0, 0.04])
@pytest.mark.parametrize(
    "lives", [[(SEAL, 20)], [(SEAL, 40), (SEAL, 50.5), (SEAL, 60)], [(NEGATIVE, 45)] * 2]
)
def test_the_closed_form_agrees_with_quadrature(lives, interest):
    value = makeham_annuity([Life(age, law) for law, age in lives], interest)
    assert value == pytest.approx(by_quadrature(lives, interest), rel=1e-11)


@pytest.mark.parametrize(
    "lives",
    [
        [],
        [Life(60, SEAL), Life(60, NEGATIVE)],
        [Life(60, SEAL, multiplier=2)],
        [Life(60, SEAL, spouse=Life(60, SEAL))],
        [Life(60, LifeTable("t", 60, [1]))],
    ],
)
def test_the_closed_form_refuses_lives_that_it_does_not_cover(lives):
    with pytest.raises(InputError):
        makeham_annuity(lives, 0.03)


def test_survival_is_the_exponential_of_the_integrated_force():
    hazard = mpmath.quad(lambda age: SEAL.a + SEAL.b * SEAL.c**age, [61.5, 80.75])
    assert SEAL.survival(61.5, np.array([19.25]))[0] == pytest.approx(float(mpmath.exp(-hazard)), rel=1e-13)


@pytest.mark.parametrize("law", [SEAL, NEGATIVE, Makeham(0, 1e-4, 1.09)])
def test_the_fit_from_three_ages_recovers_a_law_from_its_table(law):
    table = LifeTable("t", 40, [1 - law.survival(age, np.ones(1))[0] for age in range(40, 100)])
    fitted = Makeham.fit(table, (45, 57, 69))
    assert (fitted.a, fitted.b, fitted.c) == pytest.approx((law.a, law.b, law.c), rel=1e-9, abs=1e-13)


@pytest.mark.parametrize("ages", [(40, 41, 43), (42, 41, 40), (40, 41, 42), (42, 43, 44)])
def test_a_fit_that_cannot_be_made_is_refused(ages):
    with pytest.raises(InputError, match="ages"):
        Makeham.fit(LifeTable("t", 40, [0.01, 0.03, 0.04, 0.05, 1]), ages)


def test_a_law_with_a_negative_constant_starts_where_its_force_is_positive():
    assert NEGATIVE.first_age == 39
    assert NEGATIVE.a + NEGATIVE.b * NEGATIVE.c**38 < 0 < NEGATIVE.a + NEGATIVE.b * NEGATIVE.c**39
    with pytest.raises(InputError, match="covers ages 39"):
        NEGATIVE.survival(30, np.ones(1))


def test_closing_a_law_changes_no_figure_or_else_says_so():
    assert SEAL.survival(100, np.array([SEAL.last_age - 100.0]))[0] < 1e-100
    assert SEAL.notes == ()
    assert "ends at age 200" in Makeham(0.01, 1e-6, 1.01).notes[0]


@pytest.mark.parametrize(
    "constants", [(0, 0, 1.1), (0, 1e-5, 1), (float("nan"), 1e-5, 1.1), (-0.9, 1e-9, 1.01)]
)
def test_constants_that_make_no_law_are_refused(constants):
    with pytest.raises(InputError):
        Makeham(*constants)
