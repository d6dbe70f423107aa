"""A quick slice of the study, and proof that its truth is right and its checks can fail."""

import attrs
import numpy as np
import pytest
from scipy.stats import binom

import curtate
from curtate_methods.approximations import Normal
from curtate_methods.exact import Exact
from curtate_methods.monte_carlo import Sample
from curtate_methods.shared.bounded import Bounded
from oracles.study import checks
from oracles.study.books import KINDS, REAL_KINDS, SELECT_TABLES, Book, State, draw, kind_of
from oracles.study.checks import LEVELS, check
from oracles.study.command import main
from oracles.study.lives import lives_of
from oracles.study.report import misses, poor_coverage
from oracles.study.spectrum import by_spectrum, window
from oracles.study.truth import Bracket, Steps, Truth, by_enumeration, by_rounding

PLAIN = State(1, 1, 0.04)
SLICE = (1, 3, 5, 6, 8, 11, 12, 17, 18, 20, 27, 30, 33, 36, 39, 42, 45, 90, 25, 43, 52)
PENSIONERS = [{"age": 60 + n, "sex": "M", "amount": 9000 + 1234.56 * n, "frequency": 1} for n in range(20)]
CLAIMS = [{"q_death": 0.03, "death_benefit": 1000.0, "count": 400}]


def book_of(rows):
    return Book(0, "made for a test", False, rows, "gam-1971", [PLAIN])


@pytest.mark.parametrize("seed", SLICE)
def test_no_bound_breaks(seed):
    record = check(draw(seed), effort=0.3)
    assert record.breaks == []
    assert {"exact", "monte-carlo", "cantelli", "chernoff"} <= set(record.trials)


@pytest.mark.parametrize("seed", [502, 504, 510, 511])
def test_no_bound_breaks_at_a_horizon_or_on_paths_of_interest(seed):
    book = draw(seed)
    record = check(book, effort=0.3)
    assert record.breaks == []
    assert book.horizon or book.has_paths
    assert ("systematic" in record.trials) == book.shares_risks


def test_the_slice_has_every_kind_of_book():
    assert {kind_of(seed) for seed in SLICE} == {*KINDS, *REAL_KINDS}


def test_the_slice_has_every_kind_of_assumption():
    books = [draw(seed) for seed in SLICE]
    assert any(book.states[0].slope for book in books)
    assert any(book.improvement for book in books)
    assert any(book.table in SELECT_TABLES for book in books)
    assert any(len(book.states) > 1 for book in books)
    assert any("birth_date" in book.rows[0] for book in books)


def test_the_truths_moments_are_curtates_under_every_option_of_pensions_and_policies_in_force():
    books = [book for book in map(draw, range(7, 500, 9)) if book.options.lapse and len(book.rows) < 25]
    for book in books:
        portfolio = book.portfolio()
        moments = [
            [(one.count * one.mean, one.count * one.variance) for one in lives_of(book, state)]
            for state in book.states
        ]
        (means, variances), weights = (
            np.array([np.sum(own, axis=0) for own in moments]).T,
            [state.weight for state in book.states],
        )
        mean = means @ weights
        assert portfolio.cumulants(2) == pytest.approx([mean, (variances + (means - mean) ** 2) @ weights]), (
            book.seed
        )
    assert all(len(set(values)) > 1 for values in zip(*(book.options for book in books), strict=True))
    assert any(book.states[0].segments for book in books) and any(book.improvement == 0.015 for book in books)


def test_the_truth_on_a_lattice_is_the_binomial_distribution():
    truth, claims = Truth(book_of(CLAIMS)), np.arange(401)
    reserves = 1000 * binom.ppf(LEVELS, 400, 0.03)
    excess = np.maximum(1000 * claims - reserves[:, None], 0) @ binom.pmf(claims, 400, 0.03)
    for side in (0, 1):
        assert truth.reserve(LEVELS)[side] == pytest.approx(reserves, abs=1e-6)
        assert truth.tvar(LEVELS)[side] == pytest.approx(reserves + excess / (1 - LEVELS), rel=1e-6)


