"""The masses f_x whose generating function is exp(sum of b_k t^k).

With no negative powers, x f_x is the sum of k b_k f_(x-k). This is Euler's recursion, equation (16) of Dufresne
(1996). In a large fund f_0 underflows, so the recursion starts from 1 and is rescaled as it grows.

A negative sum at risk brings negative powers, and then there is no least total to start from. One recursion for
each sign would not do: the two factors have masses of both signs, which in a large fund cancel to nothing. So the
same series is exponentiated at the n-th roots of unity, by the FFT. That gives the masses summed modulo n, and
wrapping cannot increase the sum of the absolute errors, so each method's bound still holds. The FFT also takes
over where the recursion would be too long.
"""

import math
from typing import NamedTuple

import numpy as np

from curtate_methods.shared.arrays import EPSILON, Floats, Ints, quick_length

NEGLIGIBLE = 1e-17
# Either is about two seconds of the recursion.
_MOST_STEPS, _MOST_PRODUCTS = 1_000_000, 8e9
_LARGE = 1e200
# A series that is cut far too early can have any sum. Its masses are kept finite, and its bound says the rest.
_LARGEST_EXPONENT = 600


class Solution(NamedTuple):
    """The masses of the sums of steps from `first` on. Floats move their running sum by at most `noise`."""

    first: int
    masses: Floats
    noise: float
    route: str


def _by_recursion(coefficients: Floats, constant: float) -> Solution | None:
    """None if it would take too long."""
    size = len(coefficients)
    beyond = np.cumsum(np.abs(coefficients[::-1]))[::-1]
    reach = max(int(np.count_nonzero(beyond > NEGLIGIBLE)) - 1, 1)
    if reach * size > _MOST_PRODUCTS:
        return None
    weights = (np.arange(reach + 1) * coefficients[: reach + 1])[:0:-1].copy()
    f, log_scale = np.zeros(reach + size), constant + coefficients[0]
    f[reach] = 1
    for x in range(1, size):
        f[reach + x] = latest = weights.dot(f[x : reach + x]) / x
        if abs(latest) > _LARGE:
            f[: reach + x + 1] /= _LARGE
            log_scale += math.log(_LARGE)
    top = np.abs(f).max()
    masses = f[reach:] / top * math.exp(min(log_scale + math.log(top), _LARGEST_EXPONENT))
    return Solution(0, masses, 8 * EPSILON * (size**0.5 + abs(constant) + 8), "recursion")


def _by_transform(wrapped: Floats, constant: float, first: int) -> Solution:
    size = len(wrapped)
    logarithms = np.fft.rfft(wrapped) + constant
    logarithms.real = np.minimum(logarithms.real, _LARGEST_EXPONENT)
    masses = np.roll(np.fft.irfft(np.exp(logarithms), size), -first % size)
    # Each of the FFT's log2(size) passes rounds a logarithm by a share of the coefficients' absolute sum. An error
    # at the k-th frequency moves the cdf by 1/k of itself, and those shares sum to less than log2(size) again.
    noise = 4 * EPSILON * math.log2(size) ** 2 * (float(np.abs(wrapped).sum()) + abs(constant) + 8)
    return Solution(first, masses, noise, "transform")


class Exponent:
    """Gathers the coefficients b_k, for a total whose steps lie from `first` to `last`."""

    def __init__(self, first: int, last: int, *, has_negative_powers: bool) -> None:
        may_recur = not has_negative_powers and last <= _MOST_STEPS
        will_recur = may_recur and (last + 1) ** 2 <= _MOST_PRODUCTS
        self._first = first
        # Each is left empty if its route cannot be the one taken.
        self._from_zero = np.zeros(last + 1 if may_recur else 0)
        self._wrapped = np.zeros(0 if will_recur else quick_length(last - first + 1))

    def add(self, powers: Ints, terms: Floats) -> None:
        if len(self._from_zero):
            # Terms past the last total cannot reach back to it.
            inside = powers < len(self._from_zero)
            np.add.at(self._from_zero, powers[inside], terms[inside])
        if len(self._wrapped):
            np.add.at(self._wrapped, powers % len(self._wrapped), terms)

    def solved(self, constant: float) -> Solution:
        """`constant` is added to b_0."""
        found = _by_recursion(self._from_zero, constant) if len(self._from_zero) else None
        return found or _by_transform(self._wrapped, constant, self._first)
