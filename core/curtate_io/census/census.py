"""Joins the files of a census into one book, and gathers what its reader should know."""

from __future__ import annotations

from collections.abc import Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any, TypeAlias

import attrs
import numpy as np

from curtate_core.assumptions.basis import Basis
from curtate_core.contracts.book import Book, Policies, Risks, stacked_columns
from curtate_core.support.errors import InputError
from curtate_core.support.parallel import each
from curtate_io.census.benefit_names import BenefitCatalogue
from curtate_io.census.book.lookups import BasisFault, Lookups
from curtate_io.census.book.persons import linked_rows, refuse_disagreements
from curtate_io.census.book.policies import joined_policies, policies_of, refuse_ages_outside_tables
from curtate_io.census.book.risks import are_risks, risks_of
from curtate_io.census.cells.faults import raise_any
from curtate_io.census.columns.table import column_of
from curtate_io.census.headings.layout import require_no_misspelling
from curtate_io.census.headings.unread_columns import hints
from curtate_io.census.labels import CensusLabels, File
from curtate_io.census.part import Job, Part, read_part
from curtate_io.census.phrases import listed
from curtate_io.sheets.data_frame import is_frame, snapshot
from curtate_io.sheets.source import Source, source_of

if TYPE_CHECKING:
    import pandas as pd

OneSource: TypeAlias = "str | PathLike[str] | pd.DataFrame"
CensusSource: TypeAlias = "OneSource | Sequence[OneSource]"

_DEFAULTS = (
    ("annuity", "frequency", "annuities are paid once a year"),
    ("annuity", "timing", "annuities are paid in advance"),
    ("insurance", "term", "insurances are for the whole of life"),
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


def jobs_for(
    source: CensusSource, basis: Basis, benefits: BenefitCatalogue, *, checking: bool = False
) -> list[Job]:
    given: list[Any] = list(source) if isinstance(source, list | tuple) else [source]
    if not given:
        raise InputError("The list of census files is empty. Give at least one.")
    jobs = []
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
        jobs.append(Job(name, found, basis.census, basis.valuation_date, basis.age_rule, benefits, checking))
    return jobs


def read_parts(jobs: Sequence[Job]) -> list[Part]:
    """Files are read on the executor, if there is one. A DataFrame is here already."""
    files = iter(
        each(read_part, [job for job in jobs if isinstance(job.source, Source)], "Reading the census")
    )
    return [next(files) if isinstance(job.source, Source) else read_part(job) for job in jobs]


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


def _hints(part: Part, own_columns: set[str]) -> list[str]:
    return hints(part.faults.layout, part.samples, part.given, own_columns)


def _assumed(part: Part, policies: Policies) -> list[str]:
    """The defaults that move a value most, where the file says nothing of them."""
    kinds = policies.benefits.names()[1]
    return [
        f"The census gives no {column}, so {meaning}."
        for kind, column, meaning in _DEFAULTS
        if kind in kinds and not {column, f"original_{column}"} & part.given
    ]


def _doubts(parts: Sequence[Part], book: Book, own_columns: set[str]) -> list[str]:
    found = []
    for part in parts:
        found += [*part.values.warnings, *_hidden_total(part), *_hints(part, own_columns)]
        has_no_spouse = all(
            np.isnan(part.numbers(name)).all() for name in ("spouse_age", "spouse_age_difference")
        )
        if "spouse_fraction" in part.defaults and has_no_spouse:
            found.append(
                f"No row of {part.faults.name} has a spouse, so the default spouse_fraction is not used."
            )
    if book.policies and (book.policies.covers.spouse_age == 0).any():
        found.append("A spouse_age of 0 is valued as a newborn's. Leave it empty where there is no spouse.")
    hashes = [part.sha256 for part in parts]
    return found + [
        f"{part.faults.name} is the same as an earlier file, so its members are valued twice."
        for place, part in enumerate(parts)
        if part.sha256 and part.sha256 in hashes[:place]
    ]


def join(jobs: Sequence[Job], parts: Sequence[Part], lookups: Lookups) -> Census:
    """The census, or an InputError with the faulty rows of all its files."""
    policies: list[Policies] = []
    risks: list[Risks] = []
    on_file: list[Part] = []
    own_columns = lookups.own_columns
    start = 0
    for job, part in zip(jobs, parts, strict=True):
        path = job.source.path if isinstance(job.source, Source) else None
        folder, is_risk = path.parent if path else None, are_risks(part)
        try:
            if len(rows := np.flatnonzero(~is_risk)):
                on_lives = policies_of(part, lookups, folder, rows)
                policies.append(attrs.evolve(on_lives, rows=rows + start) if start else on_lives)
                on_file.append(part)
        except BasisFault as fault:
            raise fault.args[0] from None
        if len(rows := np.flatnonzero(is_risk)):
            one_year = risks_of(part, lookups, folder, rows)
            risks.append(attrs.evolve(one_year, rows=rows + start) if start else one_year)
        start += part.size
    layouts = [part.faults.layout for part in parts]
    for job, layout in zip(jobs, layouts, strict=True):
        doubtful = [heading for heading in layout.doubtful(own_columns) if not column_of(heading)]
        require_no_misspelling(job.name, doubtful, own_columns - set(layout.places))
    try:
        raise_any([part.faults for part in parts])
    except InputError as error:
        # A heading that was not understood is often the cause of them all.
        raise InputError(
            "\n".join([str(error), *(h for part in parts for h in _hints(part, own_columns))])
        ) from None
    book = Book(
        joined_policies(policies, lookups) if policies else None, stacked_columns(risks) if risks else None
    )
    linked, has_life_id = linked_rows(parts)
    book = attrs.evolve(book, linked=linked)
    refuse_disagreements(parts, book)
    refuse_ages_outside_tables(parts, book, lookups)
    raise_any([part.faults for part in parts])
    labels = CensusLabels(
        tuple(
            File(job, part.sha256, part.faults.layout, part.faults.numbering, part.ids, part.life_ids)
            for job, part in zip(jobs, parts, strict=True)
        )
    )
    unused = list(dict.fromkeys(heading for layout in layouts for heading in layout.unused(own_columns)))
    notes = [f"These columns of the census do not affect the value: {listed(unused)}."] if unused else []
    notes += [note for part in parts for note in part.values.notes]
    notes += [note for pair in zip(on_file, policies, strict=True) for note in _assumed(*pair)]
    warnings = [*_doubts(parts, book, own_columns), *labels.repeated_ids(has_life_id)]
    return Census(
        book, labels, own_columns, unused, list(dict.fromkeys(notes)), list(dict.fromkeys(warnings))
    )
