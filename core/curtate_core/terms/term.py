"""The declaration of a *term*: one thing that a user can say, as a census column, an option or both.

The column and its headings, the flag, the field in Python, the check of its range and its row in the manual all
follow from this one record. A term that is a field of an attrs class is declared there, with `declare`, and its
entry under "Parameters:" in that class's docstring is its meaning. `languages.toml` has the headings and words.
"""

import math
import re
from collections.abc import Mapping
from enum import Enum, auto
from typing import Any

import attrs

from curtate_core.support.numbers import LARGEST_AMOUNT

OLDEST = 150


class Kind(Enum):
    """The type of a term's values."""

    # Text that names a row or a person.
    LABEL = auto()
    WORD = auto()
    SEX = auto()
    # A date that is read as an age, and stands in for the column of that age.
    BIRTH_DATE = auto()
    # Any other date. It is kept as the days from 1970.
    DATE = auto()
    # These three have a value of their own in each row.
    MONEY = auto()
    PROBABILITY = auto()
    COUNT = auto()
    # Many rows share the values of these three, so they tell covers apart.
    YEARS = auto()
    SHARE = auto()
    FREQUENCY = auto()
    # Such as a rate, or the name of a file of rates. Whoever uses it checks it, as with a plugin's column.
    NUMBER_OR_TEXT = auto()


class Role(Enum):
    """What a term describes. A one-year risk refuses those of a spouse, a benefit and a policy."""

    PERSON = auto()
    SPOUSE = auto()
    # A field of the benefits that have one of this name.
    BENEFIT = auto()
    POLICY = auto()
    # Only a member in service has it, and every other row passes it over.
    SERVICE = auto()
    RISK = auto()
    # An option of the whole valuation, which is no column.
    BASIS = auto()


class Holders(Enum):
    """The policies that a term is meant for. A default or an option of the basis is given to these alone."""

    ALL = auto()
    PAYING_PREMIUMS = auto()
    # Insurances and endowments, and any benefit that lists no legs and so may be one.
    INSURANCES = auto()
    # Insurances and endowments that list their legs.
    LAPSING = auto()
    # Insurances of a level sum for a term.
    TERM_INSURANCES = auto()
    DEFERRED_PENSIONS = auto()


@attrs.frozen
class Limits:
    """The lowest and highest number that a cell may hold, and how a message asks for one."""

    low: float
    high: float
    wanted: str


ANY_NUMBER = Limits(-math.inf, math.inf, "a number")
AN_AGE = Limits(0, OLDEST, f"an age from 0 to {OLDEST}")
YEARS = Limits(0, OLDEST, f"years from 0 to {OLDEST}")
AN_AMOUNT = Limits(0, LARGEST_AMOUNT, f"an amount from 0 to {LARGEST_AMOUNT:,.0f}")
A_FRACTION = Limits(0, 1, "a fraction from 0 to 1, such as 0.5 or 50%")
# For `Term.suspect`, of a yearly rise and of a guarantee.
LIKELY_PER_CENT = (0.2, "is read as a fraction, so 0.5 is 50% a year. Write 0.5% for half a per cent")
LIKELY_MONTHS = (30, "is read as years. If it is in months, put 'months' in the heading")
# The arguments of `Term` for a rate at which a benefit grows.
A_YEARLY_RISE: dict[str, Any] = {"largest_fraction": 0.1, "suspect": LIKELY_PER_CENT, "takes_index": True}


