"""Integration without sampling: every alternative, and the trapezoid rule over a single shock z.

That shock is the uncertain level of mortality. Gauss's few nodes would do for the moments, but in a large book each
would be a separate mode of the mixture, and the reserve would sit on one of them.

Let the nodes be h apart in z, and let the total move by a of its own standard deviations from one to the next. If
it is normal at each node, Poisson's summation formula makes the rule's error in a reserve a ripple whose height is

    (1 + h^2 / a^2) exp(-2 pi^2 / (h^2 + a^2)) / pi

of the gap between two nodes' means. The nodes are chosen with a from the mean and variance. The error that is stated
takes a from the nodes' own cdfs instead, so that it also sees modes that are narrower than the variance suggests. It
is an estimate with a margin, not a proof.

At a horizon there is a second error. The level then moves each person's outcomes, and not only their probabilities.
So if the total is lumpy, as when it is nearly a multiple of the number of deaths, its lumps slide from node to node.
Where they slide by a whole number of their own spacing, the nodes alias them. A frequency t at which the
characteristic function has the size f makes a ripple of 2 f / t in a reserve, and the lumps slide about as fast as the
mean. So the nodes are brought closer until the frequencies from 2 pi / gap on are negligible. The rest is stated.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import Polynomial

from curtate_core.assumptions.scenarios import MOST_SCENARIOS
from curtate_core.distributions.mixture import Integral
from curtate_core.engine.decay import log_bound
from curtate_core.engine.total import Total
from curtate_core.shared_risks.risks import Moments, Scenarios, SharedRisks, variance_of
from curtate_core.support.arrays import Flags, Floats, Ints, floats, starts_of

# The stated error rests on these: margins on the ripple's height and on h^2 + a^2, for totals that are not normal.
_HEIGHT_MARGIN, _SPACING_MARGIN = 2.0, 1.1
# For lumps: the 2 of their ripple with a margin for its harmonics, and the share of 2 pi / gap from which they alias.
# Frequencies below so many over the standard deviation are the total's smooth body.
_LUMP_HEIGHT, _ALIASED_FROM, _BODY_FREQUENCIES = 3.0, 0.8, 6.0

# These only choose the nodes, which reach this many standard deviations of z on either side.
_REACH = 5.5
_FEWEST_NODES, _MOST_NODES = 15, 801
# A lumpy total is slow to value, and its error falls only in proportion to the nodes.
_MOST_NODES_FOR_LUMPS, _MOST_FREQUENCIES = 101, 2**16
# Levels from 0.003% to 99.997% are decided within this score, and should meet the tolerance.
_ORDINARY_SCORE = 4.0
# The default tolerance of `exact`, and how much of it each node's own error takes, in standard deviations.
_TOLERANCE, _NODES_OWN_ERROR = 1e-3, 0.9e-3
_SHARE_FOR_RIPPLE = 0.3
# Nodes are doubled until that moves the mean and the std by less than this share of the std.
_MOMENTS_TOLERANCE, _NODES_TO_HALVE = 2e-5, 29
# At a horizon the total is skewed, and its steep side needs closer nodes than a normal total would.
_CLOSER_AT_A_HORIZON = 1.7
# With a larger a, the ripple in the density would pass 1.5% and show on a chart.
_FURTHEST_APART = 2.0
# Chebyshev's points, through which polynomials follow the mean and variance.
_PROBES = _ORDINARY_SCORE * np.cos(np.linspace(math.pi, 0, 5))


def _ripple(step: float, apart_squared: Floats) -> Floats:
    """The rule's error as a share of the gap between two nodes, with its margins. `step` is h."""
    spacing = step**2 + apart_squared
    # Where the total hardly moves the formula overstates without limit, and the ripple is below 1e-10 anyway.
    height = _HEIGHT_MARGIN / math.pi * spacing / np.maximum(apart_squared, step**2 / 100)
    # A cdf that jumps between two nodes is misplaced by half of their gap at most.
    return floats(np.minimum(height * np.exp(-2 * math.pi**2 / (_SPACING_MARGIN * spacing)), 0.5))


def _step(nodes: int) -> float:
    return 2 * _REACH / (nodes - 1)


def _lump_ripple(total: Total, allowed: float) -> Callable[[float], float]:
    """From the gap between two nodes' means to the ripple of the lumps that it aliases, or 0 if that is `allowed`."""
    if not (std := math.sqrt(total.cumulants(2)[1])):
        return lambda gap: 0.0
    # No peak of the characteristic function is narrower than 1 / std.
    step = 0.5 / std
    frequencies = step * np.arange(1, min(_LUMP_HEIGHT / allowed / step, _MOST_FREQUENCIES) + 1)
    negligible = np.log(allowed * frequencies / _LUMP_HEIGHT)
    heights = allowed * np.exp(log_bound(total, step, negligible) - negligible)
    heights *= (heights > allowed) & (frequencies * std > _BODY_FREQUENCIES)
    return lambda gap: float(heights.max(where=frequencies * gap >= _ALIASED_FROM * 2 * math.pi, initial=0))


