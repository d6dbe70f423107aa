"""An annuity with a spouse's pension.

With A the value paid to the member, U that less any premiums, B the value of the scheduled payments while the
spouse lives and f the spouse's fraction, the value is U + f max(B - A, 0). Both A and B rise with the time of
death, so each sum over pairs of deaths is a running sum over the spouse's, and no pair is listed for it.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from curtate_core.benefits.scheduled import Span
from curtate_core.cells.cell import Cell, Listing
from curtate_core.cells.exponentials import Comb, logarithm
from curtate_core.cells.lifetime import NODES, Deaths, Lifetime, pick, steps_within
from curtate_core.support.arrays import Floats, Ints, Numbers, chunks, floats, powers

# A listing of all pairs has at most the square of this many outcomes.
_MOST_DEATHS = 3000


class Axis(NamedTuple):
    """One life's deaths in order of time. `paid` is A or B, `own` is U, and `blur` bounds the error in each."""

    probabilities: Floats
    paid: Floats
    own: Floats
    blur: Floats | None = None

    def thinned(self) -> "Axis":
        """With neighbouring deaths merged, if there are too many to pair."""
        if len(self.paid) <= _MOST_DEATHS:
            return self
        blur = np.zeros(len(self.paid)) if self.blur is None else self.blur
        moved = np.cumsum(np.maximum(*(np.abs(np.diff(v, prepend=v[0])) for v in (self.paid, self.own))))
        starts = np.unique(np.floor(moved / (moved[-1] or 1) * (_MOST_DEATHS - 1)), return_index=True)[1]
        (paid, paid_blur), (own, own_blur) = (_middles(v, blur, starts) for v in (self.paid, self.own))
        return Axis(np.add.reduceat(self.probabilities, starts), paid, own, np.maximum(paid_blur, own_blur))


def _middles(values: Floats, blur: Floats, starts: Ints) -> tuple[Floats, Floats]:
    low, high = np.minimum.reduceat(values - blur, starts), np.maximum.reduceat(values + blur, starts)
    return (low + high) / 2, (high - low) / 2


def _from_here_on(terms: Numbers) -> Numbers:
    """The sums from each index to the end of the last axis, and then a zero."""
    sums = np.zeros((*terms.shape[:-1], terms.shape[-1] + 1), dtype=terms.dtype)
    np.cumsum(terms[..., ::-1], axis=-1, out=sums[..., -2::-1])
    return sums


@cache
def _binomial(order: int) -> tuple[Ints, Floats]:
    """For the matrix of E[a^i b^j]: the power i + j that each entry feeds, and its coefficient there."""
    i, j = np.indices((order + 1, order + 1)).reshape(2, -1)
    return i + j, floats([math.comb(a + b, a) for a, b in zip(i, j, strict=True)])


