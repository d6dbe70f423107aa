import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from curtate import Fitted, InputError, Outcomes
from curtate_core.distributions.search import first_crossing, first_true

LOSS = Outcomes([50, -100, 0, 50], [0.1, 0.2, 0.6, 0.1])


def test_outcomes_are_merged_and_sorted():
    assert list(LOSS.values) == [-100, 0, 50]
    assert LOSS.probabilities == pytest.approx([0.2, 0.6, 0.2])


def test_the_reserve_is_the_smallest_total_that_reaches_the_level():
    assert list(LOSS.ppf([0.2, 0.2000001, 0.8, 0.8000001])) == [-100, 0, 0, 50]


def test_tvar_and_stop_loss_are_right_at_atoms_and_below_zero():
    cost = Fitted(LOSS)
    assert cost.stop_loss([-200, -100, -40, 0, 50, 60]) == pytest.approx([190, 90, 42, 10, 0, 0])
    assert cost.tvar([0.1, 0.5, 0.9]) == pytest.approx([0, 20, 50], abs=1e-12)


def test_probabilities_that_do_not_sum_to_one_are_never_rescaled():
    with pytest.raises(InputError, match=r"sum to 0\.9"):
        Outcomes([0, 1], [0.5, 0.4])


def test_a_number_gives_a_float_and_an_array_keeps_its_shape():
    cost = Fitted(stats.norm(10, 2))
    assert type(cost.ppf(0.5)) is float
    assert cost.cdf(np.full((2, 3), 10)).tolist() == [[0.5] * 3] * 2
    assert cost.dispersion() == 0.2
    assert cost.interval("90%") == pytest.approx(stats.norm(10, 2).interval(0.9))
    assert cost.error(0.9) is None


@pytest.mark.parametrize("question", ["cdf", "sf", "ppf", "stop_loss", "tvar"])
def test_nan_is_refused_and_not_passed_on(question):
    with pytest.raises(InputError, match="nan"):
        getattr(Fitted(LOSS), question)(float("nan"))


@given(st.floats(-1e12, 1e12))
def test_the_search_finds_a_threshold_to_the_last_bit(threshold):
    assert first_true(lambda x: x >= threshold, -2e12, 2e12)[0] == threshold


class _WithoutError(Outcomes):
    def cdf_bounds(self, x):
        return self.cdf(x), self.cdf(x)


@pytest.mark.parametrize(("values", "chances"), [([100], [1]), ([0, 100], [0.9, 0.1])])
def test_blur_widens_the_bounds_and_the_error_also_at_the_greatest_total(values, chances):
    cost = Fitted(_WithoutError(values, chances), (values[0], 100), 2.5)
    assert (cost.ppf(0.95), cost.error(0.95)) == (100, 2.5)
    assert cost.cdf_bounds(98) == cost.cdf_bounds(102) == pytest.approx((1 - chances[-1], 1))
    assert cost.cdf_bounds(102.5) == (1, 1)


def test_a_crossing_takes_few_calls_on_a_smooth_cdf_and_is_exact_at_an_atom():
    calls, tried = [], np.arange(-4.0, 5)

    def search(cdf, levels):
        def excess(x, rows):
            calls.append(x)
            return cdf(x) - levels[rows, None]

        return first_crossing(excess, np.tile(tried, (len(levels), 1)), cdf(tried) - levels[:, None], 1e-11)

    levels = np.array([0.001, 0.3, 0.5, 0.995])
    assert search(stats.norm.cdf, levels) == pytest.approx(stats.norm.ppf(levels), abs=1e-11)
    assert len(calls) <= 10
    found = search(
        lambda x: 0.9 * stats.norm.cdf(x) + 0.05 * (x >= 0) + 0.05 * (x >= 0.1), np.array([0.47, 0.56])
    )
    assert list(found) == [0, 0.1]
