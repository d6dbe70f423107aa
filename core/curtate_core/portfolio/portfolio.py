"""The Portfolio: all that a method can ask about the lives, and nothing that it could alter."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from curtate_core.assumptions.basis import LARGEST_MORTALITY_STD, OPTIONS
from curtate_core.assumptions.inflation import Inflation
from curtate_core.assumptions.interest import Interest, as_curve
from curtate_core.assumptions.mortality.adjusted import table_used
from curtate_core.assumptions.mortality.tables import description_of
from curtate_core.assumptions.random_models import Economy, Trend, checked_economy, checked_trend
from curtate_core.assumptions.scenarios import Scenario, checked_scenarios
from curtate_core.contracts.book import Book
from curtate_core.contracts.from_policies import PolicyLabels, book_of
from curtate_core.contracts.plausibility import notes_about, notes_on_tables
from curtate_core.contracts.policies import OneYearRisk, Policy
from curtate_core.engine.blocks.block import Batch
from curtate_core.engine.decay import log_bound
from curtate_core.engine.total import Total
from curtate_core.portfolio.adding import Addend, added
from curtate_core.portfolio.model import Model
from curtate_core.portfolio.origin import Origin
from curtate_core.portfolio.shares import rows_frame
from curtate_core.shared_risks.risks import SharedBasis
from curtate_core.support.arrays import Floats, chunks, floats
from curtate_core.support.errors import InputError, NotApplicable
from curtate_core.support.messages import message, refusal
from curtate_core.support.numbers import require
from curtate_core.support.parallel import each, grouped

if TYPE_CHECKING:
    import pandas as pd

MOST_TRIALS = 50_000_000
_HIGHEST_ORDER = 16
# Each batch of trials projects every cell again, which costs as much as some thousands of trials.
_DRAWS_A_BATCH, _TRIALS_A_BATCH = 1e8, (10_000, 2**16)


@attrs.frozen(init=False, repr=False, eq=False)
class Portfolio:
    """Independent lives and their benefits, from a list of policies or from `curtate.read_census`.

    With `scenarios`, a `mortality_std` or a `trend` the lives share risks, and the total is a mixture. A method is
    then fitted to one scenario at a time, so the portfolio that it is given always has independent lives.

    Parameters:
        policies: Those with the same `life_id` are one person.
        interest: A yearly rate such as 0.04 or "4%", or a `YieldCurve`. One-year risks need none.
        scenarios: Weighted alternatives, of which one comes true for all the lives.
        mortality_std: The standard deviation of a multiplier on mortality that all the lives share.
        trend: A random trend in mortality that they all share, such as `curtate.load_trend` gives.
        economy: Random interest and inflation that they all share, such as `curtate.load_economy` gives.
        inflation: The rate or curve of each index that the policies follow, such as `{"CPI": "2.7%"}`.
        past_inflation: The yearly rate of every index, or of each, between a `leaving_date` and today.
        horizon: The whole years after which all that is left counts at its expected cost, or None for the run-off.
    """

    _model: Model
    # The one scenario that this is a view of, or None for the whole.
    _scenario: int | None
    _origin: Origin | None
    # The number of scenarios that the method is being fitted to, which share any limit on work.
    _fits: int = 1

    def __init__(
        self,
        policies: Iterable[Policy | OneYearRisk],
        interest: Interest | None = None,
        *,
        scenarios: Iterable[Scenario] = (),
        mortality_std: float = 0.0,
        trend: Trend | None = None,
        economy: Economy | None = None,
        inflation: Any = None,
        past_inflation: Any = None,
        horizon: int | None = None,
    ) -> None:
        require("mortality_std", mortality_std, 0, LARGEST_MORTALITY_STD)
        listed, curve = tuple(policies), None if interest is None else as_curve(interest)
        risks = checked_scenarios(scenarios), mortality_std, checked_trend(trend), checked_economy(economy)
        indices = Inflation.of(inflation, past_inflation)
        basis = SharedBasis(curve, *risks, indices, OPTIONS["horizon"].checked(horizon))
        model = Model(book_of(listed), basis)
        tables = model.book.policies.mortalities if model.book.policies else ()
        named = {(table.name, description_of(table).source): table for table in tables}
        origin = Origin(
            PolicyLabels(listed),
            basis=basis.record(),
            tables=tuple(map(table_used, named.values())),
            notes=notes_on_tables(model.book.policies) + notes_about(model.book.policies),
        )
        self.__attrs_init__(model, None, origin)

    @property
    def _total(self) -> Total:
        if self._scenario is None and len(self._model.scenarios) > 1:
            raise NotApplicable(message("portfolio.shared_risks"))
        return self._model.total(self._scenario or 0)

    @property
    def lives(self) -> int:
        """The number of persons, not counting spouses."""
        return self._model.lives

    def cumulants(self, order: int) -> Floats:
        """The total's first `order` cumulants, up to 16: the mean, the variance, and so on."""
        require("order", order, 1, _HIGHEST_ORDER, whole=True)
        return (self._model if self._scenario is None else self._total).cumulants(int(order))

    def mean(self) -> float:
        """The expected present value."""
        return float(self.cumulants(1)[0])

    def std(self) -> float:
        """The standard deviation of the present value."""
        return math.sqrt(self.cumulants(2)[1])

    def support(self) -> tuple[float, float]:
        """The least and the greatest possible total. Over very many scenarios they are estimated from a few."""
        if self._scenario is not None:
            return self._total.support
        return float(self._model.summaries.lows.min()), float(self._model.summaries.highs.max())

    def log_mgf(self, z: ArrayLike, *, tolerance: ArrayLike = 1e-13) -> Any:
        """log E[exp(z (total - mean))]. At z = it this is the logarithm of the characteristic function.

        It is quick at any size while |z| x std is below about 20, and raises NotApplicable where it would take long.

        Parameters:
            z: A real or complex number, or an array of them.
            tolerance: The error that is allowed: one for all, or one for each z.
        """
        at = np.asarray(z, dtype=np.complex128 if np.iscomplexobj(z) else np.float64)
        found = self._total.log_mgf(at.ravel(), np.broadcast_to(floats(tolerance), at.shape).ravel())
        return found.reshape(at.shape)[()]

    def log_decay(self, step: float, negligible: ArrayLike) -> Floats:
        """Upper bounds on log |E[exp(i t total)]| at t = step, 2 step, and so on.

        Parameters:
            step: The spacing of t.
            negligible: An entry for each t. No work is spent on pushing a bound further below its entry.
        """
        return log_bound(self._total, step, floats(negligible))

    def outcomes(self, *, resolution: float | None = None, limit: float = 2e7) -> Iterator[Batch]:
        """Every life's outcomes, batch by batch.

        Parameters:
            resolution: Continuous payments are listed in ranges of about this much money. Without it they raise
                NotApplicable.
            limit: It raises NotApplicable on reaching this many outcomes in all.
        """
        return self._total.outcomes(resolution, limit)

    def simulate(self, trials: int, *, seed: int = 0, limit: float = math.inf) -> Floats:
        """The totals of random futures.

        Parameters:
            trials: How many futures to draw.
            seed: The same seed gives the same totals on any number of workers.
            limit: It raises NotApplicable at once if the work would pass this, counted in draws of one plain life.
        """
        require("trials", trials, 1, MOST_TRIALS, whole=True)
        require("seed", seed, 0, 2**63, whole=True)
        draws = self._total.draw_cost
        if (work := draws * trials * self._fits) > limit:
            raise NotApplicable(f"{trials:,} trials would take about {work:.0e} random draws")
        a_batch = np.clip(_DRAWS_A_BATCH / draws, *_TRIALS_A_BATCH)
        sizes = [batch.stop - batch.start for batch in chunks(int(trials), a_batch)]
        seeds = np.random.SeedSequence([int(seed), self._scenario or 0]).spawn(len(sizes))
        jobs = grouped(list(zip(sizes, seeds, strict=True)))
        job = partial(_simulate, self._model, self._scenario or 0)
        return np.concatenate(each(job, jobs, "Simulating", book=self._model._totals))

    def to_frame(self) -> "pd.DataFrame":
        """A row for each row of the census, as it was understood, with its `mean` and its `share` of the variance."""
        return rows_frame(self._model, origin_of(self).labels)

    def __add__(self, other: "Portfolio") -> "Portfolio":
        """The rows of both, which must be on one basis. A life_id that is in both is one person."""
        if not isinstance(other, Portfolio):
            return NotImplemented
        book, origin = added(_addend(self), _addend(other))
        return assemble(book, self._model.basis, origin)

    def __radd__(self, other: int) -> "Portfolio":
        # `sum` starts from 0.
        return self if type(other) is int and other == 0 else NotImplemented

    def __repr__(self) -> str:
        return f"Portfolio({self.lives:,} lives, mean {self.mean():,.2f}, std {self.std():,.2f})"