@attrs.frozen
class Term:
    """A term, by the `name` that options and messages use. `meaning` and `default` are the manual's words."""

    name: str
    kind: Kind
    role: Role
    meaning: str
    default: str = ""
    limits: Limits = ANY_NUMBER
    holders: Holders = Holders.ALL
    # The term that this one is another way to give, as `issue_date` is to `duration`.
    replaces: str = ""
    # Whether it is a rate for each policy year, of which the last repeats.
    by_policy_year: bool = False
    # The most that such a rate may be.
    highest_rate: float = 1.0
    # Whether reading it would change or refuse a row that an earlier release valued. Such a column is read only
    # under its exact name or when it is mapped, and its other headings get a warning.
    needs_exact_name: bool = False
    # Its other headings by language, with commas between them. A file may have used these or the name for
    # something else, so they never cause the refusal of a file that was valued before.
    headings: Mapping[str, str] = attrs.field(factory=dict)
    # Only for the columns of the first release: the headings that it knew, which are binding.
    first_headings: str = ""
    # Whose it is, if a heading may say so: "member" also takes "Member Age", and "spouse" needs such a word.
    whose: str = ""
    # The values that say nothing, and so may stand in a row that has no use for the column.
    neutral: tuple[object, ...] = (0,)
    # The words that stand for a value: each value, with its words between spaces.
    words: Mapping[object, str] = attrs.field(factory=dict)
    # Whether a cell may name an index in place of a rate.
    takes_index: bool = False
    # Money or a rate of leaving for a year. Under a heading that speaks of a month, the first is multiplied by 12
    # and the second is compounded.
    is_yearly: bool = False
    # Under a heading in per cent, the most that a plain fraction is likely to be.
    largest_fraction: float = 0
    # Above this number a value is likelier to be in another unit than to be meant; and what to say then.
    suspect: tuple[float, str] | None = None
    # How the words of an unread heading start, between spaces, if this column is what it may hold.
    stems: str = ""
    # Whether a census needs no other column for the member's age.
    gives_age: bool = False
    # Whether it needs no other column for the amount.
    gives_amount: bool = False
    # Whether a share may be written as a ratio, such as 1/60.
    takes_ratios: bool = False
    # A share whose name is also that of a sum of money, so that a number above 1 is no slip.
    may_hold_money: bool = False
    # Whether a benefit can ask to be given its policy's, with `policy_terms`.
    is_readable: bool = False
    # Whether a member in service is refused for having it.
    not_in_service: bool = False
    # Whether giving it may put a row in service. The other terms of service are of use only beside such a one.
    puts_in_service: bool = False
    # Whether it is the yearly chance of one way to leave service.
    is_exit: bool = False
    # Whether the SOA's library has tables of it.
    is_in_library: bool = False
    # For a date: how many years after the valuation date a year of two digits may lie.
    years_ahead: int = 0

    @property
    def help(self) -> str:
        """The first sentence of its meaning as plain text, for its flag."""
        sentence = re.split(r"(?<=\.) (?=[A-Z`])", self.meaning)[0].removesuffix(".")
        return re.sub(r"\[([^]]+)]\([^)]+\)", r"\1", sentence).replace("`", "") + "."

    @property
    def is_first(self) -> bool:
        return bool(self.first_headings)

    @property
    def is_per_row(self) -> bool:
        return self.kind in (Kind.MONEY, Kind.PROBABILITY, Kind.COUNT)

    @property
    def is_numeric(self) -> bool:
        return self.is_per_row or self.kind in (Kind.YEARS, Kind.SHARE, Kind.FREQUENCY)

    @property
    def takes_percentages(self) -> bool:
        return self.kind in (Kind.PROBABILITY, Kind.SHARE)

    @property
    def has_unit(self) -> bool:
        return self.is_numeric and self.kind is not Kind.FREQUENCY

    def value_of(self, word: str) -> object:
        """What a word stands for, or None. It is written as `headings.words.key` gives it."""
        return next((value for value, words in self.words.items() if word in words.split()), None)


def documented(holder: type, name: str) -> str:
    """A field's entry in the docstring of its class, or of a parent. `python -OO` leaves no docstrings."""
    docstrings = "\n".join(base.__doc__ or "" for base in holder.__mro__)
    # An entry runs on while its lines are indented further.
    entry = re.search(rf"^( +){name}: (.*(\n\1 .*)*)", docstrings, re.MULTILINE)
    return " ".join(entry[2].split()) if entry else ""


def declare(value: object, kind: Kind, default: str = "", role: Role = Role.POLICY, **more: Any) -> Any:
    """An attrs field that is a term, with `value` as its default. The other arguments are those of `Term`."""
    return attrs.field(default=value, metadata={Term: Term("", kind, role, "", default, **more)})


def terms_of(holder: type) -> dict[str, Term]:
    """The terms that the fields of an attrs class declare, by name."""
    return {
        name: attrs.evolve(
            field.metadata[Term], name=name, meaning=documented(holder, name).removesuffix(".")
        )
        for name, field in attrs.fields_dict(holder).items()
        if Term in field.metadata
    }
