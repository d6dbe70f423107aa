"""Turns the brute force's terms into the product's policies, draws random ones, and compares the two."""

from dataclasses import asdict, replace

import attrs
import numpy as np
import pytest
from hypothesis import strategies as st

import curtate
from oracles import brute_force
from oracles.brute_force import Person, Terms

MEN = (0.08, 0.2, 0.15, 0.3, 0.25, 0.5, 1.0)
WOMEN = (0.05, 0.0, 0.1, 0.22, 0.18, 0.35, 0.4, 0.6)
HE, SHE = Person(60, 60, MEN), Person(58, 58, WOMEN)

_BENEFITS = {
    "annuity": (curtate.Annuity, ("timing", "guarantee", "escalation", "spouse_fraction", "revaluation")),
    "insurance": (curtate.Insurance, ("escalation",)),
    "endowment": (curtate.Endowment, ()),
    "pure-endowment": (curtate.PureEndowment, ()),
}


def table_of(person):
    return curtate.LifeTable("short", person.first_age, person.rates)


def life_of(member, other=None, status="spouse"):
    second = other and curtate.Life(other.age, table_of(other))
    if status == "spouse":
        return curtate.Life(
            member.age,
            table_of(member),
            spouse=second,
            proportion_married=other.exists if other else 1,
            deferred_table=member.while_deferred and table_of(member.while_deferred),
        )
    return (curtate.JointLife if status == "joint" else curtate.LastSurvivor)([life_of(member), second])


def policy_of(terms, member, other=None, status="spouse", count=1):
    kind, own = _BENEFITS[terms.benefit]
    benefit = kind(**{name: getattr(terms, name) for name in ("frequency", "deferral", "term", *own)})
    life = life_of(member, other, status)
    own = {name: value for name, value in named(terms).items() if name in attrs.fields_dict(curtate.Policy)}
    return curtate.Policy(**{**own, "benefit": benefit}, life=life, count=count)


def named(terms):
    """The terms that are not defaults, which are all that a census row needs."""
    return {name: value for name, value in asdict(terms).items() if value != getattr(Terms(), name)}


def label(value):
    return ",".join(f"{k}={v}" for k, v in named(value).items()) if isinstance(value, Terms) else None


def assert_cumulants(portfolio, values, chances, tolerance=1e-9):
    """The k-th is judged against the k-th power of the values' size, since it may itself be near 0."""
    scale = max(np.abs(values).max(), 1e-6) ** np.arange(1, 5)
    expected = brute_force.cumulants(values, chances)
    assert portfolio.cumulants(4) / scale == pytest.approx(expected / scale, abs=tolerance)


def assert_same_steps(found, values, chances):
    """The two cdfs agree on both sides of every jump."""
    gap = 1e-7 * max(np.abs(values).max(), 1e-6)
    points = np.concatenate([np.unique(values) - gap, np.unique(values) + gap])
    np.testing.assert_allclose(found.cdf(points), brute_force.cdf(values, chances, points), rtol=0, atol=1e-9)


_SPANS = st.sampled_from([1, 2, 3, 0.5, 1.25, 2.3, 10 / 3, 0.1 + 0.2])
RATES = st.sampled_from([0.04, 0, -0.02, 0.25])


def people(person):
    return st.sampled_from([0, 1, 0.5, 0.37, 2 + 1 / 12, len(person.rates) - 0.6]).map(
        lambda older: Person(person.age + older, person.first_age, person.rates)
    )


@st.composite
def terms(draw, frequencies=(1, 2, 3, 4, 12), spouse=False):
    """Any combination of terms that do not contradict each other."""
    benefit = "annuity" if spouse else draw(st.sampled_from(["annuity", *_BENEFITS]))
    drawn = {
        "amount": draw(st.sampled_from([1, 1234.56])),
        "frequency": draw(st.sampled_from(frequencies)),
        "deferral": draw(st.just(0) | _SPANS),
        "term": draw(_SPANS if "endowment" in benefit else st.none() | _SPANS),
    }
    if "endowment" not in benefit:
        drawn["escalation"] = draw(st.sampled_from([0, 0.04, 0.3, -0.1]))
    if benefit == "annuity":
        # In arrears, a term of under a year might end before the first payment.
        short = (drawn["term"] or 1) < 1
        drawn["timing"] = "advance" if short else draw(st.sampled_from(["advance", "arrears"]))
        drawn["guarantee"] = min(draw(st.just(0) | _SPANS), drawn["term"] or 99)
        drawn["spouse_fraction"] = draw(st.sampled_from([0.6, 1])) if spouse else 0
    if (end := Terms(benefit, **drawn).premiums_end) and draw(st.booleans()):
        drawn["premium"] = drawn["amount"] * draw(st.sampled_from([0.15, 2]))
        drawn["premium_term"] = draw(st.none() | _SPANS.map(lambda span: min(span, end)))
    return Terms(benefit, **drawn)


_YEARLY = st.sampled_from([(), (0.3,), (0.5, 0.0, 0.2), (0.1, 0.25, 0.4, 0.05, 0.15), (0.2, 0.1, 1.0)])


@st.composite
def terms_in_force(draw, frequencies=(1, 2, 3, 4, 12), spouse=False, lapsing=False):
    """As `terms`, with any of those of pensions and of policies in force that can go with them."""
    plain = terms(frequencies, spouse)
    old = draw(plain.filter(lambda own: own.benefit != "annuity") if lapsing else plain)
    new = {
        "duration": draw(st.sampled_from([0, 0, 1, 2.5, 7 / 12, 1.37, 15])),
        "commission": draw(_YEARLY),
        "expense": old.amount * draw(st.sampled_from([0, 0.07])),
        "expense_inflation": 0 if old.continuous else draw(st.sampled_from([0, 0.2])),
        "initial_expense": old.amount * draw(st.sampled_from([0, 0.4])),
        "claim_timing": draw(st.sampled_from(["end", "middle", "start"])),
    }
    if old.benefit == "annuity":
        new["spouse_start"] = draw(st.sampled_from(["scheduled", "at-death"]))
        is_refused = old.continuous and spouse and new["spouse_start"] == "at-death"
        new["revaluation"] = 0 if is_refused else draw(st.sampled_from([0, 0.15, -0.1]))
    elif not old.continuous:
        new["lapse"] = draw(_YEARLY.filter(bool) if lapsing else _YEARLY)
        new["surrender_value"] = draw(_YEARLY)
    return replace(old, **new)
