"""Who brings the risk, by the covariance principle.

A group's share is its covariance with the total over the total's variance. Covariances add, so the shares sum
to 1 however the rows are grouped, with or without risks that all lives share.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from curtate_core.contracts.from_policies import ONE_YEAR
from curtate_core.contracts.policies import RISK_COLUMNS
from curtate_core.portfolio.model import Model
from curtate_core.portfolio.origin import Labels
from curtate_core.results import Group, Groups, Member, SectionTotal
from curtate_core.support.arrays import Floats, Ints, floats

if TYPE_CHECKING:
    import pandas as pd

# What a report lists. It joins the groups beyond these into one.
_MOST_GROUPS, _MOST_MEMBERS = 50, 20


class Shares(NamedTuple):
    """Each field has an entry for each group. A person with rows in several is among the `lives` of each."""

    names: Sequence[str]
    lives: Floats
    means: Floats
    shares: Floats

    def largest_first(self) -> Ints:
        """The positions of the groups that have any lives. Ties go to the earlier."""
        order = np.argsort(-self.shares, kind="stable")
        return order[self.lives[order] > 0]


def _of_variance(covariances: Floats) -> Floats:
    return floats(covariances / (covariances.sum() or 1))


def shares_by_person(model: Model, labels: Labels) -> Shares:
    book = model.book
    first_rows = np.flatnonzero(book.first_rows == np.arange(book.size))
    means, covariances = (by_row[first_rows] for by_row in model.person_moments())
    return Shares(labels.persons(first_rows), book.counts[first_rows], means, _of_variance(covariances))


def shares_by_group(model: Model, group_of_row: Ints, names: Sequence[str]) -> Shares:
    means, covariances = (floats(np.bincount(group_of_row, it, len(names))) for it in model.row_moments())
    return Shares(names, _lives_by(model, group_of_row, len(names)), means, _of_variance(covariances))


def _lives_by(model: Model, group_of_row: Ints, groups: int) -> Floats:
    return model.book.lives_by(np.arange(model.book.size), group_of_row, groups)


def largest_groups(model: Model, labels: Labels, by: str) -> Groups:
    """The split by a column that a report shows."""
    group_of_row, values = labels.column(by)
    found = shares_by_group(model, group_of_row, values)
    order = found.largest_first()
    names = [values[group] or "(empty)" for group in order[:_MOST_GROUPS]]
    if len(order) > _MOST_GROUPS:
        names[-1] = f"({len(order) - _MOST_GROUPS + 1:,} other groups)"
    place_of_group = np.zeros(len(values), np.int64)
    place_of_group[order] = np.minimum(np.arange(len(order)), _MOST_GROUPS - 1)
    means, shares = (np.bincount(place_of_group, by_group) for by_group in (found.means, found.shares))
    # Counted again, since a person may be in several of the groups that are joined.
    lives = _lives_by(model, place_of_group[group_of_row], len(names))
    rows = (
        Group(name=name, lives=int(count), mean=float(mean), share=float(share))
        for name, count, mean, share in zip(names, lives, means, shares, strict=True)
    )
    return Groups(by=by, rows=tuple(rows))


def section_totals(model: Model, runs: Sequence[tuple[str, int]]) -> tuple[SectionTotal, ...]:
    """From `Origin.sections`. A census with one section has no totals apart from its own."""
    book, names = model.book, list(dict.fromkeys(name for name, _ in runs))
    if len(names) < 2:
        return ()
    section = np.repeat([names.index(name) for name, _ in runs], [size for _, size in runs])
    amounts = np.zeros(book.size)
    if book.policies:
        amounts[book.policies.rows] = book.policies.amounts
    if book.risks:
        amounts[book.risks.rows] = book.risks.death_benefit
    # A person's rows need valuing one by one only if they lie in different sections.
    means, _ = model.person_moments() if (section == section[book.first_rows]).all() else model.row_moments()
    sums = (np.bincount(section, by_row, len(names)) for by_row in (amounts * book.counts, means))
    return tuple(
        SectionTotal(name=name, lives=int(lives), amount=float(amount), mean=float(mean))
        for name, lives, amount, mean in zip(names, _lives_by(model, section, len(names)), *sums, strict=True)
    )


def riskiest(model: Model, labels: Labels) -> tuple[Member, ...]:
    """The persons who bring most of the variance. Each stands at the first of their rows."""
    means, covariances = model.person_moments()
    if (variance := covariances.sum()) <= 0:
        return ()
    wanted = min(_MOST_MEMBERS, len(covariances))
    # Ties go to the earlier row, the same on every machine.
    rows = np.flatnonzero(covariances >= np.partition(covariances, -wanted)[-wanted])
    rows = rows[np.argsort(-covariances[rows], kind="stable")[:wanted]]
    rows, counts = rows[covariances[rows] > 0], model.book.counts
    return tuple(
        Member(id=name, lives=int(counts[row]), mean=float(means[row]), share=float(share))
        for name, row, share in zip(labels.persons(rows), rows, covariances[rows] / variance, strict=True)
    )


def rows_frame(model: Model, labels: Labels) -> "pd.DataFrame":
    """Each row of the census as it was understood, with its mean and its share."""
    import pandas as pd

    book, every_row = model.book, np.arange(model.book.size)

    def only_in(rows: Ints, values: Floats) -> Floats:
        column = np.full(book.size, np.nan)
        column[rows] = values
        return column

    benefits = np.full(book.size, ONE_YEAR, object)
    columns: dict[str, Any] = {"id": labels.ids(every_row)}
    if book.linked is not None or any(labels.life_ids()):
        columns["person"] = labels.persons(book.first_rows)
    columns |= {"benefit": benefits, "count": book.counts.astype(np.int64)}
    if (policies := book.policies) is not None:
        covers, (name_of, names) = policies.covers, policies.benefits.names()
        benefits[policies.rows] = np.array(names, object)[name_of[covers.benefit[policies.cover]]]
        columns["age"] = only_in(policies.rows, covers.age[policies.cover])
        if covers.has_spouse.any():
            columns["spouse_age"] = only_in(policies.rows, covers.spouse_age[policies.cover])
        for name, sums in {"amount": policies.amounts, **policies.sums}.items():
            columns[name] = only_in(policies.rows, sums)
    if (risks := book.risks) is not None:
        columns |= {name: only_in(risks.rows, getattr(risks, name)) for name in RISK_COLUMNS}
    means, covariances = model.row_moments()
    return pd.DataFrame(columns | {"mean": means, "share": _of_variance(covariances)})
