"""Laws of mortality by name, and with a user's own parameters."""

import attrs
import numpy as np
from numpy.typing import NDArray

from curtate_core import Makeham, TableOptions
from curtate_tables._messages import refusal

STANDARD_ULTIMATE = Makeham(
    0.00022,
    2.7e-6,
    1.124,
    name="sult",
    source="Standard Ultimate Life Table: Makeham's law with a = 0.00022, b = 2.7e-6, c = 1.124",
)

# Survivors of the Illustrative Life Table (Bowers et al., Actuarial Mathematics, 1997), as the R package
# lifecontingencies gives them. That at 13 follows from its 96,178.02 at 20 by the law.
# Those at 7, 8, 9, 11 and 12 are interpolated, on the quartic through the ages 4, 5, 6, 10 and 13.
_CHILDREN = (
    *(100_000.0, 97_957.83, 97_826.26, 97_706.55, 97_596.74, 97_495.03, 97_399.78),
    *(97_309.50, 97_222.86, 97_138.66, 97_055.88, 96_973.62, 96_891.15, 96_807.88),
)


@attrs.frozen
class Illustrative(Makeham):
    """The published table follows its law only from age 13. Below that, deaths are uniform within each year."""

    def survival(self, age: float, years: NDArray[np.float64]) -> NDArray[np.float64]:
        law_from = len(_CHILDREN) - 1
        if not 0 <= age < law_from:
            return super().survival(age, years)
        ages, listed = age + np.maximum(years, 0), (range(len(_CHILDREN)), _CHILDREN)
        alive = np.interp(ages, *listed) * super().survival(law_from, ages - law_from)
        return np.asarray(alive / np.interp(age, *listed))


ILLUSTRATIVE = Illustrative(
    0.0007,
    0.00005,
    10**0.04,
    name="ilt",
    source="Illustrative Life Table: from age 13, Makeham's law with a = 0.0007, b = 0.00005, c = 10^0.04",
)


@attrs.frozen
class Law:
    name: str
    parameters: tuple[str, ...]
    formula: str

    @property
    def example(self) -> str:
        return str(TableOptions(self.name, {key: getattr(STANDARD_ULTIMATE, key) for key in self.parameters}))

    @property
    def summary(self) -> str:
        return f"{self.formula}, such as {self.example}"

    def load(self, argument: str | None, options: dict[str, str], /) -> Makeham:
        written = TableOptions(self.name, options)
        written.refuse_others(*self.parameters)
        if argument is not None or len(options) < len(self.parameters):
            raise refusal("missing_parameters", law=self, parameters=", ".join(self.parameters))
        given = {key: written.number(key) for key in self.parameters}
        return Makeham(given.get("a", 0.0), given["b"], given["c"], source=self.formula)
