"""Bases that can be valued but are probably slips, and the rules that a result names."""

import pytest

from curtate._inputs import resolve
from curtate_core import Basis, Scenario


def used(sex="M", *, birth_dates=False, **options):
    basis = resolve(Basis(**options))
    basis.mortality(None, sex)
    if birth_dates:
        basis.note_birth_dates()
    return basis


@pytest.mark.parametrize(
    ("doubtful", "remedied", "said"),
    [
        (
            {"table": "sult", "scenarios": [Scenario(1, mortality_multiplier=90)]},
            {"scenarios": [Scenario(1, mortality_multiplier=0.9)]},
            "For 90%, write 0.9",
        ),
        ({"table": "sult", "mortality_multiplier": 110}, {"mortality_multiplier": 1.1}, "write 1.1"),
        ({"table": "sult:multiplier=85"}, {"table": "sult:multiplier=0.85"}, "write 0.85"),
        ({"table": "gam-1971-male", "sex": "F"}, {"table": "gam-1971"}, "is for men, but is used for women"),
        ({"table": "gam-1971-male", "sex": "F"}, {"table": "gam-1971-male:shift=-6"}, "used for women"),
        ({"male_table": "soa:817"}, {"male_table": "soa:818"}, "is for women"),
        ({"table": "soa:41", "birth_dates": True}, {"age_rule": "last"}, "Give --age-rule last"),
        (
            {"table": "cso-1980", "birth_dates": True, "age_rule": "last"},
            {"birth_dates": False},
            "rule nearest",
        ),
    ],
)
def test_a_likely_slip_gets_a_warning_until_it_is_mended(doubtful, remedied, said):
    [warning] = used(**doubtful).warnings
    assert said in warning
    assert used(**doubtful | remedied).warnings == ()


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"table": "gam-1971"}, "deaths are uniform"),
        ({"table": "sult"}, "deaths follow the formula of sult"),
        ({"table": "sult", "within_year": "constant-force"}, "deaths follow a constant force"),
        ({"table": "sult", "birth_dates": True}, "ages at the nearest birthday"),
    ],
)
def test_a_result_names_the_rules_that_it_used(options, said):
    assert said in " ".join(used(**options).notes)