def _rule_error(cdfs: Floats, weights: Floats, aliased: float) -> Floats:
    """The error of `weights @ cdfs`, for one scenario's cdfs of shape (nodes, totals).

    `aliased` is the ripple of any lumps, as a share of the gap between two nodes.
    """
    changes = np.pad(np.diff(cdfs, axis=0), ((3, 3), (0, 0)), mode="edge")
    sizes = np.abs(changes[2:-2])
    # For a normal total the changes lie on a bell whose logarithm bends by 1 / (1 / a^2 + 1 / 12).
    bend = np.clip(-np.diff(np.log(sizes + 1e-300), 2, axis=0), 0, 11.9)
    # The logarithm also bends where a smooth cdf turns round. There the sixth difference is small, and at a jump
    # it is at least five times the change.
    rough = np.minimum(sizes[1:-1], np.abs(np.diff(changes, 6, axis=0)))
    errors = np.maximum(rough * _ripple(_step(len(weights)), bend / (1 - bend / 12)), aliased * sizes[1:-1])
    return floats(np.maximum(weights[:-1], weights[1:]) @ errors)


def _left_out(nodes: int) -> float:
    """The weight that the rule would give to nodes beyond its reach, on both sides."""
    step = _step(nodes)
    scores = np.arange(_REACH + step, 2 * _REACH, step)
    return 2 * step * float(np.exp(-(scores**2) / 2).sum()) / math.sqrt(2 * math.pi)


def _nodes_needed(
    means: Floats, variances: Floats, most: int, sliding: Total | None
) -> tuple[int, float, float]:
    """How many nodes to take, the ripple in money if `most` are too few, and the share of a gap that lumps add.

    The moments are those at the probes. `sliding` is the total at the middle one, if its outcomes move with the level.
    """
    # All along the range: where annuities and insurances hedge each other, the mean is steep only far out.
    scores = np.linspace(-_ORDINARY_SCORE, _ORDINARY_SCORE, 33)
    if not variances.any():
        return _FEWEST_NODES, 0.0, 0.0
    mean = Polynomial.fit(_PROBES, means - means[0], len(_PROBES) - 1)
    # A level at which every life is certain has no spread to measure a gap by, so its neighbours' serves.
    uncertain = variances > 0
    variance = np.exp(np.interp(scores, _PROBES[uncertain], np.log(variances[uncertain])))
    weights = np.exp(-(scores**2) / 2)
    weights /= weights.sum()
    overall_std = math.sqrt(weights @ (variance + (mean(scores) - weights @ mean(scores)) ** 2))
    nodes_own_error = _NODES_OWN_ERROR * math.sqrt(weights @ variance)
    allowed = _SHARE_FOR_RIPPLE * (_TOLERANCE * overall_std - nodes_own_error)
    slopes = np.abs(mean.deriv()(scores))
    for nodes in range(_FEWEST_NODES, most + 1):
        gaps = slopes * _step(nodes)
        ripple = float((gaps * _ripple(_step(nodes), gaps**2 / variance)).max())
        if ripple <= allowed and (gaps**2 <= _FURTHEST_APART**2 * variance).all():
            break
    aliased = 0.0
    if sliding:
        nodes = min(round(nodes * _CLOSER_AT_A_HORIZON), most)
    if sliding and slopes.any():
        lumps = _lump_ripple(sliding, allowed)
        while lumps(slopes.max() * _step(nodes)) and nodes < min(most, _MOST_NODES_FOR_LUMPS):
            nodes += 1
        aliased = min(lumps(slopes.max() * _step(nodes)) / (weights @ slopes * _step(nodes)), 0.5)
    return nodes, ripple if ripple > allowed else 0.0, aliased


def can_integrate(risks: SharedRisks) -> bool:
    """Whether the only shock is the level's, if any, and the nodes are few enough. Otherwise paths are sampled."""
    return risks.size == 0 or (risks.size == 1 and len(risks.weights) * _FEWEST_NODES <= MOST_SCENARIOS)


