"""Links the rows of a census that have one life_id, and refuses those that disagree about the person."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain

import numpy as np

from curtate_core.contracts.book import NONE, Book
from curtate_core.contracts.contradictions import ages_outside_tables
from curtate_core.contracts.persons import Disagreement, differing, disagreements, link
from curtate_core.contracts.rules import Contradiction
from curtate_core.support.arrays import Flags, Ints, starts_of
from curtate_io.census.extract import Extract
from curtate_io.census.parsing.figures import are_blank
from curtate_io.census.to_book.lives import spouse_sex
from curtate_io.census.to_book.profiles import Lookups
from curtate_io.sheets.packed_text import PackedText

_SEXES = ("M", "F")
# Fewer persons whose rows disagree may all be slips.
_FEWEST_STRANGERS = 3


def life_codes(extracts: Sequence[Extract]) -> tuple[Ints, PackedText]:
    """For each row the position of its life_id among the distinct ones, or NONE; and those."""
    found = [extract.label("life_id").distinct() for extract in extracts]
    # The same id may stand in several files, or in one as both a number and a text.
    joined = PackedText.joined([cells for _, cells in found])
    characters = joined.cells.view(np.uint8)
    if ((characters > ord("~")) | (characters == ord("\t"))).any():
        # Such a character may be a space of another kind, which only decoding takes off.
        joined = PackedText.of(joined.texts())
    merged, cells = joined.distinct()
    merged = np.where(are_blank(cells)[merged], NONE, merged)
    starts = starts_of(np.array([len(cells) for _, cells in found]))
    codes = [own + start for (own, _), start in zip(found, starts, strict=False)]
    return merged.take(np.concatenate(codes)), cells


def _source_rows(sheets: Sequence[Sequence[Extract]]) -> Ints:
    """For each row a number that is the same where several sections have read one row of a sheet."""
    numbers, start = [], 0
    for extracts in filter(None, sheets):
        own = [start + extract.faults.numbering.of(np.arange(extract.size)) for extract in extracts]
        numbers += own
        start = 1 + max(int(rows[-1]) for rows in own)
    return np.concatenate(numbers)


def linked_rows(sheets: Sequence[Sequence[Extract]]) -> tuple[Ints | None, Flags | None]:
    """`Book.linked`, from the extracts of each sheet; and which rows have a life_id, if any file has the column."""
    extracts = [extract for own in sheets for extract in own]
    has_life_ids = any("life_id" in extract.labels for extract in extracts)
    if not has_life_ids and all(len(own) < 2 for own in sheets):
        return None, None
    sources = _source_rows(sheets)
    if not has_life_ids:
        return link(sources, np.zeros(len(sources), bool)), None
    # A life_id that one section reads serves all the benefits of its row.
    codes, of_source = life_codes(extracts)[0], np.full(sources.max() + 1, NONE)
    of_source[sources[codes != NONE]] = codes[codes != NONE]
    codes = np.where(codes == NONE, of_source[sources], codes)
    persons = np.where(codes == NONE, sources, len(of_source) + codes)
    return link(persons, np.zeros(len(persons), bool)), codes != NONE


def _sex_number(sex: object) -> float:
    return float(_SEXES.index(sex)) if sex in _SEXES else np.nan


def _unknown_to_the_book(extracts: Sequence[Extract], book: Book, linked: Ints) -> Iterator[Disagreement]:
    """A book keeps no sex, nor the age of a one-year risk."""
    married = np.zeros(book.size, bool)
    if policies := book.policies:
        married[policies.rows] = policies.covers.has_spouse[policies.cover]
    sexes = [(one.filled_words("sex"), one) for one in extracts]
    of_spouses = [(spouse_sex(own, one.filled_words("spouse_sex")), one) for own, one in sexes]
    for column, words, counted in (("sex", sexes, True), ("spouse_sex", of_spouses, married)):
        values = np.concatenate([own.spread(_sex_number, one.size) for own, one in words])
        rows = np.flatnonzero(~np.isnan(values) & counted)
        yield from differing(linked, column, rows, values[rows], lambda number: _SEXES[int(number)])
    if book.risks:
        ages = np.concatenate([extract.filled("age") for extract in extracts])
        rows = book.risks.rows[~np.isnan(ages[book.risks.rows])]
        yield from differing(linked, "age", rows, ages[rows])


def _links_strangers(linked: Ints, disagrees: Flags) -> bool:
    """Whether most persons of several rows disagree, as where life_id names a couple or numbers each file's rows."""
    disagreeing, of_several_rows = len(np.unique(linked[disagrees])), (np.bincount(linked) > 1).sum()
    return bool(disagreeing >= _FEWEST_STRANGERS and 2 * disagreeing > of_several_rows)


def by_extract(extracts: Sequence[Extract], rows: Ints) -> Iterator[tuple[Extract, Flags, Ints]]:
    """Each extract that has any of these rows of the book; which of them those are; and their positions in it."""
    start = 0
    for extract in extracts:
        if (is_own := (rows >= start) & (rows < start + extract.size)).any():
            yield extract, is_own, rows[is_own] - start
        start += extract.size


def _refuse(
    extracts: Sequence[Extract], rows: Ints, column: str, problem: Callable[[Extract, int], str]
) -> None:
    """Report these rising rows of the book, each to its own extract. `problem` takes that, and a row of the book."""
    for extract, is_own, own in by_extract(extracts, rows):
        start = int(rows[is_own][0] - own[0])
        extract.faults.add(own, column, lambda row: problem(extract, start + row))  # noqa: B023


def refuse_disagreements(extracts: Sequence[Extract], book: Book) -> None:
    """Report each row that contradicts another of its person, for the first such column only."""
    if book.linked is None:
        return
    reported = np.zeros(book.size, bool)

    def problem(found: Disagreement, seen_from: Extract, row: int) -> str:
        at = int(np.searchsorted(found.rows, row))
        other, _, (place,) = next(by_extract(extracts, found.others[at : at + 1]))
        name = other.faults.numbering.shown(int(other.faults.numbering.of(place)))
        return found.problem(at, name if other is seen_from else f"{name} of {other.faults.part}")

    for found in chain(_unknown_to_the_book(extracts, book, book.linked), disagreements(book)):
        _refuse(extracts, found.rows[~reported[found.rows]], found.column, partial(problem, found))
        reported[found.rows] = True
    if reported.any() and not _links_strangers(book.linked, reported):
        extracts[0].faults.binding.add("life_id")


def refuse_ages_outside_tables(extracts: Sequence[Extract], book: Book, lookups: Lookups) -> None:
    """With a deferred table this waits until rows are linked. Without one, each row has been checked already."""
    if (policies := book.policies) is None or lookups.resolved.basis.deferred_table is None:
        return

    def problem(found: Contradiction, _: Extract, row: int) -> str:
        return found.said_of(int(policies.rows.searchsorted(row)))

    for found in ages_outside_tables(policies, book.linked):
        _refuse(extracts, policies.rows[found.where], found.column, partial(problem, found))
