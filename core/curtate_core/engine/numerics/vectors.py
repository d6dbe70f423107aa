"""Loops that the compiler turns into vector instructions. Each runs over the length of its first array."""

from curtate_core.engine.numerics.compiling import vector_loop
from curtate_core.support.arrays import Floats


@vector_loop
def fill(out: Floats, value: float) -> None:
    for j in range(len(out)):
        out[j] = value


@vector_loop
def copy_shifted(out: Floats, values: Floats, shift: float, scale: float) -> None:
    """out = (values + shift) x scale."""
    for j in range(len(out)):
        out[j] = (values[j] + shift) * scale


@vector_loop
def add_multiple(out: Floats, values: Floats, scale: float) -> None:
    """out += values x scale."""
    for j in range(len(out)):
        out[j] += values[j] * scale


@vector_loop
def add_products(out: Floats, first: Floats, second: Floats, scale: float) -> None:
    """out += first x second x scale."""
    for j in range(len(out)):
        out[j] += scale * first[j] * second[j]


@vector_loop
def multiply(out: Floats, factors: Floats) -> None:
    """out *= factors."""
    for j in range(len(out)):
        out[j] *= factors[j]


@vector_loop
def dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for j in range(len(first)):
        total += first[j] * second[j]
    return total
