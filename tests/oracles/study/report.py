"""The study's verdict on Monte Carlo, and its figures as the Markdown tables of docs/methods.md."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
from scipy.special import bdtrc

from oracles.study.books import FIRST_LATER_SEED, LATER_SEEDS, draw
from oracles.study.checks import LEVELS, SHORT_CUTS, Record, Trial

_AT = LEVELS.tolist().index(0.995)
_CURVES = ("normal", "normal-power", "pearson3", "cornish-fisher", "saddlepoint")
_SHOWN = (
    "exact",
    *_CURVES,
    "kornya",
    "de-pril",
    "hipp",
    "panjer",
    "rounding",
    "monte-carlo",
    "cantelli",
    "chernoff",
)
_GROUPS = ("1-30 lives", "31-1,000", "over 1,000", "few claims", "many claims", "a giant")
_LATER_GROUPS = ("horizon, 1-100 lives", "horizon, over 100", "shared, 1-1,000", "shared, over 1,000")
_LATER_SHOWN = ("exact", "normal", "normal-power", "pearson3", *SHORT_CUTS.split())
_SKEWS = {"under 0.1": 0.1, "0.1 to 0.5": 0.5, "0.5 to 2": 2, "over 2": np.inf}


def _trials(records: Iterable[Record], name: str) -> list[Trial]:
    return [record.trials[name] for record in records if name in record.trials]


def misses(records: Sequence[Record]) -> tuple[list[int], int]:
    """At each level, how often the truth lay outside Monte Carlo's 99% interval; and how many runs there were."""
    trials = _trials(records, "monte-carlo")
    return sum((t.least_off > t.stated for t in trials), np.zeros(len(LEVELS), dtype=int)).tolist(), len(
        trials
    )


def poor_coverage(records: Sequence[Record]) -> list[str]:
    """The levels with more misses than a true 99% interval has once in a thousand studies."""
    missed, runs = misses(records)
    return [
        f"monte-carlo: its 99% interval missed {times} times in {runs} at {level:g}"
        for level, times in zip(LEVELS, missed, strict=True)
        if times and bdtrc(times - 1, runs, 0.01) < 1e-3
    ]


def _group(record: Record) -> str:
    rows = [person[0] for person in draw(record.seed).persons]
    if record.has_giant:
        return "a giant"
    if all("q_death" in row for row in rows):
        chances = np.array([row["q_death"] + row.get("q_disability", 0) for row in rows])
        # A claim that is nearly certain leaves as lumpy a total as one that is rare.
        expected = np.minimum(chances, 1 - chances) @ [row.get("count", 1) for row in rows]
        return "few claims" if expected < 5 else "many claims"
    return _GROUPS[(record.lives > 30) + (record.lives > 1000)]


def _later_group(record: Record) -> str:
    if draw(record.seed).shares_risks:
        return _LATER_GROUPS[2 + (record.lives > 1000)]
    return _LATER_GROUPS[record.lives > 100]


def _figure(value: float) -> str:
    return "0" if value < 5e-5 else f"{float(f'{value:.2g}'):,.4f}".rstrip("0").rstrip(".")


def _spread(values: Sequence[float]) -> str:
    return f"{_figure(float(np.median(values)))} / {_figure(max(values))}"


def _table(title: str, headings: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    headings = list(headings)
    lines = ["| " + " | ".join(row) + " |" for row in (headings, *rows)]
    return "\n".join([title, "", lines[0], "|" + "---|" * len(headings), *lines[1:], ""])


def _by_group(
    title: str, groups: dict[str, list[Record]], names: Sequence[str], cell: Callable[[list[Trial]], str]
) -> str:
    def row(name: str) -> list[str]:
        found = (_trials(group, name) for group in groups.values())
        return [f"`{name}`", *(cell(trials) if trials else "" for trials in found)]

    sizes = ["books", *(str(len(group)) for group in groups.values())]
    return _table(title, ["method", *groups], [sizes, *map(row, names)])


def _errors(trials: list[Trial]) -> str:
    return _spread([abs(trial.off[_AT]) for trial in trials])


def _lowest_level(trials: list[Trial]) -> str:
    return f"{100 * min(trial.true_level[_AT] for trial in trials):.2f}"


def _costs(records: Sequence[Record]) -> Iterator[list[str]]:
    both = [record for record in records if "exact" in record.trials]
    for name in _SHOWN:
        if trials := _trials(both, name):
            ratios = [r.seconds[name] / r.seconds["exact"] for r in both if name in r.trials]
            low, middle, high = map(_figure, np.quantile(ratios, [0.1, 0.5, 0.9]))
            yield [f"`{name}`", str(len(trials)), f"{middle} ({low} to {high})"]


def _bounds(records: Sequence[Record]) -> Iterator[list[str]]:
    for name in dict.fromkeys(name for record in records for name in record.seconds):
        if trials := [trial for trial in _trials(records, name) if trial.stated is not None]:
            stated, least, most = (
                np.array([getattr(trial, field) for trial in trials])
                for field in ("stated", "least_off", "most_off")
            )
            counts = (stated.size, (most <= stated).sum(), (least > stated).sum())
            yield [f"`{name}`", _spread(stated[:, _AT].tolist()), *(f"{count:,}" for count in counts)]


def report(every: Sequence[Record]) -> str:
    # No method is asked about a total that is certain.
    if not (records := [record for record in every if record.route != "certain"]):
        return "Every total was certain."
    groups, skews = ({name: [] for name in names} for names in (_GROUPS, _SKEWS))
    later = {name: [] for name in _LATER_GROUPS}
    for record in records:
        if record.seed % (FIRST_LATER_SEED + LATER_SEEDS) >= FIRST_LATER_SEED:
            later[_later_group(record)].append(record)
            continue
        groups[_group(record)].append(record)
        skews[next(name for name, top in _SKEWS.items() if abs(record.skewness) < top)].append(record)
    widths, (missed, runs) = np.array([record.width.max() for record in records]), misses(records)
    tight = ", ".join(f"under {most:g} std on {(widths < most).sum()}" for most in (1e-8, 5e-4, 1e-3, 1e-2))
    largest = max(record.lives for record in records)
    bounds = ["method", "stated at 99.5%", "checked", "surely inside", "outside"]
    return "\n".join(
        [
            _by_group("Error of the 99.5% reserve in stds: median / worst", groups, _SHOWN, _errors),
            _by_group("The same, by the size of the skewness", skews, _CURVES, _errors),
            _by_group("The same, at a horizon and under shared risks", later, _LATER_SHOWN, _errors),
            _by_group("Lowest true level of the 99.5% reserve, in %", groups, _SHOWN, _lowest_level),
            _table("Reach and cost", ["method", "results", "time / exact's"], _costs(records)),
            _table("Stated errors in stds: median / worst", bounds, _bounds(records)),
            f"{len(every)} books, {len(records)} with an uncertain total, of up to {largest:,} lives.",
            f"Exact warned on {sum(trial.is_warned for trial in _trials(records, 'exact'))}.",
            f"Exact's routes: {dict(Counter(record.route for record in records).most_common())}",
            f"The truth's widest bracket in a book: {tight}; median {np.median(widths):.2g}, most {widths.max():.2g}.",
            f"Monte Carlo's misses in {runs} runs, at the levels {LEVELS.tolist()}: {missed}",
        ]
    )
