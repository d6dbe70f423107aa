"""Laws of mortality by name, and with a user's own parameters."""

import attrs

from curtate_core import InputError, Makeham
from curtate_tables._options import number, refuse_others

STANDARD_ULTIMATE = Makeham(
    0.00022,
    2.7e-6,
    1.124,
    name="sult",
    source="Standard Ultimate Life Table: Makeham's law with a = 0.00022, b = 2.7e-6, c = 1.124",
)
ILLUSTRATIVE = Makeham(
    0.0007,
    0.00005,
    10**0.04,
    name="ilt",
    source="Illustrative Life Table: Makeham's law with a = 0.0007, b = 0.00005, c = 10^0.04",
)


@attrs.frozen
class Law:
    name: str
    parameters: tuple[str, ...]
    formula: str

    @property
    def example(self) -> str:
        return f"{self.name}:" + ",".join(
            f"{key}={getattr(STANDARD_ULTIMATE, key)}" for key in self.parameters
        )

    @property
    def summary(self) -> str:
        return f"{self.formula}, such as {self.example}"

    def load(self, argument: str | None, options: dict[str, str], /) -> Makeham:
        refuse_others(self.name, options, self.parameters)
        if argument is not None or len(options) < len(self.parameters):
            raise InputError(
                f"The law {self.name} needs each of {', '.join(self.parameters)} by name. "
                f"Write it like {self.example}."
            )
        given = {key: number(self.name, options, key) for key in self.parameters}
        return Makeham(given.get("a", 0.0), given["b"], given["c"], source=self.formula)
