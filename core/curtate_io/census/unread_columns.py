"""Warns of every unread column that is not plainly a label, and says what it may hold.

A hint to map a column must be safe to follow. So one is given only if every word of the heading suits that column,
and if a trial reading of its cells succeeds.
"""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from difflib import SequenceMatcher
from itertools import islice

from curtate_core.terms.term import Role
from curtate_io.census.columns import COLUMNS, SYNONYMS, column_of, is_label
from curtate_io.census.layout import Layout
from curtate_io.census.titles import other_meanings
from curtate_io.headings.heading_row import FIGURE
from curtate_io.headings.units import without_unit
from curtate_io.headings.words import key, names_a_spouse, words
from curtate_io.phrases import EXAMPLES, flag, letters, listed, quoted
from curtate_io.vocabulary import NOT_YET_RETIRED

# Cells that give a column away whatever its heading, even a label's.
_CELLS = {
    "benefit": re.compile(
        r"(term|life|wholelife|wholeoflife)?(insurance|assurance)|(pure)?endowment|wholelife"
    ),
    "frequency": re.compile(r"monthly|quarterly|halfyearly|semiannual(ly)?"),
    "escalation": re.compile(r"[rcl]pi(max|cap)?\d*|indexlinked"),
    "spouse_fraction": re.compile(r"j(oint)?(and)?s(urvivor)?\d{2,3}|jointlife\w*"),
    "timing": re.compile(r"(in)?arrears"),
}
_NOT_IN_PAYMENT = re.compile(
    r"\b(deceased|dead|died|transfer(red|s)? ?out|suspended|lapsed|surrendered|commuted"
    r"|verstorben|d[eé]c[eé]d[eé]e?|overleden|fallecid[oa])\b"
)
_MOST_FLAGS_SHOWN = 3
# Beside the words of a column's own headings, these do not change what a heading means.
_NEUTRAL_WORDS = (
    "of",
    "the",
    "s",
    "rate",
    "annual",
    "yearly",
    "current",
    "gross",
    "office",
    "regular",
    "period",
    "type",
)
# Whether some cells, under a heading, can be read as a column. It takes the column, the heading and the cells.
Fits = Callable[[str, str, set[str]], bool]


def samples(layout: Layout, rows: Iterable[list[str]]) -> dict[str, set[str]]:
    """What these rows say in each unread column that is not ignored. One without a heading goes by its letter."""
    headed = set(layout.not_ignored(()))
    found: dict[str, set[str]] = {heading: set() for heading in layout.headings if heading in headed}
    heeded = {*layout.places.values(), *layout.elsewhere, *layout.ignored}
    for cells in rows:
        for place, cell in enumerate(cells):
            heading = "".join(layout.headings[place : place + 1])
            if cell and cell != heading and (heading in headed or not (heading or place in heeded)):
                found.setdefault(heading or f"column {letters(place)}", set()).add(cell[:40].lower())
    # R and pandas number the rows in a first column without a heading.
    if not any(layout.headings[:1]) and all(map(str.isdecimal, found.get("column A", "x"))):
        del found["column A"]
    return found


def _has_only_words_of(column: str, heading: str) -> bool:
    """`Rate of increase` has only words of the escalation, but `Premium Mode` has one that is not the premium's."""
    term = COLUMNS[column]
    own = {
        *words(f"{column} {term.first_headings}"),
        *words(" ".join(term.headings.values())),
        *_NEUTRAL_WORDS,
    }
    return all(
        word in own or word.startswith(tuple(term.stems.split())) or not without_unit(word)
        for word in words(heading)
    )