def _simulate(model: Model, scenario: int, batches: Sequence[tuple[int, np.random.SeedSequence]]) -> Floats:
    return np.concatenate([model.total(scenario).simulate(*batch) for batch in batches])


def view(model: Model, scenario: int | None, origin: Origin | None = None, *, fits: int = 1) -> Portfolio:
    """A portfolio of one of the model's scenarios, as a method is given, or of them all."""
    portfolio = Portfolio.__new__(Portfolio)
    portfolio.__attrs_init__(model, scenario, origin, fits)
    return portfolio


def assemble(book: Book, basis: SharedBasis, origin: Origin) -> Portfolio:
    """The portfolio of a census that has been read."""
    return view(Model(book, basis), None, origin)


# The rest of Curtate reaches inside a Portfolio through these three alone, and a method never does.
def model_of(portfolio: Portfolio) -> Model:
    """All that stands behind the portfolio. It refuses whatever else a user has passed for one."""
    if not isinstance(portfolio, Portfolio):
        raise refusal("portfolio.not_one", kind=type(portfolio).__name__)
    return portfolio._model


def origin_of(portfolio: Portfolio) -> Origin:
    """Its census and basis."""
    model_of(portfolio)
    if portfolio._origin is None:
        raise InputError("A method's view of a portfolio has no census. Ask about the portfolio itself.")
    return portfolio._origin


def scenario_of(portfolio: Portfolio) -> int | None:
    """The one scenario that it is a view of, or None for the whole."""
    return portfolio._scenario


def _addend(portfolio: Portfolio) -> Addend:
    model = model_of(portfolio)
    return Addend(model.book, origin_of(portfolio), model.basis)