class CoupleCell(Cell):
    draw_cost = 40.0

    def __init__(self, member: Axis, spouse: Axis, fraction: float) -> None:
        self.member, self.spouse, self.fraction = member, spouse, fraction
        cut, (p, paid, own, _), (q, later, _, _) = self._cut(), member, spouse
        self.low = float((own + fraction * np.maximum(later[0] - paid, 0)).min())
        self.high = float((own + fraction * np.maximum(later[-1] - paid, 0)).max())
        outlives, gets = _from_here_on(np.stack((q, q * later)))[:, cut]
        self.mean = min(max(float(p @ (own + fraction * (gets - paid * outlives))), self.low), self.high)
        self.radius = max(self.high - self.mean, self.mean - self.low)

    def _cut(self) -> Ints:
        """For each death of the member, the first death of the spouse that leaves the spouse something."""
        return np.searchsorted(self.spouse.paid, self.member.paid, side="right")

    def _parts(self) -> tuple[Ints, Floats, Floats, Floats]:
        """The cut; the value less the mean if the spouse dies first; and otherwise its two independent terms."""
        cut, f = self._cut(), self.fraction
        # Deaths that leave the spouse nothing are held within the range of those that do, to keep terms small.
        later = np.maximum(self.spouse.paid, self.spouse.paid[min(cut[0], len(self.spouse.paid) - 1)])
        centre = (later[0] + later[-1]) / 2
        alone = self.member.own - self.mean
        first = np.where(cut < len(later), alone - f * (self.member.paid - centre), 0)
        return cut, alone, first, f * (later - centre)

    def _moments(self, order: int) -> Floats:
        cut, alone, first, second = self._parts()
        p, q = self.member.probabilities, self.spouse.probabilities
        scaled = powers(np.concatenate((alone, first, second)) / self.radius, order)
        later = _from_here_on(scaled[:, 2 * len(p) :] * q).take(cut, axis=1)
        mixed = (scaled[:, len(p) : 2 * len(p)] * p) @ later.T
        power, coefficient = _binomial(order)
        both = np.bincount(power, coefficient * mixed.ravel())[: order + 1]
        return floats(both + scaled[:, : len(p)] @ (p * np.append(0, np.cumsum(q))[cut]))

    def terms(self, largest: float) -> int:
        return 2 * len(self.member.paid) + len(self.spouse.paid)

    def log_mgf(self, z: Numbers, comb: Comb | None = None) -> Numbers:
        cut, alone, first, second = self._parts()
        p, q = self.member.probabilities, self.spouse.probabilities
        dies_first = np.append(0, np.cumsum(q))[cut]
        exponents = np.concatenate((alone, first, second))
        answer = np.empty(len(z), dtype=z.dtype)
        coarse, fine = comb.factors(exponents) if comb else (exponents, exponents)
        for part in chunks(len(z), 2**16 / self.terms(0)):
            s = z[part, None]
            if np.iscomplexobj(z) or np.abs(s).max() * np.abs(exponents).max() < 200:
                terms = coarse[comb.coarse[part]] * fine[comb.fine[part]] if comb else np.exp(s * exponents)
                later = _from_here_on(q * terms[:, 2 * len(p) :]).take(cut, axis=1)
                later *= terms[:, len(p) : 2 * len(p)]
                answer[part] = logarithm(terms[:, : len(p)] @ (dies_first * p) + later @ p)
                continue
            # Tail bounds try real z so large that the exponentials themselves would overflow.
            with np.errstate(divide="ignore"):
                later = np.logaddexp.accumulate((np.log(q) + s * second)[:, ::-1], axis=1)[:, ::-1]
                later = np.pad(later, ((0, 0), (0, 1)), constant_values=-np.inf)[:, cut]
                given = np.logaddexp(np.log(dies_first) + s * alone, later + s * first)
                answer[part] = np.logaddexp.reduce(np.log(p) + given, axis=1)
        return answer

    def _axes(self, resolution: float) -> tuple[Axis, Axis]:
        return self.member, self.spouse

    def size(self, resolution: float, *, part: bool = False) -> int:
        member, spouse = (len(axis.paid) for axis in (self.member, self.spouse))
        return member if part else min(member, _MOST_DEATHS) * (min(spouse, _MOST_DEATHS) + 1)

    def listing(self, resolution: float, *, part: bool = False) -> Listing:
        member, spouse = self._axes(resolution)
        if part:
            # Only the outcomes in which the spouse certainly gets nothing.
            least = member.paid - (0 if member.blur is None else member.blur)
            most = np.maximum.accumulate(spouse.paid + (0 if spouse.blur is None else spouse.blur))
            nothing = np.append(0, np.cumsum(spouse.probabilities))[
                np.searchsorted(most, least, side="right")
            ]
            return Listing(member.own, member.probabilities * nothing, member.blur)
        member, spouse = member.thinned(), spouse.thinned()
        lead = spouse.paid - member.paid[:, None]
        extra = np.maximum(lead, 0)
        values = member.own[:, None] + self.fraction * extra
        chances = member.probabilities[:, None] * spouse.probabilities
        if member.blur is None and spouse.blur is None:
            gets = extra > 0
            nothing = np.where(gets, 0, chances).sum(axis=1)
            return Listing(np.append(member.own, values[gets]), np.append(nothing, chances[gets]))
        own, later = (
            np.zeros(len(axis.paid)) if axis.blur is None else axis.blur for axis in (member, spouse)
        )
        # Where the spouse certainly gets nothing, the spouse's share has no error.
        both = own[:, None] + later
        blur = own[:, None] + self.fraction * np.clip(lead + both, 0, both)
        return Listing(values.ravel(), chances.ravel(), blur.ravel())

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        x, y = pick(self.member.probabilities, rng, shape), pick(self.spouse.probabilities, rng, shape)
        return floats(
            self.member.own[x] + self.fraction * np.maximum(self.spouse.paid[y] - self.member.paid[x], 0)
        )