@pytest.mark.parametrize("way", ["rounding", "spectrum"])
def test_each_bracket_holds_the_enumerated_distribution_closely(way):
    rows = [*PENSIONERS[:2], PENSIONERS[19] | {"benefit": "insurance", "amount": 150_000, "premium": 9000}]
    lives, truth = lives_of(book_of(rows), PLAIN), Truth(book_of(rows))
    listed = by_enumeration(lives).down
    reserves, tvars = truth.reserve(LEVELS)[1], truth.tvar(LEVELS)[1]
    if way == "rounding":
        truth._brackets = [by_rounding(lives, 2**17)]
    else:
        totals, chances, shift, slack = by_spectrum(lives, *window(lives), None, 1)
        truth._brackets = [Bracket(*[Steps(totals, chances)] * 2, shift, slack)]
    totals = np.linspace(reserves[0], reserves[-1], 999)
    for (low, high), right, width in (
        (truth.reserve(LEVELS), reserves, 3e-4 * truth.std),
        (truth.tvar(LEVELS), tvars, 1e-3 * truth.std),
        (truth.cdf(totals), 1 - listed.sf(totals), 1e-3),
        (truth.stop_loss(totals), listed.stop_loss(totals), 3e-4 * truth.std),
    ):
        assert ((low <= right) & (right <= high) & (high - low < width)).all()


@attrs.frozen
class Overconfident:
    """Curtate's own distribution, moved by `by` stds, with the bound that it had before."""

    name = "overconfident"
    summary = "A false bound."
    by: float = 0.0

    def fit(self, portfolio):
        right = curtate.distribution(portfolio, tolerance=1e-4)
        totals = np.linspace(*right.ppf([1e-6, 1 - 1e-6]), 100_001)
        chances = np.diff(right.cdf(totals[:-1]), prepend=0, append=1)
        moved = curtate.Outcomes(totals + self.by * portfolio.std(), chances)
        return Bounded(portfolio, moved, shift=0.001 * portfolio.std(), slack=2e-6, details={})


@pytest.mark.parametrize(("by", "is_caught"), [(0, False), (0.0015, True), (-0.0015, True)])
def test_a_bound_that_is_out_by_half_a_thousandth_of_a_std_is_caught(by, is_caught):
    breaks = check(book_of(PENSIONERS), only=[Overconfident(by)]).breaks
    assert any("further out than its stated error" in text for text in breaks) == is_caught
    assert any("bounds on the cdf miss" in text for text in breaks) == is_caught


def test_a_false_upper_bound_and_a_crash_are_caught():
    class Optimistic:
        name, summary, is_bound, fit = "optimistic", "No bound.", True, Normal().fit

    class Crashing:
        name, summary = "crashing", "It fails."

        def fit(self, portfolio):
            raise ZeroDivisionError

    first, second = check(book_of(CLAIMS), only=[Optimistic(), Crashing()]).breaks
    assert first.startswith("optimistic: its upper bound is below the true reserve")
    assert second.startswith("crashing: failed")


def test_a_wrong_premium_and_a_silent_miss_of_the_tolerance_are_caught(monkeypatch):
    premium, fit = Bounded.stop_loss, Exact.fit

    def loosely(self, portfolio):
        found = fit(self, portfolio)
        found.shift, found.tolerance = 0.002 * portfolio.std(), None
        return found

    monkeypatch.setattr(Bounded, "stop_loss", lambda self, x: 1.001 * premium(self, x))
    monkeypatch.setattr(Exact, "fit", loosely)
    breaks = " ".join(check(book_of(CLAIMS), only=["normal"]).breaks)
    for fault in ("passes the tolerance with no warning", "tvar is out", "stop-loss premium is out"):
        assert fault in breaks


def test_an_interval_that_covers_too_seldom_is_caught(monkeypatch):
    book = book_of([row | {"age": 80 + n} for n, row in enumerate(PENSIONERS[:3])])

    def runs():
        asked = ({"monte-carlo": f"monte-carlo:trials=1000,seed={seed}"} for seed in range(12))
        monkeypatch.setattr(checks, "methods_for", lambda *_: {"exact": "exact"} | next(asked))
        return [check(book) for _ in range(12)]

    honest = runs()
    assert misses(honest)[1] == 12 and not poor_coverage(honest)
    monkeypatch.setattr(Sample, "cdf_bounds", lambda self, x: (self.cdf(x) - 1e-3, self.cdf(x) + 1e-3))
    assert poor_coverage(runs())


def test_the_command_prints_its_tables_and_fails_only_on_a_break(monkeypatch, capsys):
    assert main(["--first", "24", "--books", "1"]) == 0
    assert "| `kornya` |" in capsys.readouterr().out
    monkeypatch.setattr(Bounded, "stop_loss", lambda self, x: 0 * x)
    assert main(["--first", "24", "--books", "1"]) == 1
    assert "seed 24: exact: its tvar is out" in capsys.readouterr().out