def _by_heading(heading: str) -> list[str]:
    if column := column_of(heading):
        return [column]
    said, written = words(heading), without_unit(heading)
    found = [
        name
        for name, term in COLUMNS.items()
        if any(word.startswith((*term.stems.split(),)) for word in said)
    ]
    if "mortality_multiplier" in found and names_a_spouse(heading):
        return ["spouse_mortality_multiplier"]
    if re.fullmatch("(normal)?(retirement|pension)age", written):
        return ["deferred_to_age"]
    return [column for column in found if _has_only_words_of(column, heading)] or [
        column
        for spelt, (column, _) in SYNONYMS.items()
        if spelt[:2] == written[:2] and len(spelt) > 5 and SequenceMatcher(None, written, spelt).ratio() > 0.9
    ]


def _by_cells(cells: set[str], given: Collection[str]) -> list[str]:
    plain = {re.sub(r"\W", "", cell) for cell in cells}
    found = [column for column, pattern in _CELLS.items() if any(map(pattern.fullmatch, plain))]
    if "amount" in given and any(NOT_YET_RETIRED.match(" ".join(words(cell))) for cell in cells):
        found.append("deferred_to_age")
    return [column for column in found if _is_lacking(column, given)]


def _is_lacking(column: str, given: Collection[str]) -> bool:
    """Whether the census has neither this column nor one that stands in for it, and could use it."""
    meant = {COLUMNS[name].replaces or name for name in given if name in COLUMNS}
    role = COLUMNS[column].role
    is_idle = "amount" in given if role is Role.RISK else role is Role.SERVICE and "accrual" not in given
    return (COLUMNS[column].replaces or column) not in meant and (column == "accrual" or not is_idle)


def _hint(heading: str, cells: set[str], given: Collection[str], fits: Fits) -> str | None:
    if key(heading) in ("currency", "ccy") and len(cells) > 1:
        return f"The column '{heading}' names several currencies, and no amount is converted."
    if key(heading) in ("dateofdeath", "deathdate", "dod") and re.search("[1-9]", "".join(cells)):
        return f"The column '{heading}' holds dates, but every member is valued as alive."
    by_cells = _by_cells(cells, given)
    # A column of 1 and 0 fits most meanings, and is likelier to be yes and no.
    for column in (*([] if is_label(heading) or cells <= {"0", "1"} else _by_heading(heading)), *by_cells):
        term, mapping = COLUMNS[column], flag("column", f"{column}={heading}")
        if (
            _is_lacking(column, given)
            and not any(other_meanings(heading, "heading", column, given))
            and fits(column, heading, cells)
        ):
            # These change the value of a file that is right without them.
            is_risky = term.needs_exact_name or column == "deferred_to_age"
            meaning = f" That means: {term.meaning.replace('`', '')}." * is_risky
            return f"If {quoted(heading)} holds the {column}, give {mapping}.{meaning}"
    for column in by_cells:
        return f"The codes in {quoted(heading)} seem to decide the {column}. Give each a --map or a section."
    return None


def unread_columns(
    name: str, sampled: Mapping[str, set[str]], given: Collection[str], fits: Fits
) -> list[str]:
    """One warning for all the unread columns of a file. `given` are the columns that the census has."""
    doubtful = {
        heading: cells
        for heading, cells in sampled.items()
        if not is_label(heading)
        or _by_cells(cells, given)
        # "Nombre" is a name in Spanish, and a count in French.
        or (key(heading) == "nombre" and cells and all(map(FIGURE.fullmatch, cells)))
        or any(map(_NOT_IN_PAYMENT.search, cells))
    }
    if not doubtful:
        return []
    flags = " ".join(flag("ignore", heading) for heading in list(doubtful)[:_MOST_FLAGS_SHOWN])
    sentences = (
        f"Nothing is read from {listed(doubtful)} in {name}, so the value may be wrong.",
        *islice(filter(None, (_hint(*pair, given, fits) for pair in doubtful.items())), EXAMPLES),
        "Read a column with --column, choose rows by it with --where, or say that it does not matter: "
        + (f"{flags}." if len(doubtful) <= _MOST_FLAGS_SHOWN else f"{flags} and so on."),
    )
    return [" ".join(sentences)]