class Course(NamedTuple):
    """One life of a couple under continuous payments."""

    lifetime: Lifetime
    paid: Span
    own: Span

    @property
    def change(self) -> Floats:
        return floats(np.maximum(*(np.abs(end - start) for start, end in (self.paid, self.own))))

    def axis(self, deaths: Deaths, blur: Floats | None = None) -> Axis:
        return Axis(
            deaths.probabilities, np.maximum.accumulate(deaths.at(self.paid)), deaths.at(self.own), blur
        )

    def sliced(self, resolution: float) -> Axis:
        steps = steps_within(self.change, resolution)
        deaths = self.lifetime.slices(steps)
        return self.axis(deaths, (self.change / steps / 2)[deaths.piece])


class ContinuousCoupleCell(CoupleCell):
    """Sums by quadrature over each life, and listings from narrow slices of each."""

    is_continuous = True
    draw_cost = 120.0

    def __init__(self, member: Course, spouse: Course, fraction: float) -> None:
        self._courses = member, spouse
        self.fraction = fraction
        self._rough = self._by_quadrature(1)
        self.member, self.spouse = self._rough.member, self._rough.spouse
        # The nodes lie inside their pieces, and the true extremes at the ends.
        paid, own = np.concatenate(member.paid), np.concatenate(member.own)
        self.low = float(own.min())
        self.high = float((own + fraction * np.maximum(spouse.paid[1][-1] - paid, 0)).max())
        # The value has a kink where both die together, so the rule's error falls only as the square of its step.
        # A count would multiply that error in the mean, so two steps are used to cancel it.
        mean = (4 * self._by_quadrature(2).mean - self._rough.mean) / 3
        self.mean = min(max(mean, self.low), self.high)
        self.radius = max(self.high - self.mean, self.mean - self.low)

    def _by_quadrature(self, steps: int) -> CoupleCell:
        member, spouse = (course.axis(course.lifetime.nodes(steps)) for course in self._courses)
        return CoupleCell(member, spouse, self.fraction)

    def _moments(self, order: int) -> Floats:
        return floats(self._rough.moments(order) * (self._rough.radius / self.radius) ** np.arange(order + 1))

    def smoothness(self) -> tuple[float, float]:
        """Where the spouse gets nothing the member's density smooths the value, and otherwise the spouse's."""
        (member, spouse), q = self._courses, self.spouse.probabilities
        own_still, paid_still = (np.repeat(start == end, NODES) for start, end in (member.own, spouse.paid))
        nothing = np.append(0, np.cumsum(q))[self._cut()]
        atoms = (self.member.probabilities * nothing) @ own_still + q @ (paid_still & (self.spouse.paid > 0))
        # Cutting a density off, or weighting it by a rising probability, adds at most half its variation.
        later = spouse.lifetime.variation(spouse.paid) / self.fraction if self.fraction else math.inf
        return 1.01 * float(atoms), 1.5 * (member.lifetime.variation(member.own) + later)

    def _steps(self, largest: float) -> int:
        return 1 + int(largest * max(course.change.max() for course in self._courses))

    def terms(self, largest: float) -> int:
        return 3 * NODES * self._steps(largest) * max(len(course.change) for course in self._courses)

    def log_mgf(self, z: Numbers, comb: Comb | None = None) -> Numbers:
        return self._by_quadrature(self._steps(np.abs(z).max())).log_mgf(z, comb)

    def _axes(self, resolution: float) -> tuple[Axis, Axis]:
        return self._courses[0].sliced(resolution), self._courses[1].sliced(resolution)

    def size(self, resolution: float, *, part: bool = False) -> int:
        member, spouse = (int(steps_within(course.change, resolution).sum()) for course in self._courses)
        return member + spouse if part else min(member, _MOST_DEATHS) * min(spouse, _MOST_DEATHS)

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        member, spouse = self._courses
        x, y = member.lifetime.draw(rng, shape), spouse.lifetime.draw(rng, shape)
        return floats(x.at(member.own) + self.fraction * np.maximum(y.at(spouse.paid) - x.at(member.paid), 0))
