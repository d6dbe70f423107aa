"""A plugin from an earlier release may use, for something else, a name that has since been given a meaning."""

import threading
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import curtate
from support.installed_plugins import method


def normal_with(**members):
    def fit(portfolio):
        normal = stats.norm(portfolio.mean(), portfolio.std())
        needed = {name: getattr(normal, name) for name in ("cdf", "sf", "ppf", "mean", "std")}
        return SimpleNamespace(**needed, **members)

    return fit


def risks(scenarios=1):
    given = [curtate.Scenario(1 / scenarios, mortality_multiplier=1 + k / 100) for k in range(scenarios)]
    return curtate.Portfolio([curtate.OneYearRisk(0.1, 100, count=500)], scenarios=given)


@pytest.mark.parametrize("scenarios", [1, 3])
@pytest.mark.parametrize("pdf", [np.ones(3), "report.pdf", None])
def test_a_pdf_that_is_no_function_is_no_density_and_no_fault(pdf, scenarios):
    portfolio = risks(scenarios)
    fitted = curtate.distribution(portfolio, method(normal_with(pdf=pdf)))
    assert fitted.ppf(0.9) == pytest.approx(curtate.reserve(portfolio, 0.9, "normal").reserve)
    with pytest.raises(curtate.NotApplicable, match="no density"):
        fitted.pdf(5000)


@pytest.mark.parametrize("said", [lambda: False, "no"])
def test_only_true_puts_a_method_on_threads(said):
    threads = set()

    def fit(portfolio):
        threads.add(threading.get_ident())
        return normal_with()(portfolio)

    curtate.reserve(risks(40), method=method(fit, is_thread_safe=said))
    assert threads == {threading.get_ident()}


def test_a_warning_that_a_distribution_adds_as_it_is_used_reaches_the_result():
    def fit(portfolio):
        found = normal_with(warnings=[])(portfolio)
        ppf = found.ppf

        def doubtful_ppf(levels):
            found.warnings += ["That is far out."] * bool(np.max(levels) > 0.9999)
            return ppf(levels)

        found.ppf = doubtful_ppf
        return found

    with pytest.warns(curtate.CurtateWarning, match="far out"):
        curtate.reserve(risks(), 0.99999, method(fit))
