"""Each check on a method can fail, and says what to fix."""

import itertools
import threading
from types import SimpleNamespace

import attrs
import numpy as np
import pytest
from scipy.special import ndtr, ndtri
from scipy.stats import binom

import curtate
from curtate.testing import check_method
from support.installed_plugins import annuitants, method

BOOKS = [curtate.Portfolio([curtate.OneYearRisk(0.1, 1000, count=count)]) for count in (2000, 3000)]


class Curve:
    """A sound normal curve, which the faulty ones spoil."""

    def __init__(self, portfolio, shift=0.0, scale=1.0):
        self.middle, self.width = portfolio.mean() + shift * portfolio.std(), scale * portfolio.std()

    def z(self, x):
        return (x - self.middle) / self.width

    def cdf(self, x):
        return ndtr(self.z(x))

    def sf(self, x):
        return 1 - self.cdf(x)

    def ppf(self, level):
        return self.middle + self.width * ndtri(level)

    def excess(self, x):
        return self.width * (np.exp(-(self.z(x) ** 2) / 2) / np.sqrt(2 * np.pi) - self.z(x) * self.sf(x))

    def mean(self):
        return self.middle

    def std(self):
        return self.width


def spoilt(**members):
    return method(type("Spoilt", (Curve,), members))


def far_cdf(value):
    return spoilt(cdf=lambda self, x: np.where(self.z(x) > 9, value, Curve.cdf(self, x)))


def refusing(reason):
    def fit(portfolio):
        raise curtate.NotApplicable(reason)

    return method(fit)


def with_option(**field):
    body = {"name": "mine", "summary": "Mine.", "fit": lambda self, portfolio: Curve(portfolio)}
    return attrs.make_class("Mine", {"knots": attrs.field(**field)}, class_body=body)()


def unseeded():
    drift = itertools.count()
    return method(lambda portfolio: Curve(portfolio, 1e-3 * next(drift)))


def reusing_its_result():
    curve = Curve(BOOKS[0])
    return method(lambda portfolio: curve.__init__(portfolio) or curve)


def locked(portfolio):
    curve = Curve(portfolio)
    curve.lock = threading.Lock()
    return curve


def misplaced(portfolio):
    curve = Curve(portfolio, 1)
    curve.mean = portfolio.mean
    return curve


FAULTS = {
    "give Curve() instead": Curve,
    "lacks fit": SimpleNamespace(name="mine", summary="Mine."),
    "use lower-case letters": method(Curve, "My Method"),
    "Write one line": SimpleNamespace(name="mine", summary="", fit=Curve),
    "setting its option knots=(1, 2) raised": with_option(default=(1, 2), type=tuple[int, ...]),
    "its option knots is not (1, 2)": with_option(default=(1, 2)),
    "pickling it raised": method(Curve, lock=threading.Lock()),
    "pickling its distribution raised": method(locked),
    "ZeroDivisionError: division by zero": method(lambda portfolio: 1 / 0),
    "fit returned float": method(lambda portfolio: 1.0),
    "take NumPy arrays": spoilt(cdf=lambda self, x: 0.0 if x < self.middle else 1.0),
    "NotApplicable with no reason": refusing(""),
    "suits none of the portfolios": refusing("it never does"),
    "its ppf at 0.9999 is nan": spoilt(ppf=lambda self, p: np.where(p > 0.9995, np.nan, Curve.ppf(self, p))),
    "ppf falls after the level 0.999": spoilt(ppf=lambda self, p: Curve.ppf(self, p) * (p < 0.9995)),
    "Keep it from 0 to 1": far_cdf(1.01),
    "cdf falls after": far_cdf(0.99),
    "Make cdf P(total <= x)": spoilt(sf=lambda self, x: np.maximum(ndtr(-self.z(x)), 1e-4)),
    "the smallest x with cdf(x) >= level": spoilt(ppf=lambda self, p: Curve.ppf(self, np.minimum(p, 0.999))),
    "its stop_loss falls by": spoilt(stop_loss=lambda self, x: self.excess(x) / self.sf(x)),
    "the area under its sf beyond": spoilt(stop_loss=lambda self, x: self.excess(x) + 0.01 * self.width),
    "Give a tuple of sentences": spoilt(warnings="Careful."),
    "its body has another cdf": spoilt(body=Curve(BOOKS[0], 0.1)),
    "for details a mapping": spoilt(details=3),
    "Fit the total in money": method(lambda portfolio: Curve(portfolio, -3)),
    "the second cumulant is the variance": method(lambda portfolio: Curve(portfolio, 0, portfolio.std())),
    "over half a std out": method(misplaced),
    "An upper bound is never lower": method(Curve, is_bound=True),
    "beyond its stated error": spoilt(cdf_bounds=lambda self, x: (self.cdf(x), self.cdf(x))),
    "Return a pair of arrays": spoilt(cdf_bounds=lambda self, x: None),
    "a second fit gave other reserves": unseeded(),
    "changed when another portfolio was fitted": reusing_its_result(),
}


