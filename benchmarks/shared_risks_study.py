"""How often the stated error of a reserve under shared risks covers the truth.

Sampled paths are compared with separate code, over many seeds. The short cut is compared with valuing every scenario
in full, on realistic books, where nothing is sampled and the tolerance is 0.001 standard deviations.
"""

import argparse
import warnings
from unittest import mock

import attrs
import numpy as np

import curtate
import tests_on_path  # noqa: F401
from books import PENSION_BASIS, TERM_BASIS, interest_paths, linked_pensions, pensions, term_policies
from measuring import show
from oracles.shared_risks import CASES, LEVELS, sampled_reserves, true_reserves

# Under an uncertain level, a smaller book would be valued in full.
_PATHS, _LIVES, _LIVES_UNDER_A_LEVEL = 300, 1500, 5000


def _on_paths(
    basis: curtate.Basis, seed: int, count: int = _PATHS, *, with_inflation: bool = False
) -> curtate.Basis:
    interest, other = (interest_paths(count, own).to_numpy() for own in (seed, seed + 1000))
    paths = curtate.RatePaths("synthetic", interest, {"inflation": other - 0.012} if with_inflation else {})
    return attrs.evolve(basis, interest=None, economy=curtate.Economy("paths", given=paths))


def _hedged(seed: int) -> curtate.Portfolio:
    basis = attrs.evolve(PENSION_BASIS, mortality_std=0.1)
    insurances = pensions(_LIVES_UNDER_A_LEVEL, seed + 1000)[["birth_date", "sex", "amount"]].assign(
        benefit="insurance"
    )
    return curtate.read_census(pensions(_LIVES_UNDER_A_LEVEL, seed), basis) + curtate.read_census(
        insurances.assign(amount=30 * insurances["amount"]), basis
    )


def _scenarios(seed: int) -> list[curtate.Scenario]:
    rng = np.random.default_rng(seed)
    drawn = zip(rng.lognormal(0, 0.1, _PATHS), rng.uniform(0.03, 0.05, _PATHS), strict=True)
    return [curtate.Scenario(1 / _PATHS, mortality_multiplier=m, interest=i) for m, i in drawn]


def _read(book_of, basis_of, lives: int = _LIVES):
    return lambda seed: curtate.read_census(book_of(lives, seed), basis_of(seed))


def _small(book_of, lives: int, basis: curtate.Basis, **options):
    """So few lives that `exact` is fitted in a sample of the paths."""
    return lambda seed: curtate.read_census(book_of(lives, seed), _on_paths(basis, seed, 500, **options))


SHORT_CUTS = {
    "small-paths": _small(pensions, 40, PENSION_BASIS),
    "small-capped-paths": _small(linked_pensions, 80, PENSION_BASIS, with_inflation=True),
    "pensions-level": _read(
        pensions, lambda seed: attrs.evolve(PENSION_BASIS, mortality_std=0.2), _LIVES_UNDER_A_LEVEL
    ),
    "hedged-level": _hedged,
    "pensions-paths": _read(pensions, lambda seed: _on_paths(PENSION_BASIS, seed)),
    "capped-paths": _read(linked_pensions, lambda seed: _on_paths(PENSION_BASIS, seed, with_inflation=True)),
    "term-paths": _read(term_policies, lambda seed: _on_paths(TERM_BASIS, seed)),
    "pensions-scenarios": _read(
        pensions, lambda seed: attrs.evolve(PENSION_BASIS, scenarios=_scenarios(seed))
    ),
}


def _sampled(name: str, seeds: int, points: int) -> tuple[str, np.ndarray, np.ndarray]:
    truth, std = true_reserves(CASES[name], points)
    found = (sampled_reserves(CASES[name], seed) for seed in range(seeds))
    reserves, errors, paths = map(np.array, zip(*found, strict=True))
    return f"{np.median(paths):.0f} paths", np.abs(reserves - truth) / std, errors / std


def _short_cut(name: str, seeds: int) -> tuple[str, np.ndarray, np.ndarray]:
    misses, errors, taken = [], [], 0
    for seed in range(1, seeds + 1):
        found = curtate.distribution(SHORT_CUTS[name](seed))
        with (
            mock.patch("curtate_core.portfolio.model.short_cut_for", return_value=None),
            mock.patch("curtate._dispatch.fitting._by_subsample", return_value=None),
        ):
            truth = curtate.distribution(SHORT_CUTS[name](seed))
        misses.append(np.abs(found.ppf(LEVELS) - truth.ppf(LEVELS)) / truth.std())
        errors.append(found.error(LEVELS) / truth.std())
        taken += "short_cut_error" in found.details
    return f"short cut on {taken} of {seeds} books", np.array(misses), np.array(errors)


def main() -> None:
    names = [*CASES, *SHORT_CUTS]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(names)} (all)")
    parser.add_argument("--seeds", type=int, default=20, help="for each case of sampled paths")
    parser.add_argument("--books", type=int, default=3, help="for each case of the short cut")
    parser.add_argument("--points", type=int, default=2**19, help="the Sobol points of a truth, a power of 2")
    asked = parser.parse_args()
    if unknown := [name for name in asked.cases if name not in names]:
        parser.error(f"There is no case {unknown[0]!r}. Give any of {', '.join(names)}.")
    warnings.simplefilter("ignore", curtate.CurtateWarning)
    for name in asked.cases or names:
        how, misses, errors = (
            _sampled(name, asked.seeds, asked.points) if name in CASES else _short_cut(name, asked.books)
        )
        show(f"{name}, {how}: covered", 100 * (misses <= errors).mean(), "%", least=99)
        show("  the largest stated error", errors.max(), "std", most=0.05 if name in CASES else 0.001)
        show("  the largest true error", misses.max(), "std")


if __name__ == "__main__":
    main()
