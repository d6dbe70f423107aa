"""A plugin's field wins a column of its name. The policy must not lose that term in silence."""

from typing import ClassVar

import attrs
import numpy as np
import pandas as pd
import pytest

import curtate
from curtate import Basis, CurtateWarning, Leg, Life, Policy, Portfolio, hookimpl
from curtate._registry.registry import register, unregister
from curtate.testing import check_benefit

pytestmark = pytest.mark.filterwarnings("error")
ROW = {"age": 45, "amount": 1e5, "term": 10, "premium": 300, "initial_expense": 400}
BASIS = Basis("sult", 0.04, commission=["90%", "3%"], valuation_date="2027-01-01")


@attrs.frozen
class Hiding:
    name: ClassVar[str] = "hiding"
    summary: ClassVar[str] = "Term cover, with a field that it calls duration."

    term: float
    duration: float = 0
    loan_rate: float = 0

    def legs(self):
        return [Leg("death", term=self.term)]


@attrs.frozen
class Reading:
    name: ClassVar[str] = "reading"
    summary: ClassVar[str] = "Cover for the share of the original term that is left today."
    policy_terms: ClassVar = ("duration", "original_term")

    original_term: float
    duration: float = 0

    def legs(self):
        left = self.original_term - self.duration
        return [Leg("death", left / self.original_term, term=left)]


@attrs.frozen
class OwnIncome:
    name: ClassVar[str] = "income-benefit"
    summary: ClassVar[str] = "A plugin that had the name first."

    term: float

    def legs(self):
        return [Leg("death", term=self.term)]


class Plugin:
    @hookimpl
    def curtate_benefits(self):
        return [Hiding, Reading, OwnIncome]


@pytest.fixture(autouse=True)
def plugin():
    register(Plugin(), "fields")
    yield
    unregister("fields")


def moments(*rows):
    return curtate.read_census(pd.DataFrame([{**ROW, **row} for row in rows]), BASIS).cumulants(2)


def test_a_policy_that_loses_its_duration_is_warned_of():
    with pytest.warns(CurtateWarning, match="row 2, .*has no duration and is valued as new.*policy_terms"):
        moments({"benefit": "insurance", "duration": 5}, {"benefit": "hiding", "duration": 5})


@pytest.mark.parametrize(
    "cells", [{"duration": 0}, {"loan_rate": 0.05}, {"duration": 5, "issue_date": "2022-01-01"}]
)
def test_a_policy_that_loses_nothing_is_quiet(cells):
    kept = {name: value for name, value in cells.items() if name != "loan_rate"}
    assert moments({"benefit": "hiding", **cells}) == pytest.approx(moments({"benefit": "insurance", **kept}))


def test_the_conformance_kit_warns_of_that_field_alone():
    with pytest.warns(CurtateWarning, match="field duration of the benefit 'hiding'") as found:
        check_benefit("hiding:term=10")
    assert len(found) == 1
    check_benefit("reading:original_term=10")


def test_a_benefit_reads_the_duration_and_original_term_and_the_policy_keeps_them(command):
    durations = np.array([0, 5, 7.5])
    expected = moments(
        *(
            {"benefit": "insurance", "duration": d, "term": 15 - d, "amount": 1e5 * (1 - d / 15)}
            for d in durations
        )
    )
    rows = ({"benefit": "reading", "duration": d, "original_term": 15, "term": None} for d in durations)
    assert moments(*rows) == pytest.approx(expected)
    life, terms = Life(45, curtate.load_table("sult")), {"premium": 300, "initial_expense": 400}
    policies = [
        Policy(Reading(15), life, 1e5, duration=d, commission=[0.9, 0.03], **terms) for d in durations
    ]
    assert Portfolio(policies, 0.04).cumulants(2) == pytest.approx(expected)
    flags = "life --age 45 --table sult --interest 4% --duration 5 --original-term 15 --format json --benefit"
    own, built_in = (command(f"{flags} {name}").json()["mean"] for name in ("reading", "insurance"))
    assert own == pytest.approx(built_in * 2 / 3)


def test_a_plugin_keeps_the_name_of_a_later_built_in_benefit():
    assert moments({"benefit": "income-benefit"}) == pytest.approx(moments({"benefit": "insurance"}))
