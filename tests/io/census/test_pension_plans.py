"""What a pension administrator's file has that the plain columns do not."""

import pandas as pd
import pytest

import curtate
from curtate._inputs import check_census

BASIS = curtate.Basis("pri-2012-retiree:younger=pri-2012-employee", 0.04)
PLAN = pd.DataFrame({"age": [45, 58.5, 70], "sex": ["M", "F", "M"], "amount": 1000})


def mean(census, basis=BASIS):
    return curtate.read_census(census, basis).mean()


def test_an_age_to_defer_to_is_the_years_until_then():
    assert mean(PLAN.assign(deferred_to_age=65)) == mean(PLAN.assign(deferral=[20, 6.5, 0]))
    assert mean(PLAN.assign(deferred_to_age=[65, None, None])) == mean(PLAN.assign(deferral=[20, 0, 0]))


def test_a_deferral_beside_an_age_to_defer_to_is_refused():
    with pytest.raises(curtate.InputError, match=r"row 1.*both a deferral and a deferred_to_age"):
        mean(PLAN.assign(deferred_to_age=65, deferral=[20, 0, 0]))


def test_a_retirement_age_is_never_read_unasked():
    with pytest.warns(curtate.CurtateWarning, match="--column deferred_to_age=NRA"):
        assert mean(PLAN.assign(NRA=65)) == mean(PLAN)


def test_an_age_given_as_a_deferral_is_a_warning():
    assert "ends past age 100" in check_census(PLAN.assign(deferral=65)).warnings[0]
    with pytest.warns(curtate.CurtateWarning, match="ends past age 100"):
        curtate.reserve(curtate.read_census(PLAN.assign(deferral=65), BASIS))


def test_a_spouse_may_be_of_the_opposite_sex():
    couples = PLAN.assign(spouse_age=60, **{"Spouse's Pension %": 50})
    assert mean(couples.assign(spouse_sex="Opposite")) == mean(couples.assign(spouse_sex=["F", "M", "F"]))
    assert check_census(couples.assign(guarantee=[5, 0, 0])).terms == {"guarantee": 1, "spouse_fraction": 3}


def test_faulty_rows_come_with_the_heading_that_may_explain_them():
    with pytest.raises(curtate.InputError, match=r"(?s)3 faulty rows.*'Reversion'.*--column spouse_fraction"):
        mean(PLAN.assign(spouse_age=60, spouse_sex="F", Reversion=0.5))


def test_a_result_says_how_often_annuities_are_paid_if_the_census_does_not():
    assert "The census gives no frequency, so annuities are paid once a year." in check_census(PLAN).notes
    assert check_census(PLAN.assign(frequency=12, timing="arrears")).notes == []


def test_younger_ages_come_from_the_other_table():
    joined, employee, retiree = (
        curtate.load_table(name, sex="F") for name in (BASIS.table, "pri-2012-employee", "pri-2012-retiree")
    )
    assert joined.survival(40, [30]) == pytest.approx(
        employee.survival(40, [10]) * retiree.survival(50, [20])
    )
    assert joined.base_year == 2012
    with pytest.raises(curtate.InputError, match="younger=TABLE"):
        mean(PLAN, curtate.Basis("pri-2012-retiree", 0.04))


@pytest.mark.parametrize(
    ("table", "reason"),
    [
        ("gam-1971:younger=pri-2012-employee", "does not lead up to"),
        ("pri-2012-retiree:younger=rp-2014-employee", "different years"),
        ("sult:younger=gam-1971", "one rate an age"),
    ],
)
def test_tables_that_do_not_join_are_refused(table, reason):
    with pytest.raises(curtate.InputError, match=reason):
        curtate.load_table(table, sex="M")


def test_a_pension_that_outlasts_an_employees_table_is_a_warning():
    basis = curtate.Basis("pri-2012-employee", 0.04)
    lifelong, short = (
        curtate.compare(curtate.read_census(census, basis), methods="exact")
        for census in (PLAN, PLAN.assign(term=5))
    )
    assert "stops at age 80" in lifelong.warnings[0]
    assert short.warnings == ()