@pytest.mark.parametrize(("remedy", "faulty"), FAULTS.items(), ids=list(FAULTS))
def test_a_faulty_method_fails_with_what_to_fix(remedy, faulty):
    with pytest.raises(AssertionError) as caught:
        check_method(faulty, portfolios=BOOKS)
    assert remedy in str(caught.value)


@pytest.mark.parametrize("sound", [method(Curve), spoilt(stop_loss=Curve.excess), with_option(default=1.5)])
def test_the_method_that_the_faulty_ones_spoil_passes(sound):
    check_method(sound, portfolios=BOOKS)


def test_the_samples_catch_a_formula_that_needs_a_positive_skewness_and_the_failure_has_its_cause():
    def fit(portfolio):
        if portfolio.cumulants(3)[2] < 0:
            raise ValueError("math domain error")
        return Curve(portfolio)

    with pytest.raises(AssertionError, match=r"'mine', on one annuitant.*NotApplicable") as caught:
        check_method(method(fit))
    assert isinstance(caught.value.__cause__, ValueError)


def test_a_portfolio_with_scenarios_is_checked_as_a_method_meets_it():
    risks = [curtate.OneYearRisk(0.1, 1000, count=2000)]
    check_method(method(Curve), portfolios=[curtate.Portfolio(risks, mortality_std=0.1), annuitants()])


@pytest.mark.parametrize("portfolios", [[], ["members.csv"]])
def test_what_is_no_list_of_portfolios_is_refused(portfolios):
    with pytest.raises(curtate.InputError, match="list of one or more Portfolio"):
        check_method(method(Curve), portfolios=portfolios)


def test_a_curve_that_is_too_wide_passes_with_a_warning_and_its_errors():
    with pytest.warns(
        curtate.CurtateWarning, match=r"portfolio \d: its reserve at 0.\d+ is 0.[34]\d standard dev"
    ):
        errors = check_method(method(lambda portfolio: Curve(portfolio, 0, 1.15)), portfolios=BOOKS)
    row = next(row for row in errors if (row["portfolio"], row["level"]) == ("portfolio 1", 0.995))
    assert row["exact"] == 1000 * binom.ppf(0.995, 2000, 0.1)
    assert row["difference_in_stds"] == pytest.approx(
        1.15 * ndtri(0.995) - (row["exact"] / 1000 - 200) / 180**0.5
    )
    assert row["true_level"] == pytest.approx(binom.cdf(row["reserve"] // 1000, 2000, 0.1))


@pytest.mark.filterwarnings("error::curtate.CurtateWarning")
@pytest.mark.parametrize("name", ["normal", "cantelli", "systematic"])
def test_a_sound_curve_a_bound_and_the_shared_risks_alone_get_no_warning(name):
    assert len(check_method(name, portfolios=BOOKS)) == 18
