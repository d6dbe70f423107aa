"""Kannisto's law: the force of mortality at age x is a e^(b x) / (1 + a e^(b x)).

Survival for t years is ((1 + a e^(b x)) / (1 + a e^(b (x + t))))^(1 / b). Unlike Gompertz's, the force
levels off at 1. It is a law for old ages, and is too light for the young.
"""

from typing import Any, ClassVar

import attrs
import numpy as np

import curtate


@attrs.frozen
class Kannisto:
    first_age: ClassVar[int] = 40
    last_age: ClassVar[int] = 130

    name: str
    a: float
    b: float
    source: str = "Kannisto's law"

    def __attrs_post_init__(self) -> None:
        if not (0 < self.a < 1 and 0 < self.b < 1):
            raise curtate.InputError(f"The law {self.name} is out of range. Give a and b between 0 and 1.")

    def survival(self, age: float, years: Any) -> Any:
        now, then = (np.log1p(self.a * np.exp(self.b * x)) for x in (age, age + years))
        # The law alone never reaches 0, so those who are left die evenly over the last year of age.
        left = self.last_age + 1 - age
        return np.exp((now - then) / self.b) * np.clip((left - years) / min(left, 1), 0, 1)


class KannistoLoader:
    name = "kannisto"
    summary = "Kannisto's law for old ages, such as kannisto:a=1e-5,b=0.109."

    def load(self, argument: str | None, options: dict[str, str]) -> Kannisto:
        refusal = curtate.InputError(
            "Kannisto's law takes two numbers. Write it like kannisto:a=1e-5,b=0.109."
        )
        if argument is not None or options.keys() != {"a", "b"}:
            raise refusal
        try:
            a, b = float(options["a"]), float(options["b"])
        except ValueError:
            raise refusal from None
        return Kannisto(f"kannisto:a={a},b={b}", a, b)


# NAME-male and NAME-female make `--table NAME` go by each member's sex.
SYNTHETIC = (
    Kannisto("synthetic-male", 1e-5, 0.109, "Kannisto's law with synthetic parameters"),
    Kannisto("synthetic-female", 4e-6, 0.115, "Kannisto's law with synthetic parameters"),
)
