"""What `first + second` needs: one basis, one book and one origin for two portfolios."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import attrs
import numpy as np

from curtate_core.assumptions.random_models import Economy, Trend, departures_of, economy_departures
from curtate_core.contracts.book import Book
from curtate_core.contracts.from_policies import require_valuable
from curtate_core.contracts.persons import disagreements, stacked_books
from curtate_core.portfolio.origin import Labels, Origin
from curtate_core.shared_risks.risks import SharedBasis
from curtate_core.support.arrays import Ints, starts_of
from curtate_core.support.errors import InputError
from curtate_core.support.messages import refusal

# How a file is read is no assumption about its lives.
_READING = "census"
_LONGEST_SHOWN = 60
# Two models are compared over this many ages and steps.
_LIFETIME = 121


class Addend(NamedTuple):
    book: Book
    origin: Origin
    basis: SharedBasis


@attrs.frozen(eq=False)
class StackedLabels:
    """The `Labels` of several portfolios, none of them a sum. `sizes` are their numbers of rows."""

    origins: tuple[Origin, ...]
    sizes: tuple[int, ...]

    def _named(self, rows: Ints, ask: Callable[[Labels, Ints], Sequence[str]]) -> list[str]:
        rows, starts = np.asarray(rows, np.int64), starts_of(np.array(self.sizes))
        names = np.full(len(rows), "", object)
        for place, origin in enumerate(self.origins):
            own = (rows >= starts[place]) & (rows < starts[place + 1])
            found = ask(origin.labels, rows[own] - starts[place])
            # Each portfolio numbers its unnamed rows from the top.
            whose = f" of portfolio {place + 1}"
            names[own] = [name + whose if _is_a_number_alone(name) else name for name in found]
        return list(names)

    def ids(self, rows: Ints) -> list[str]:
        return self._named(rows, lambda labels, own: labels.ids(own))

    def persons(self, rows: Ints) -> list[str]:
        return self._named(rows, lambda labels, own: labels.persons(own))

    def life_ids(self) -> list[str]:
        return [life_id for origin in self.origins for life_id in origin.labels.life_ids()]

    def column(self, name: str) -> tuple[Ints, list[str]]:
        found = [origin.labels.column(name) for origin in self.origins]
        places: dict[str, int] = {}
        codes = [np.array([places.setdefault(v, len(places)) for v in values])[own] for own, values in found]
        return np.concatenate(codes), list(places)


def _is_a_number_alone(name: str) -> bool:
    word, _, number = name.partition(" ")
    return word in ("row", "policy") and number.isdecimal()


def _unstacked(addend: Addend) -> StackedLabels:
    labels = addend.origin.labels
    if isinstance(labels, StackedLabels):
        return labels
    return StackedLabels((addend.origin,), (addend.book.size,))


def _shown(value: Any) -> str:
    text = "not given" if value is None else str(value)
    return text if len(text) <= _LONGEST_SHOWN else text[:_LONGEST_SHOWN] + "..."


def _require_alike(first: Mapping[str, Any], second: Mapping[str, Any], but: Sequence[str] = ()) -> None:
    for key in {**first, **second}:
        if key not in but and first.get(key) != second.get(key):
            one, other = _shown(first.get(key)), _shown(second.get(key))
            raise refusal("adding.other_basis", key=key, first=one, second=other)


def _behaviour(model: Trend | Economy) -> list[Any]:
    """A model holds a function, and its name may say nothing of its options. So it is known by one arbitrary path."""
    shocks = np.random.default_rng(0).standard_normal((_LIFETIME + 1, model.factors))
    if isinstance(model, Trend):
        return [model.paths, model.seed, departures_of(model, shocks, np.arange(_LIFETIME))]
    if given := model.given:
        return [given.step, given.interest, [*given.inflation], *given.inflation.values()]
    return [model.paths, model.seed, *economy_departures(model, shocks[None], _LIFETIME)]


def _require_one_basis(first: Addend, second: Addend) -> None:
    shared = first.basis.record()
    _require_alike(shared, second.basis.record())
    if first.basis.inflation != second.basis.inflation:
        raise InputError("Portfolios can be added only on one basis. Give both the same past_inflation.")
    for kind in ("trend", "economy"):
        model, other_model = getattr(first.basis, kind), getattr(second.basis, kind)
        if model and not all(map(np.array_equal, _behaviour(model), _behaviour(other_model))):
            raise refusal("adding.other_model", kind=kind, model=model)
    # A list of policies has no more of a basis than that: each policy carries its own table and terms.
    read = ([it.basis for it in _unstacked(own).origins if it.read_again] for own in (first, second))
    for one, other in product(*read):
        _require_alike(one, other, but=(_READING, *shared))


def _read_again(first: Callable[[Any], Any], second: Callable[[Any], Any], options: Any) -> Any:
    return first(options) + second(options)


def _origin(one: Addend, other: Addend, labels: Labels, notes: Sequence[str]) -> Origin:
    first, second = one.origin, other.origin
    both = {
        name: tuple(dict.fromkeys((*getattr(first, name), *getattr(second, name))))
        for name in ("inputs", "tables", "notes", "warnings")
    }
    both["notes"] += tuple(notes)
    # Only what is true of every row.
    agreed = {key: value for key, value in first.basis.items() if second.basis.get(key) == value}
    read_one, read_other = first.read_again, second.read_again
    read_again = partial(_read_again, read_one, read_other) if read_one and read_other else None
    return Origin(labels, {**one.basis.record(), **agreed}, read_again=read_again, **both)


def added(first: Addend, second: Addend) -> tuple[Book, Origin]:
    """A life_id that is in both is one person, as it would be in one census."""
    _require_one_basis(first, second)
    one, other = _unstacked(first), _unstacked(second)
    labels = StackedLabels(one.origins + other.origins, one.sizes + other.sizes)
    book = stacked_books(first.book, second.book, (one.life_ids(), other.life_ids()))
    if not (in_both := first.book.lives + second.book.lives - book.lives):
        return book, _origin(first, second, labels, ())

    def name_of(row: int) -> str:
        life_id = labels.persons(np.array([row]))[0]
        return f"The life_id '{life_id}' is in both portfolios, so it is one person"

    for found in disagreements(book):
        problem = f"{name_of(int(found.rows[0]))}. In the second: {found.problem(0, 'the first')}"
        raise InputError(problem, column=found.column)
    require_valuable(book, name_of)
    people = "1 person is" if in_both == 1 else f"{in_both:,} people are"
    note = f"{people} in both portfolios under the same life_id, and counted once."
    return book, _origin(first, second, labels, [note])