class Quadrature:
    """A `Rule` whose scenarios are the alternatives, each at all its nodes in turn. Without a shock it has no error."""

    # So small that the overall mean and std keep five digits of the std.
    spare_error = 5e-5

    def __init__(self, risks: SharedRisks, moments: Moments, total_in: Callable[[Scenarios], Total]) -> None:
        self._risks, self.warnings = risks, tuple[str, ...]()
        alternatives = np.arange(len(risks.weights))
        if not risks.size:
            self.scenarios = Scenarios(risks.weights, alternatives, np.zeros((len(alternatives), 0)))
            return
        most = min(_MOST_NODES, MOST_SCENARIOS // len(alternatives))
        probes = Scenarios.joined([Scenarios.at(own, _PROBES[:, None]) for own in alternatives.tolist()])
        found = moments(probes).reshape(len(alternatives), len(_PROBES), 2).swapaxes(1, 2)
        middles = (Scenarios.at(own, np.zeros((1, 1))) for own in alternatives.tolist())
        sliding = (total_in(middle) if risks.basis.horizon else None for middle in middles)
        needs = [
            _nodes_needed(own[0], own[1], most, total) for own, total in zip(found, sliding, strict=True)
        ]
        counts, ripples, self._aliased = np.array(needs).T
        # An odd number of nodes includes the central level, which is valued in any case.
        counts = np.minimum(counts.astype(np.int64) | 1, most)
        while (is_rough := self._misses_moments(counts, moments) & (counts < most)).any():
            counts = np.where(is_rough, np.minimum(2 * counts - 1, most), counts)
        self._starts = starts_of(counts)
        self.scenarios = self._at_nodes(np.diff(self._starts))
        if ripples.any():
            self.warnings = (
                f"The uncertain mortality level has only {most} nodes, too few for a book this large. "
                f"That can move a reserve by up to {ripples.max():,.2f}. The stated error includes this.",
            )

    def _misses_moments(self, counts: Ints, moments: Moments) -> Flags:
        """For each alternative: whether twice as many nodes would change the total's mean or std.

        They would where a death rate reaches 1 at some level, since the moments have a kink there.
        """
        # With many nodes, every other one already makes a rule that is exact for smooth moments.
        fine, found = np.where(counts < _NODES_TO_HALVE, 2 * counts - 1, counts), []
        nodes = self._at_nodes(fine)
        cuts = np.cumsum(fine)[:-1]
        for own, weights in zip(np.split(moments(nodes), cuts), np.split(nodes.weights, cuts), strict=True):
            rules = [(own[::stride].T, weights[::stride] / weights[::stride].sum()) for stride in (1, 2)]
            means, stds = floats([(w @ m, math.sqrt(w @ v + variance_of(m, w))) for (m, v), w in rules]).T
            allowed = _MOMENTS_TOLERANCE * stds[0] + 1e-12 * abs(means[0])
            found.append(max(np.ptp(means), np.ptp(stds)) > allowed)
        return np.array(found)

    def _at_nodes(self, counts: Ints) -> Scenarios:
        """Each alternative at its entry of `counts`."""
        scores = np.concatenate([(np.arange(count) - (count - 1) / 2) * _step(count) for count in counts])
        alternatives, weights = np.repeat(np.arange(len(counts)), counts), np.exp(-(scores**2) / 2)
        weights *= (self._risks.weights / np.bincount(alternatives, weights))[alternatives]
        return Scenarios(weights, alternatives, scores[:, None])

    def dense(self) -> Scenarios:
        alternatives = len(self._risks.weights)
        return self._at_nodes(np.full(alternatives, MOST_SCENARIOS // alternatives))

    def _bounds(self, x: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        weights = self.scenarios.weights
        least, most = weights @ lower, weights @ upper
        for nodes, aliased in zip(map(slice, self._starts, self._starts[1:]), self._aliased, strict=True):
            # Beyond the last nodes the cdf may be anything from 0 to 1.
            own, beyond = weights[nodes], _left_out(nodes.stop - nodes.start)
            least -= _rule_error(lower[nodes], own, aliased) + beyond * (own @ lower[nodes])
            most += _rule_error(upper[nodes], own, aliased) + beyond * (own @ (1 - upper[nodes]))
        return least, most

    def integral(self, moments: Floats) -> Integral | None:
        risk = "the uncertain mortality level"
        too_coarse = f"the nodes of {risk} are too far apart"
        return Integral(self._bounds, risk, too_coarse) if self._risks.size else None

    def central_means(self, means: Floats) -> Floats:
        moves = self.scenarios.weights * (means - means[0])
        return floats(means[0] + np.bincount(self.scenarios.alternatives, moves) / self._risks.weights)

    def variance_by_year(self, years: int) -> Floats:
        return np.zeros(years)

    def variances(self, means: Floats) -> dict[str, float]:
        central = self.central_means(means)
        within = variance_of(means - central[self.scenarios.alternatives], self.scenarios.weights)
        of_level = {own.name: within for own in self._risks.each if any(own.shape)}
        return self._risks.variance_between(central) | of_level
