import contextlib
import json
import sys
from types import SimpleNamespace

import attrs
import numpy as np
import pytest
from scipy import stats

import curtate
from curtate import Annuity, Insurance, Life, OneYearRisk, Policy
from support.installed_plugins import BASIS, CENSUS, annuitants, install, method, python, two_point_method


def normal_but(**changes):
    """A fit whose distribution is normal, but for the functions that `changes` make from that curve."""

    def fit(portfolio):
        curve = stats.norm(portfolio.mean(), portfolio.std())
        sound = {name: getattr(curve, name) for name in ("cdf", "sf", "ppf", "mean", "std")}
        return SimpleNamespace(**sound | {name: change(curve) for name, change in changes.items()})

    return fit


FAULTS = {
    "ZeroDivisionError": lambda portfolio: 1 / 0,
    "SystemExit": lambda portfolio: sys.exit(0),
    "fit returned NoneType": lambda portfolio: None,
    "fit returned float": lambda portfolio: portfolio.mean(),
    "its mean is nan": lambda portfolio: stats.norm(np.nan, 1),
    "its ppf at 0.002 is nan": normal_but(ppf=lambda curve: lambda p: p * np.nan),
    "is nan": normal_but(cdf=lambda curve: lambda x: x * np.nan),
    "its cdf falls": normal_but(cdf=lambda curve: curve.sf, sf=lambda curve: curve.cdf),
    "its ppf falls": normal_but(ppf=lambda curve: curve.isf),
    "ppf and its cdf disagree": normal_but(ppf=lambda curve: lambda p: curve.ppf(p) + curve.std()),
    "its stop_loss at": normal_but(stop_loss=lambda curve: lambda x: x * np.nan),
    "it raised TypeError": normal_but(warnings=lambda curve: 1),
    "it raised IndexError": normal_but(warnings_at=lambda curve: lambda level: [][0]),
}


@pytest.mark.parametrize(("reason", "fit"), FAULTS.items(), ids=list(FAULTS))
def test_a_faulty_method_is_a_failed_row_and_alone_an_error(reason, fit):
    plan = annuitants()
    exact, faulty, normal = curtate.compare(plan, methods=[method(fit), "normal"]).results
    assert (exact.status, faulty.status, normal.status, faulty.levels) == ("ok", "failed", "ok", ())
    assert reason in faulty.reason
    with pytest.raises(curtate.MethodFailed, match="The method mine failed"):
        curtate.reserve(plan, method=method(fit))


def test_a_refusal_is_no_failure():
    def fit(portfolio):
        raise curtate.NotApplicable("it is too small")

    refused = curtate.compare(annuitants(), methods=[method(fit)]).results[1]
    assert (refused.status, refused.reason) == ("not-applicable", "it is too small")


def test_ctrl_c_in_a_method_stops_the_comparison():
    def fit(portfolio):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        curtate.compare(annuitants(), methods=[method(fit)])


def _meddle(portfolio):
    """Writes over everything that the portfolio hands out."""
    arrays = [portfolio.cumulants(order) for order in (1, 2, 16)]
    arrays += [portfolio.log_mgf([1e-7, 1e-7j]), portfolio.log_decay(1e-6, [-30]), portfolio.simulate(10)]
    for batch in portfolio.outcomes(resolution=1000):
        arrays += [array for array in attrs.astuple(batch, recurse=False) if array is not None]
    for array in arrays:
        with contextlib.suppress(ValueError):
            array[...] = 0
    for name in ("lives", "mean", "cumulants"):
        with contextlib.suppress(AttributeError):
            setattr(portfolio, name, 0)
    return stats.norm(portfolio.mean(), portfolio.std())


def _mixed_book():
    table = curtate.load_table("sult")
    policies = [
        Policy(Annuity(), Life(65, table), 1000, count=200),
        Policy(Annuity(frequency="continuous"), Life(70, table), 900, count=100),
        Policy(Annuity(spouse_fraction=0.5), Life(80, table, spouse=Life(85, table)), 800, count=100),
        Policy(Insurance(), Life(50, table), 9000, premium=200, count=50),
        OneYearRisk(0.01, 5000, count=30),
    ]
    return curtate.Portfolio(policies, 0.04)


