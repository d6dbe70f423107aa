import pytest

import curtate
from curtate._registry.registry import registry
from curtate.testing import check_benefit, check_method, check_mortality
from support.installed_plugins import python

# A loader of a family of tables has no table of its own name.
MEMBERS = {"makeham": "makeham:a=-0.001,b=3e-5,c=1.1", "gompertz": "gompertz:b=3e-5,c=1.1", "soa": "soa:1076"}
BENEFITS = (
    "annuity",
    "annuity:frequency=12,timing=arrears,guarantee=5,escalation=2%",
    "annuity:frequency=continuous,deferral=5,term=20",
    "annuity:spouse_fraction=0.5",
    "insurance",
    "insurance:frequency=continuous,term=10,escalation=3%",
    "endowment:term=10,deferral=2.5",
    "pure-endowment:term=10",
    "income-benefit:term=15,frequency=12,escalation=2%",
)


def built_in(kind):
    return [offer.name for offer in registry().offers(kind) if offer.plugin.built_in]


@pytest.mark.parametrize("name", built_in("methods"))
def test_every_built_in_method_passes(name):
    check_method(name)


@pytest.mark.parametrize("benefit", BENEFITS)
def test_every_built_in_benefit_passes(benefit):
    check_benefit(benefit)


def test_no_built_in_benefit_is_left_unchecked():
    assert {benefit.partition(":")[0] for benefit in BENEFITS} == set(built_in("benefits"))


@pytest.mark.parametrize("name", [name for name in built_in("tables") if name != "xtbml"])
def test_every_named_table_passes_and_so_does_a_table_under_every_scale(name):
    table = curtate.load_table(MEMBERS.get(name, name))
    if isinstance(table, curtate.ImprovementScale):
        base = curtate.LifeTable("plain", 50, [0.002 * 1.1**year for year in range(60)])
        table = curtate.Adjusted(base, improvement=table, base_year=2015, first_year=2026)
    check_mortality(table)


@pytest.mark.parametrize("table", ["gam-1971", "gam-1971:male=0.6", "sult:multiplier=2,shift=-3"])
def test_a_name_by_sex_a_blend_and_a_rating_pass(table):
    check_mortality(table)


def test_the_kit_is_imported_only_on_request_and_needs_neither_pytest_nor_pandas(tmp_path):
    script = """
import sys, curtate
print("curtate.testing" in sys.modules)
sys.modules["pandas"] = sys.modules["pytest"] = None
from curtate import testing
testing.check_method("normal", portfolios=[curtate.Portfolio([curtate.OneYearRisk(0.1, 5, count=9)])])
testing.check_mortality("sult")
testing.check_benefit("insurance")
testing.check_method(object())
"""
    done = python("-c", script, site=tmp_path, folder=tmp_path)
    assert done.stdout == "False\n"
    assert "AssertionError: The method 'object': object lacks name, summary, fit." in done.stderr
