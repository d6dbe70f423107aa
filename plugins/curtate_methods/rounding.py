"""Round each life's outcomes to the nearest multiple of a coarse `step`, then convolve.

Table 3 of Bowers (1967) has a column of this name, from Boermeester, and does not define it. This method agrees
with those figures; it may not be what Boermeester did. Its stated error is the bound on the summed rounding. That
grows with the number of lives where many round the same way, so it suits small groups.
"""

import math

import attrs
import numpy as np

from curtate_core import NotApplicable, Portfolio
from curtate_methods.shared.bounded import Bounded, window_of
from curtate_methods.shared.lattice import MOST_POINTS, Centred, distribution_of, from_likeliest, rounded
from curtate_methods.shared.messages import message
from curtate_methods.shared.options import step_field

# Past either of these the method is not applicable.
_MOST_OUTCOMES, _SECONDS = 1e7, 3


@attrs.frozen
class Rounding:
    name = "rounding"
    summary = "Outcomes rounded to a coarse step, then convolved; by default a power of ten."
    is_thread_safe = True

    step: float | None = step_field()

    def fit(self, portfolio: Portfolio) -> Bounded:
        # The default is at most a tenth of a typical life's std.
        step = self.step or 10.0 ** math.floor(math.log10(portfolio.std() / math.sqrt(portfolio.lives) / 10))
        if portfolio.std() / step > MOST_POINTS:
            raise NotApplicable(message("too_many_points", step=step, limit=MOST_POINTS))
        centred = []
        for base, _, batch in map(from_likeliest, portfolio.outcomes(resolution=step, limit=_MOST_OUTCOMES)):
            multiple = step * np.rint(base / step)
            centred.append(Centred(multiple, batch.values - multiple[:, None], batch))
        found = distribution_of(portfolio, rounded(centred, step), window_of(portfolio), _SECONDS, "rounding")
        found.details = {"step": step}
        return found
