"""The numbers of a census: their decimal mark and the range of each column."""

import re

import attrs
import numpy as np

from curtate_core.assumptions.inflation import names_an_index
from curtate_core.support.arrays import Flags, Floats, Numbers
from curtate_core.support.numbers import parse_ratio
from curtate_core.terms.term import Kind
from curtate_io.census.columns import COLUMNS, MONEY
from curtate_io.census.messages import refusal
from curtate_io.headings.words import key
from curtate_io.phrases import quoted
from curtate_io.sheets.columns import Column, column_numbers
from curtate_io.sheets.numbers import ParsedNumbers
from curtate_io.sheets.packed_text import shapes_of
from curtate_io.vocabulary import NO_VALUE

MARK_NAMES = {".": "point", ",": "comma"}


@attrs.frozen(eq=False)
class Figures:
    """The numbers in some `cells` of a column. They are NaN where a cell is empty or `bad`."""

    name: str
    cells: Column
    parsed: ParsedNumbers
    values: Floats
    bad: Numbers
    # Whether a word such as N/A was read as an empty cell.
    has_blanks_in_words: bool
    # Which cells name an index, in a column that has any.
    indices: Flags | None = None

    @property
    def lacks_per_cent_signs(self) -> bool:
        """Whether most cells of a share that are refused would do with a per cent sign, as 3 would for 3%."""
        term, values = COLUMNS[self.name], self.parsed.values
        is_rate = term.kind is Kind.NUMBER_OR_TEXT or term.takes_percentages
        is_share = is_rate and not (term.may_hold_money or term.is_first)
        over_one = (values > 1) & (values <= 100) & ~self.parsed.percent
        return is_share and bool(2 * over_one.sum() > (self.parsed.bad | (values > 1)).sum())

    def misread_thousands(self) -> int | None:
        """A row in which 12.500 is read as 12.5, if no other sum of money is given so finely."""
        values = self.parsed.values
        if self.name not in MONEY or not self.parsed.two_ways.any():
            return None
        doubtful = self.parsed.two_ways & (values >= 1) & (values < 1000)
        is_fine = ~doubtful & (np.abs(values - values.round(2)) > 1e-4)
        return int(doubtful.argmax()) if doubtful.any() and not is_fine.any() else None

    def problem(self, row: int) -> str:
        text, value = quoted(self.cells.text(row)), self.parsed.values[row]
        term = COLUMNS[self.name]
        wanted = term.limits.wanted
        if term.kind is Kind.FREQUENCY:
            return f"{text} is not a frequency. Give one like 12, monthly or continuous."
        if re.match("#[A-Z]", self.cells.text(row)):
            return f"{text} is a formula without a value. Correct it in the spreadsheet, and save the file again."
        if np.isnan(value) and self.parsed.decimal:
            mark = MARK_NAMES[self.parsed.decimal]
            other = column_numbers(self.cells.take(np.array([row])), "," if mark == "point" else ".")
            if not other.bad[0]:
                return f"{text} does not fit the column's decimal {mark}. Use one mark throughout, or give --decimal."
        if np.isnan(value):
            return f"{text} is not a number. Give {wanted}."
        if self.parsed.percent[row] and not term.takes_percentages:
            return f"{text} is a percentage. Give {wanted}."
        is_negative = value < 0 <= term.limits.low
        return f"{text} is {'negative' if is_negative else 'out of range'}. Give {wanted}."


def _is_declared(column: str) -> bool:
    """Whether a column is known to hold numbers. An outside benefit's need not."""
    return column in COLUMNS and COLUMNS[column].is_numeric


def with_decimal_marks(
    name: str, cells: dict[str, Column], decimal: str | None, delimiter: str | None
) -> dict[str, ParsedNumbers]:
    """Each column's numbers. One that reads both ways takes the mark that the other columns prove."""
    parsed = {column: column_numbers(found, decimal) for column, found in cells.items()}
    proven = {found.decimal for column, found in parsed.items() if _is_declared(column)} - {None}
    for column, found in parsed.items():
        if not found.ambiguous.any():
            continue
        text = cells[column].text(int(found.ambiguous.argmax()))
        written = "," if "," in text else "."
        mark = next(iter(proven)) if len(proven) == 1 else None
        # Read with a decimal point, 1.200 is small and 1,200 is not.
        both = np.ptp((found.values[found.ambiguous] < 1000).astype(int)) > 0
        if _is_declared(column) and COLUMNS[column].kind not in (Kind.MONEY, Kind.COUNT):
            # Nothing here runs to thousands.
            mark = written
        elif mark is None and written == "," and not both and (delimiter == "comma" or found.currencies):
            mark = "."
        elif mark is None and not _is_declared(column):
            # An outside benefit's column, which is refused only in the rows that read it as a number.
            unread = np.where(found.ambiguous, np.nan, found.values)
            parsed[column] = attrs.evolve(found, values=unread, bad=found.bad | found.ambiguous)
            continue
        elif mark is None:
            whole = int("".join(filter(str.isdigit, text)))
            # A new column is left unread for this, which a few cells must not bring about.
            blamed = column if 2 * found.ambiguous.sum() > (found.values != 0).sum() else None
            readings = (whole, whole / 1000)
            raise refusal("ambiguous_mark", blamed, name=name, column=column, text=text, readings=readings)
        parsed[column] = column_numbers(cells[column], mark)
    return parsed


def are_blank(column: Column) -> Flags:
    """Which cells are empty, or say in a word such as N/A that they have no value."""
    if (numbers := column.stored_numbers()) is not None:
        return np.isnan(numbers)
    cells = column.packed()
    blank = np.zeros(len(cells), bool)
    # No such word has a digit, and most other cells do.
    rows = np.flatnonzero(np.char.find(shapes_of(cells.cells), b"9") < 0)
    codes, found = cells.take(rows).distinct()
    blank[rows] = np.array([not text or text.lower() in NO_VALUE for text in found.texts()], bool)[codes]
    return blank


def _in_words(column: str, cells: Column, rows: Numbers) -> Floats:
    """The number that each of these rows gives in a word, such as 12 for monthly; or else NaN."""
    term = COLUMNS.get(column)
    if term is None or not (term.takes_ratios or term.words):
        return np.full(len(rows), np.nan)
    texts = cells.take(rows).packed().texts()
    meant = [parse_ratio(text) if term.takes_ratios else term.value_of(key(text)) for text in texts]
    return np.array(meant, float)


def checked(column: str, cells: Column, parsed: ParsedNumbers, values: Floats) -> Figures:
    bad, has_blanks, indices = parsed.bad, False, None
    if bad.any():
        rows = np.flatnonzero(bad)
        values, bad = values.copy(), bad.copy()
        values[rows] = _in_words(column, cells, rows)
        unknown = np.isnan(values[rows])
        blank = unknown & are_blank(cells.take(rows))
        bad[rows], has_blanks = unknown & ~blank, bool(blank.any())
        if column in COLUMNS and COLUMNS[column].takes_index:
            named = bad & [*map(names_an_index, cells.packed().texts())]
            bad, indices = bad & ~named, named if named.any() else None
    if _is_declared(column):
        term = COLUMNS[column]
        bad = bad | (values < term.limits.low) | (values > term.limits.high)
        if term.kind is Kind.COUNT:
            bad |= values > np.floor(values)
        if not term.takes_percentages:
            bad |= parsed.percent
    values = np.where(bad, np.nan, values) if bad.any() else values
    return Figures(column, cells, parsed, values, bad, has_blanks, indices)
