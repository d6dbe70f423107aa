"""Array types, and lengths that the FFT is quick on."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Numbers: TypeAlias = NDArray[Any]

EPSILON = float(np.finfo(np.float64).eps)


def quick_length(at_least: float) -> int:
    # SciPy's next_fast_len would add a fifth of a second of imports to every exact answer.
    return min(even << max(0, math.ceil(math.log2(at_least / even))) for even in (8, 10, 12, 18, 30))
