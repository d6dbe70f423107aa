"""Joins the files of a census into one book, and gathers what its reader should know."""

from __future__ import annotations

from collections.abc import Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any, TypeAlias

import attrs
import numpy as np

from curtate._census import names
from curtate._census.benefits import all_own_columns
from curtate._census.covers import BasisFault, Covers
from curtate._census.faults import raise_any
from curtate._census.headings import listed, require_no_misspelling
from curtate._census.hints import hints
from curtate._census.labels import CensusLabels, File
from curtate._census.part import Job, Part, read_part
from curtate._census.rows import sort_rows
from curtate_core.assumptions.basis import Basis
from curtate_core.benefits.annuity import Annuity
from curtate_core.benefits.insurance import Insurance
from curtate_core.portfolio.book import Book, Policies, Risks
from curtate_core.support.errors import InputError
from curtate_core.support.parallel import each
from curtate_io.sheets.data_frame import is_frame, snapshot
from curtate_io.sheets.source import Source, source_of

if TYPE_CHECKING:
    import pandas as pd

OneSource: TypeAlias = "str | PathLike[str] | pd.DataFrame"
CensusSource: TypeAlias = "OneSource | Sequence[OneSource]"

_DEFAULTS = (
    (Annuity, "frequency", "annuities are paid once a year"),
    (Annuity, "timing", "annuities are paid in advance"),
    (Insurance, "term", "insurances are for the whole of life"),
)


@attrs.frozen(eq=False)
class Census:
    book: Book
    labels: CensusLabels
    # The columns of outside benefits that are read.
    own_columns: set[str]
    unused: list[str]
    notes: list[str]
    warnings: list[str]


def jobs_for(source: CensusSource, basis: Basis, *, checking: bool = False) -> list[Job]:
    given: list[Any] = list(source) if isinstance(source, list | tuple) else [source]
    if not given:
        raise InputError("The list of census files is empty. Give at least one.")
    jobs, own_columns = [], all_own_columns()
    for number, one in enumerate(given, 1):
        found: Source | pd.DataFrame
        if is_frame(one):
            name, found = "DataFrame" if len(given) == 1 else f"DataFrame {number}", snapshot(one)
        elif isinstance(one, str | PathLike):
            found = source_of(one)
            name = found.name
        else:
            raise InputError(
                f"A census is a path, a pandas DataFrame or a list of them, not {type(one).__name__}."
            )
        jobs.append(
            Job(name, found, basis.census, basis.valuation_date, basis.age_rule, own_columns, checking)
        )
    return jobs


def read_parts(jobs: Sequence[Job]) -> list[Part]:
    """Files are read on the executor, if there is one. A DataFrame is here already."""
    files = iter(
        each(read_part, [job for job in jobs if isinstance(job.source, Source)], "Reading the census")
    )
    return [next(files) if isinstance(job.source, Source) else read_part(job) for job in jobs]


def _stacked(parts: Sequence[Any], fields: Sequence[str]) -> dict[str, Any]:
    if len(parts) == 1:
        return {field: getattr(parts[0], field) for field in fields}
    return {field: np.concatenate([getattr(part, field) for part in parts]) for field in fields}


def _all_policies(parts: list[Policies], covers: Covers) -> Policies | None:
    if not parts:
        return None
    premiums = None
    if any(part.premiums is not None for part in parts):
        paid = [np.zeros(len(part.rows)) if part.premiums is None else part.premiums for part in parts]
        premiums = np.concatenate(paid)
    columns = _stacked(parts, ("cover", "amounts", "counts", "rows"))
    return Policies(tuple(covers.covers), premiums=premiums, **columns)


def _hidden_total(part: Part) -> list[str]:
    for column in ("amount", "death_benefit"):
        figures = part.values.figures.get(column)
        if figures is None or part.size < 4 or not figures[-1] > figures[:-1][-1000:].max(initial=0):
            continue
        if abs(np.nansum(figures[:-1]) - figures[-1]) < 0.011:
            row = part.faults.numbering.of(part.size - 1)
            return [
                f"In {part.faults.name}, the {column} in row {row} is the sum of all above it. "
                "It is valued as a member; remove it if it is a total."
            ]
    return []


