"""The Cornish-Fisher expansion to five cumulants: equation (1) of Bowers (1967).

It corrects the normal score y by a polynomial of degree 4. For a very skewed total the polynomial is not
increasing, and is then no quantile function.
"""

from typing import ClassVar

import attrs

from curtate_core import Portfolio
from curtate_methods.shared.scores import SCORES, PolynomialCurve, shape_of


@attrs.frozen
class CornishFisher:
    name: ClassVar[str] = "cornish-fisher"
    summary: ClassVar[str] = "Bowers's expansion of the quantile in five cumulants."
    is_thread_safe: ClassVar[bool] = True

    def fit(self, portfolio: Portfolio) -> PolynomialCurve:
        g1, g2, g3 = shape_of(portfolio, 3)
        y, y2 = SCORES, SCORES**2
        y3, y4 = y * y2, y2 * y2
        first = g1 / 6 * (y2 - 1)
        second = g2 / 24 * (y3 - 3 * y) - g1**2 / 36 * (2 * y3 - 5 * y)
        third = (
            g3 / 120 * (y4 - 6 * y2 + 3)
            - g1 * g2 / 24 * (y4 - 5 * y2 + 2)
            + g1**3 / 324 * (12 * y4 - 53 * y2 + 17)
        )
        return PolynomialCurve(portfolio, y + first + second + third)