def test_no_method_alters_the_portfolio_that_the_next_one_sees():
    later = ["pearson3", "saddlepoint", "rounding:step=100", "monte-carlo:trials=500"]
    untouched = curtate.compare(_mixed_book(), methods=later)
    plan = _mixed_book()
    curtate.reserve(plan, method=method(_meddle))
    meddled = curtate.compare(plan, methods=[method(_meddle), *later])
    assert {result.status for result in meddled.results} == {"ok"}
    assert meddled.portfolio == untouched.portfolio
    assert [r.levels for r in meddled.results if r.method != "mine"] == [r.levels for r in untouched.results]


def test_a_method_that_makes_numpy_strict_does_not_fail_the_next():
    def strict(portfolio):
        np.seterr(all="raise")
        return curtate.Outcomes([portfolio.mean()], [1])

    def underflowing(portfolio):
        return curtate.Outcomes([portfolio.mean() + np.exp(-1e4)], [1])

    with np.errstate():
        results = curtate.compare(
            annuitants(), methods=[method(strict), method(underflowing, "next")]
        ).results
    assert results[2].status == "ok"


def test_what_a_method_prints_goes_to_standard_error(capsys):
    def fit(portfolio):
        print("fitting")
        return stats.norm(portfolio.mean(), portfolio.std())

    curtate.compare(annuitants(), methods=[method(fit)])
    assert capsys.readouterr() == ("", "fitting\n")


def test_a_failed_method_alone_exits_non_zero_and_writes_no_report(site, run, tmp_path):
    install(site, "acme", two_point_method("faulty", "raise SystemExit(0)"))
    result = run("reserve", "members.csv", *BASIS, "--method", "faulty", "--output", "report.md")
    assert (result.exit_code, result.stdout) == (1, "")
    assert "The method faulty failed: it raised SystemExit" in result.stderr
    assert not (tmp_path / "report.md").exists()


@pytest.mark.parametrize("command", ["reserve", "compare"])
def test_the_flag_shows_a_failed_methods_traceback(site, run, command):
    install(site, "acme", two_point_method("faulty", "{}['key']"))
    arguments = (command, "members.csv", *BASIS, "--method", "faulty")
    assert "Traceback" not in run(*arguments).output
    assert 'acme_module.py", line 8, in fit' in run(*arguments, "--traceback").stderr


NOISE = """import ctypes, os, sys; print("by print"); os.write(1, b"by descriptor"); \\
            print("by the first stream", file=sys.__stdout__); \\
            os.name == "posix" and ctypes.CDLL(None).printf(b"by C")"""


def test_in_a_real_process_broken_and_noisy_plugins_leave_the_json_whole(site, tmp_path):
    install(site, "exits", "print('leaving'); raise SystemExit(3)")
    install(site, "missing", "import no_such_library")
    install(site, "noisy", "print('hello')\n" + two_point_method("noisy", NOISE))
    install(site, "faulty", two_point_method("faulty", "1 / 0"))
    install(site, "clashing", two_point_method("normal"))
    install(site, "unwanted", "1 / 0")
    (tmp_path / "members.csv").write_text(CENSUS)
    methods = [f"--method={name}" for name in ("noisy", "faulty", "clashing/normal", "normal")]
    arguments = ("-m", "curtate", "compare", "members.csv", *BASIS, *methods, "--format", "json")
    done = python(
        *arguments, site=site, folder=tmp_path, CURTATE_DISABLE_PLUGINS="unwanted", PYTHONUNBUFFERED=""
    )
    assert done.returncode == 0, done.stderr
    statuses = [result["status"] for result in json.loads(done.stdout)["results"]]
    assert statuses == ["ok", "ok", "failed", "ok", "ok"]
    counts = {words: done.stderr.count(words) for words in ("Warning:", "'exits'", "'missing'", "'clashing'")}
    assert counts == {"Warning:": 3, "'exits'": 1, "'missing'": 1, "'clashing'": 1}
    assert "by descriptor" in done.stderr
    assert "Traceback" not in done.stderr


def test_a_method_can_build_on_another_also_within_scenarios():
    plan = curtate.Portfolio([OneYearRisk(0.1, 1000, count=200)], mortality_std=0.1)
    borrowed = method(lambda portfolio: curtate.distribution(portfolio, "exact"))
    exact, mine = curtate.compare(plan, methods=[borrowed]).results
    assert mine.levels[0].reserve == exact.levels[0].reserve
    assert mine.levels[0].tvar == pytest.approx(exact.levels[0].tvar)
