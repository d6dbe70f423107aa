"""Every column of a census, and the sets of them that follow from their declarations."""

from curtate_core.terms import benefits, lives, pensions
from curtate_core.terms.policies import PolicyTerms
from curtate_core.terms.term import Kind, terms_of

# The columns that are keyword arguments of `Policy`. The builder of books carries each to the policy's cover.
POLICY_TERMS = terms_of(PolicyTerms)
# By name, in the order of the manual.
COLUMNS = {
    column.name: column
    for column in (
        *lives.MEMBER,
        *benefits.BENEFITS,
        *lives.SPOUSE,
        *pensions.PENSIONS,
        *POLICY_TERMS.values(),
        *benefits.RISKS,
    )
}
# The sums of money that a policy may have, in the order that a leg's `sum` counts them.
SUMS = ("amount", *(name for name, term in POLICY_TERMS.items() if term.kind is Kind.MONEY))
BY_POLICY_YEAR = tuple(name for name, term in POLICY_TERMS.items() if term.by_policy_year)
