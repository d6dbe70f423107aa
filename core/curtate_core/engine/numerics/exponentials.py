"""Sums of exponentials, without losing digits."""

import numpy as np

from curtate_core.support.arrays import Floats, Numbers, floats

# Up to this an exponential is far from overflow, and the form that keeps the digits of a small sum can be used.
_SAFE_EXPONENT = 30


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


def _logarithm(w: Numbers) -> Numbers:
    return np.asarray(_log_modulus(w) + 1j * np.angle(w) if np.iscomplexobj(w) else _log_modulus(w))


def log_mean_exp(exponents: Numbers, probabilities: Floats) -> Numbers:
    """log of the sum of probabilities x exp(exponents) over the last axis, without overflow."""
    if exponents.real.max() < _SAFE_EXPONENT:
        return log_one_plus(np.einsum("...j,...j->...", np.expm1(exponents), probabilities))
    top = np.where(probabilities > 0, exponents.real, -np.inf).max(axis=-1)
    total = (probabilities * np.exp(np.where(probabilities > 0, exponents - top[..., None], 0))).sum(axis=-1)
    return np.asarray(top + _logarithm(total))
