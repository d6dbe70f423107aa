"""Every column of a census, and the sets of them that follow from their declarations."""

import tomllib
from pathlib import Path

import attrs

from curtate_core.terms import benefits, lives, pensions
from curtate_core.terms.policies import LoanTerms, PolicyTerms
from curtate_core.terms.term import Kind, Role, Term, terms_of

_LANGUAGES = tomllib.loads(Path(__file__).with_name("languages.toml").read_text(encoding="utf-8"))
_ENGLISH = _LANGUAGES["en"]
# In every language, the headings under which an amount is no annuity unless the census says so.
SUMS_ASSURED = ", ".join(own["sums_assured"] for own in _LANGUAGES.values())


def _value(key: str) -> object:
    """A key of TOML is always text."""
    return int(key) if key.isdecimal() else benefits.CONTINUOUS if key == "inf" else key


def _spelt(term: Term) -> Term:
    """With its headings and words in every language."""
    name = term.name.removeprefix("spouse_") if term.role is Role.SPOUSE else term.name
    first = _ENGLISH["first_headings"].get(name, "")
    headings = {code: own["headings"][name] for code, own in _LANGUAGES.items() if name in own["headings"]}
    if name == "amount":
        first += f", {_ENGLISH['sums_assured']}"
        for code in headings.keys() - {"en"}:
            headings[code] += f", {_LANGUAGES[code]['sums_assured']}"
    spellings = [own["words"].get(name, {}) for own in _LANGUAGES.values()]
    words = {_value(key): " ".join(own.get(key, "") for own in spellings) for key in spellings[0]}
    stems = _ENGLISH["stems"].get(term.name, "")
    return attrs.evolve(term, first_headings=first, headings=headings, words=words, stems=stems)


# The columns that are keyword arguments of `Policy`. The builder of books carries each to the policy's cover.
POLICY_TERMS = {name: _spelt(term) for name, term in terms_of(PolicyTerms).items()}
# By name, in the order of the manual.
COLUMNS = {
    column.name: _spelt(column)
    for column in (
        *lives.MEMBER,
        *benefits.BENEFITS,
        *lives.SPOUSE,
        *pensions.PENSIONS,
        *sorted(POLICY_TERMS.values(), key=lambda term: term.role is Role.SERVICE),
        *benefits.RISKS,
    )
}
# Those that a policy has whatever its benefit. The others only shape the payments of some benefits.
OF_EVERY_POLICY = [name for name in POLICY_TERMS if name not in terms_of(LoanTerms)]
MONEY_TERMS = [name for name, term in POLICY_TERMS.items() if term.kind is Kind.MONEY]
# The sums of money that a leg may be a multiple of, in the order that its `sum` counts them. The usual ones come
# first, since the engine keeps a column for each up to the last that a book has.
_PAID = (term for term in POLICY_TERMS.values() if term.role is Role.POLICY and not term.gives_amount)
_OTHER_SUMS = [term.name for term in _PAID if term.kind is Kind.MONEY]
SUMS = ("amount", *sorted(_OTHER_SUMS, key=lambda name: name not in OF_EVERY_POLICY))
BY_POLICY_YEAR = tuple(name for name, term in POLICY_TERMS.items() if term.by_policy_year)
