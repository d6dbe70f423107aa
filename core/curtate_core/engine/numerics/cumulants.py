"""Cumulants and their generating function in NumPy, and the table that sums cumulants by size of person.

A life whose value stays within R of its mean is in band ceil(2 log2 R). A band's sums are kept in units of its
largest R, so that no power overflows and a giant policy never swamps the digits of the small ones.
"""

import math

import numpy as np

from curtate_core.support.arrays import Floats, Ints, Numbers, floats

# The cumulants that a band keeps, and the most moments that are ever worked out.
SERIES_ORDER, HIGHEST_ORDER = 16, 31
FACTORIALS = floats([math.factorial(k) for k in range(HIGHEST_ORDER + 1)])
# BINOMIALS[k, i] is k choose i.
BINOMIALS = floats([[math.comb(k, i) for i in range(HIGHEST_ORDER + 1)] for k in range(HIGHEST_ORDER + 1)])
BANDS = 320
_BAND_OF_ONE = 140
SCALES = floats(2.0 ** ((np.arange(BANDS) - _BAND_OF_ONE) / 2))

# A band table has shape (SERIES_ORDER + 1, BANDS), and row k sums the k-th cumulants. Rows 0 and 1 hold instead
# the number of uncertain persons (a count is one), and the sum of the lives' squared variances.
PERSON_COUNT, SQUARED_VARIANCES = 0, 1

# Up to this an exponential is far from overflow, and the form that keeps the digits of a small sum can be used.
_SAFE_EXPONENT = 30


def band_of(radius: Floats) -> Ints:
    band = np.ceil(2 * np.log2(np.maximum(radius, SCALES[0]))) + _BAND_OF_ONE
    return np.asarray(np.minimum(band, BANDS - 1), dtype=np.int64)


def from_moments(moments: Floats) -> Floats:
    """Cumulants from central moments, both by order along the first axis."""
    cumulants = moments.copy()
    cumulants[:2] = 0
    for order in range(4, len(moments)):
        lower, rest = cumulants[2 : order - 1], moments[order - 2 : 1 : -1]
        cumulants[order] -= np.einsum("j,j...,j...->...", BINOMIALS[order - 1, 1 : order - 2], lower, rest)
    return cumulants


def moments_about(cumulants: Floats) -> Floats:
    """Moments about zero from cumulants, both by order along the first axis."""
    moments = np.ones_like(cumulants)
    for order in range(1, len(cumulants)):
        terms = (math.comb(order - 1, j - 1) * cumulants[j] * moments[order - j] for j in range(1, order + 1))
        moments[order] = sum(terms)
    return moments


def log_one_plus(w: Numbers) -> Numbers:
    """log(1 + w). For complex w NumPy's own loses the digits of a small w, which a large count multiplies."""
    if not np.iscomplexobj(w):
        return floats(np.log1p(np.maximum(w, -1 + 1e-16)))
    small = np.abs(w) < 0.5
    near = np.where(small, w, 0)
    log_modulus = np.log1p(near.real * (2 + near.real) + near.imag**2) / 2
    if not small.all():
        log_modulus[~small] = _log_modulus(1 + w[~small])
    return np.asarray(log_modulus + 1j * np.arctan2(w.imag, 1 + w.real), dtype=np.complex128)


def _log_modulus(w: Numbers) -> Floats:
    return floats(np.log(np.maximum(np.abs(w), 1e-300)))


def log_mean_exp(exponents: Numbers, probabilities: Floats) -> Numbers:
    """log of the sum of probabilities x exp(exponents) over the last axis, without overflow."""
    if exponents.real.max() < _SAFE_EXPONENT:
        return log_one_plus(np.einsum("...j,...j->...", np.expm1(exponents), probabilities))
    top = np.where(probabilities > 0, exponents.real, -np.inf).max(axis=-1)
    total = (probabilities * np.exp(np.where(probabilities > 0, exponents - top[..., None], 0))).sum(axis=-1)
    return np.asarray(top + _log_modulus(total) + (1j * np.angle(total) if np.iscomplexobj(total) else 0))