def _hints(part: Part, covers: Covers) -> list[str]:
    return hints(part.faults.layout, part.samples, part.given, covers.own_columns)


def _assumed(part: Part, policies: Policies, covers: Covers) -> list[str]:
    """The defaults that move a value most, where the file says nothing of them."""
    used = np.flatnonzero(np.bincount(policies.cover)).tolist()
    kinds = {type(covers.covers[place].benefit) for place in used}
    return [
        f"The census gives no {column}, so {meaning}."
        for kind, column, meaning in _DEFAULTS
        if kind in kinds and column not in part.given
    ]


def _doubts(parts: Sequence[Part], covers: Covers) -> list[str]:
    found = []
    for part in parts:
        found += [*part.values.warnings, *_hidden_total(part), *_hints(part, covers)]
        if "spouse_fraction" in part.defaults and part.filled("spouse_age").values == [None]:
            found.append(
                f"No row of {part.faults.name} has a spouse, so the default spouse_fraction is not used."
            )
    if any(getattr(getattr(cover.life, "spouse", None), "age", None) == 0 for cover in covers.covers):
        found.append("A spouse_age of 0 is valued as a newborn's. Leave it empty where there is no spouse.")
    hashes = [part.sha256 for part in parts]
    return found + [
        f"{part.faults.name} is the same as an earlier file, so its members are valued twice."
        for place, part in enumerate(parts)
        if part.sha256 and part.sha256 in hashes[:place]
    ]


def join(jobs: Sequence[Job], parts: Sequence[Part], covers: Covers) -> Census:
    """The census, or an InputError with the faulty rows of all its files."""
    policies: list[Policies] = []
    risks: list[Risks] = []
    on_file: list[Part] = []
    start = 0
    for job, part in zip(jobs, parts, strict=True):
        path = job.source.path if isinstance(job.source, Source) else None
        try:
            on_lives, one_year = sort_rows(part, covers, path.parent if path else None, start)
        except BasisFault as fault:
            raise fault.args[0] from None
        if on_lives:
            policies.append(on_lives)
            on_file.append(part)
        risks += [one_year] if one_year else []
        start += part.size
    layouts = [part.faults.layout for part in parts]
    for job, layout in zip(jobs, layouts, strict=True):
        doubtful = [
            heading for heading in layout.doubtful(covers.own_columns) if not names.column_of(heading)
        ]
        require_no_misspelling(job.name, doubtful, covers.own_columns - set(layout.places))
    try:
        raise_any([part.faults for part in parts])
    except InputError as error:
        # A heading that was not understood is often the cause of them all.
        raise InputError(
            "\n".join([str(error), *(h for part in parts for h in _hints(part, covers))])
        ) from None
    book = Book(
        _all_policies(policies, covers),
        Risks(**_stacked(risks, [field.name for field in attrs.fields(Risks)])) if risks else None,
    )
    labels = CensusLabels(
        tuple(
            File(job, part.sha256, part.faults.layout, part.faults.numbering, part.ids)
            for job, part in zip(jobs, parts, strict=True)
        )
    )
    unused = list(
        dict.fromkeys(heading for layout in layouts for heading in layout.unused(covers.own_columns))
    )
    notes = [f"These columns of the census do not affect the value: {listed(unused)}."] if unused else []
    notes += [note for part in parts for note in part.values.notes]
    notes += [note for pair in zip(on_file, policies, strict=True) for note in _assumed(*pair, covers)]
    warnings = [*_doubts(parts, covers), *labels.repeated_ids()]
    return Census(
        book, labels, covers.own_columns, unused, list(dict.fromkeys(notes)), list(dict.fromkeys(warnings))
    )
