"""Links the rows of a census that have one life_id, and refuses those that disagree about the person."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain

import numpy as np

from curtate_core.contracts.book import NONE, Book
from curtate_core.contracts.contradictions import ages_outside_tables
from curtate_core.contracts.persons import Disagreement, differing, disagreements, link
from curtate_core.contracts.rules import Contradiction
from curtate_core.support.arrays import Flags, Floats, Ints, starts_of
from curtate_io.census.extract import Extract
from curtate_io.census.parsing.coded import CodedWords
from curtate_io.census.parsing.figures import are_blank
from curtate_io.census.to_book.lives import spouse_sex
from curtate_io.census.to_book.profiles import Lookups
from curtate_io.sheets.packed_text import PackedText

_SEXES = ("M", "F")
# Fewer persons whose rows disagree may all be slips.
_FEWEST_STRANGERS = 3


def _life_codes(extracts: Sequence[Extract]) -> Ints:
    """For each row a number that stands for its life_id, or NONE."""
    found = [
        (np.zeros(extract.size, np.int64), PackedText.of([""]))
        if extract.life_ids is None
        else extract.life_ids.distinct()
        for extract in extracts
    ]
    # The same id may stand in several files, or in one as both a number and a text.
    joined = PackedText.joined([cells for _, cells in found])
    characters = joined.cells.view(np.uint8)
    if ((characters > ord("~")) | (characters == ord("\t"))).any():
        # Such a character may be a space of another kind, which only decoding takes off.
        joined = PackedText.of(joined.texts())
    merged, cells = joined.distinct()
    merged = np.where(are_blank(cells)[merged], NONE, merged)
    starts = starts_of(np.array([len(cells) for _, cells in found]))
    return merged.take(np.concatenate([own + start for (own, _), start in zip(found, starts, strict=False)]))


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
    has_life_ids = any(extract.life_ids is not None for extract in extracts)
    if not has_life_ids and all(len(own) < 2 for own in sheets):
        return None, None
    sources = _source_rows(sheets)
    if not has_life_ids:
        return link(sources, np.zeros(len(sources), bool)), None
    # A life_id that one section reads serves all the benefits of its row.
    codes, of_source = _life_codes(extracts), np.full(sources.max() + 1, NONE)
    of_source[sources[codes != NONE]] = codes[codes != NONE]
    codes = np.where(codes == NONE, of_source[sources], codes)
    persons = np.where(codes == NONE, sources, len(of_source) + codes)
    return link(persons, np.zeros(len(persons), bool)), codes != NONE


def _sex_numbers(sexes: CodedWords, size: int) -> Floats:
    return sexes.spread([_SEXES.index(sex) + 1.0 if sex in _SEXES else np.nan for sex in sexes.values], size)


def _unknown_to_the_book(extracts: Sequence[Extract], book: Book, linked: Ints) -> Iterator[Disagreement]:
    """A book keeps no sex, nor the age of a one-year risk."""
    married = np.zeros(book.size, bool)
    if policies := book.policies:
        married[policies.rows] = policies.covers.has_spouse[policies.cover]
    sexes = [extract.filled("sex") for extract in extracts]
    of_spouses = [
        spouse_sex(own, extract.filled("spouse_sex")) for own, extract in zip(sexes, extracts, strict=True)
    ]
    for column, words, counted in (("sex", sexes, True), ("spouse_sex", of_spouses, married)):
        values = np.concatenate(
            [_sex_numbers(own, extract.size) for own, extract in zip(words, extracts, strict=True)]
        )
        rows = np.flatnonzero(~np.isnan(values) & counted)
        yield from differing(linked, column, rows, values[rows], lambda number: _SEXES[int(number) - 1])
    if book.risks:
        ages = np.concatenate([extract.numbers("age") for extract in extracts])
        rows = book.risks.rows[~np.isnan(ages[book.risks.rows])]
        yield from differing(linked, "age", rows, ages[rows])


def _links_strangers(linked: Ints, disagrees: Flags) -> bool:
    """Whether most persons of several rows disagree, as where life_id names a couple or numbers each file's rows."""
    disagreeing, of_several_rows = (
        len(np.unique(linked[disagrees])),
        np.count_nonzero(np.bincount(linked) > 1),
    )
    return bool(disagreeing >= _FEWEST_STRANGERS and 2 * disagreeing > of_several_rows)


def _starts(extracts: Sequence[Extract]) -> list[int]:
    """Where the rows of each extract start in the book."""
    return starts_of(np.array([extract.size for extract in extracts])).tolist()  # type: ignore[no-any-return]


def _refuse(
    extracts: Sequence[Extract], rows: Ints, column: str, problem: Callable[[int, Extract], str]
) -> None:
    """Report these rising rows of the book, each to its own extract. `problem` takes a row of the book, and that."""
    for extract, start in zip(extracts, _starts(extracts), strict=False):
        own = rows[(rows >= start) & (rows < start + extract.size)] - start
        extract.faults.add(own, column, lambda row: problem(row + start, extract))  # noqa: B023


def refuse_disagreements(extracts: Sequence[Extract], book: Book) -> None:
    """Report each row that contradicts another of its person, for the first such column only."""
    if book.linked is None:
        return
    starts, reported = _starts(extracts), np.zeros(book.size, bool)

    def problem(found: Disagreement, row: int, seen_from: Extract) -> str:
        at = int(np.searchsorted(found.rows, row))
        place = bisect_right(starts, found.others[at]) - 1
        other, numbering = extracts[place], extracts[place].faults.numbering
        name = numbering.shown(int(numbering.of(found.others[at] - starts[place])))
        return found.problem(at, name if other is seen_from else f"{name} of {other.name}")

    for found in chain(_unknown_to_the_book(extracts, book, book.linked), disagreements(book)):
        _refuse(extracts, found.rows[~reported[found.rows]], found.column, partial(problem, found))
        reported[found.rows] = True
    if reported.any() and not _links_strangers(book.linked, reported):
        extracts[0].faults.binding.add("life_id")


def refuse_ages_outside_tables(extracts: Sequence[Extract], book: Book, lookups: Lookups) -> None:
    """With a deferred table this waits until rows are linked. Without one, each row has been checked already."""
    if (policies := book.policies) is None or lookups.resolved.basis.deferred_table is None:
        return

    def problem(found: Contradiction, row: int, _: Extract) -> str:
        return found.said_of(int(policies.rows.searchsorted(row)))

    for found in ages_outside_tables(policies, book.linked):
        _refuse(extracts, policies.rows[found.where], found.column, partial(problem, found))
