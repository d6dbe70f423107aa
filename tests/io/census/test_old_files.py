"""A census of the first release may have a column whose heading has a meaning now."""

import attrs
import pytest

from curtate import Outcomes, hookimpl
from curtate._registry.registry import register, unregister
from support.censuses import reading, refusal

PENSIONS = ("age,sex,amount", "70,M,12000", "75,F,8000", "66,M,9000")
DEFERRED = ("age,sex,amount,deferred_to_age", "50,M,12000,65", "45,F,8000,65", "55,M,9000,65")
GUARANTEED = ("age,sex,amount,guarantee", "70,M,12000,3", "75,F,8000,2", "66,M,9000,4")
POLICIES = (
    "age,sex,amount,benefit,term,premium",
    "40,M,100000,insurance,10,300",
    "45,F,50000,endowment,20,2000",
    "50,M,80000,insurance,15,700",
)
RISKS = ("q_death,death_benefit", "0.01,1000", "0.02,2000", "0.005,500")


def widened(lines, heading, cells):
    return [f"{line},{cell}" for line, cell in zip(lines, (heading, *cells.split("|")), strict=True)]


@pytest.mark.parametrize(
    ("lines", "heading", "cells"),
    [
        (PENSIONS, "start_date", "1982-03-01|1979-09-01|1990-01-15"),
        (DEFERRED, "start_date", "2002-03-01|2009-09-01|1999-01-15"),
        (DEFERRED, "Start Date", "2002-03-01|2009-09-01|1999-01-15"),
        (PENSIONS, "start_date", "2020-03-01|tbc|unknown"),
        (PENSIONS, "start_date", "1982|1979|1990"),
        (PENSIONS, "duration", "life|life|10 years"),
        (PENSIONS, "duration", "11|n/k|life"),
        (POLICIES, "duration", "120|240|180"),
        (POLICIES, "duration", "3|-1|-2"),
        (POLICIES, "lapse", "Y|N|N"),
        (POLICIES, "lapse", "1|0|0"),
        (POLICIES, "lapse", "||2024-01-05"),
        (POLICIES, "lapse", "0|0|yes"),
        (POLICIES, "commission", "150|900|310"),
        (POLICIES, "commission", "0|0|310"),
        (POLICIES, "commission", "5|7.5|2.5"),
        (POLICIES, "commission", "1|0|1"),
        (POLICIES, "surrender_value", "0|12000|0"),
        (POLICIES, "expense", "0.05|0.05|0.03"),
        (POLICIES, "expense", "5%|5%|3%"),
        (POLICIES, "expense", "-40|-30|20"),
        (PENSIONS, "expense", "12500|8100|9050"),
        (POLICIES, "issue_date", "2020-01-01|Q3|not known"),
        (POLICIES, "original_premium_term", "25|30|40"),
        (POLICIES, "original_premium_term", "0|0|0"),
        (POLICIES, "original_term", "whole life|tbc|tbc"),
        (PENSIONS, "original_guarantee", "5|10|5"),
        (GUARANTEED, "original_guarantee", "5|10|5"),
        (PENSIONS, "revaluation", "CPI|RPI|2%"),
        (PENSIONS, "revaluation", "1250|830|410"),
        (PENSIONS, "spouse_age_difference", "older|younger|2"),
        (PENSIONS, "Betrag", "1|2|3"),
        (PENSIONS, "Alter", "1|2|3"),
        (PENSIONS, "Geburtsdatum", "1980-01-01|1980-01-01|1980-01-01"),
        (PENSIONS, "ix", "0|1|2"),
        (RISKS, "expense", "10|20|5"),
        (RISKS, "duration", "1|1|1"),
        (RISKS, "lapse", "0.05|0.05|0.05"),
        (RISKS, "start_date", "2020-03-01|2015-09-01|2001-01-01"),
    ],
)
def test_a_column_that_means_something_else_is_left_unread_with_a_warning(census, lines, heading, cells):
    before = reading(census(*lines))
    found = reading(census(*widened(lines, heading, cells)))
    assert found.portfolio.cumulants(2) == pytest.approx(before.portfolio.cumulants(2), rel=1e-12)
    assert f"Nothing is read from '{heading}'" in found.warnings


def test_ages_at_issue_that_do_not_fit_the_ages_are_left_unread(census):
    lines = widened(widened(PENSIONS, "issue_age", "25|30|28"), "duration", "5|9|1")
    assert "Nothing is read from 'issue_age' in" in reading(census(*lines)).warnings


@pytest.mark.parametrize(
    ("lines", "heading", "cells"),
    [
        (DEFERRED, "start_date", "2042-01-01|2047-01-01|2037-01-01"),
        (PENSIONS, "start_date", "2020-03-01|2015-09-01|1950-01-01"),
        (DEFERRED, "revaluation", "3|2%|2%"),
        (PENSIONS, "proportion_married", "0.8|1.2|0.7"),
        (PENSIONS, "life_id", "A|B|A"),
        (POLICIES, "issue_date", "2020-01-01|2019-05-01|2029-01-01"),
        (POLICIES, "original_term", "20|25|30"),
        (POLICIES, "lapse", "0.05|5|0.05"),
        (DEFERRED, "revaluation", "3|2.5|2"),
    ],
)
def test_the_binding_faults_are_still_refused(census, lines, heading, cells):
    assert "faulty row" in refusal(census(*widened(lines, heading, cells)))


@pytest.mark.parametrize("spelt", [str, str.upper, lambda name: name.replace("_", " ").title()])
@pytest.mark.parametrize(
    ("lines", "column", "cells"),
    [
        (PENSIONS, "start_date", "2020-03-01|2015-09-01|unknown"),
        (PENSIONS, "duration", "11|4|life"),
        (PENSIONS, "spouse_age_difference", "2|3|older"),
        (DEFERRED, "revaluation", "2%|3%|1250"),
        (POLICIES, "duration", "3|2|-1"),
        (POLICIES, "expense", "30|20|-40"),
        (POLICIES, "commission", "5%|5%|310"),
        (POLICIES, "lapse", "5%|5%|yes"),
        (POLICIES, "issue_date", "2020-01-01|2019-05-01|not known"),
        (POLICIES, "issue_date", "2020-01-01|2019-05-01|2029-01-01"),
    ],
)
def test_one_bad_row_never_drops_a_column(census, lines, column, cells, spelt):
    said = refusal(census(*widened(lines, spelt(column), cells)))
    assert f"1 faulty row:\n  row 4, column {column}" in said


@pytest.mark.parametrize("cells", ["£30|£20|€40", "30|20|1.200"])
def test_one_cell_that_raises_a_question_never_drops_a_column(census, cells):
    lines = [line.replace(",", ";") for line in widened(POLICIES, "Annual Expense", cells)]
    assert "xpense" in refusal(census(*lines))


def test_a_heading_that_misfits_in_one_file_is_still_read_in_another(census):
    old = census(*widened(DEFERRED, "Revaluation", "yes|no|yes"), name="old.csv")
    found = reading([old, census(*widened(DEFERRED, "Revaluation", "2%|3%|4%"))])
    assert found.column("revaluation") == [0, 0, 0, 0.02, 0.03, 0.04]
    assert "Nothing is read from 'Revaluation' in old.csv" in found.warnings


def test_a_date_that_lacks_a_valuation_date_is_given_up_only_if_nothing_is_counted_from_it(census):
    pensions = census(*widened(PENSIONS, "Start Date", "2020-03-01|2015-09-01|2021-01-01"))
    assert "--valuation-date" in reading(pensions, valuation_date=None).warnings
    policies = census("age,sex,amount,benefit,Issue Date,Original Term", "45,M,1,insurance,2020-01-15,20")
    assert "--valuation-date" in refusal(policies, valuation_date=None)


def test_a_file_that_the_first_release_could_not_read_is_held_to_every_exact_name(census):
    file = census("issue_age,sex,amount,duration", "60,M,1,3", "60,M,1,4", "60,M,1,?")
    assert "row 4, column duration" in refusal(file)


def test_a_column_that_the_user_names_is_read_whatever_it_looks_like(census):
    file = census(*widened(POLICIES, "lapse", "1|0|0"))
    found = reading(file, columns={"lapse": "lapse"})
    assert found.portfolio.mean() != pytest.approx(reading(census(*POLICIES)).portfolio.mean())
    assert not found.warnings


def test_a_life_id_that_names_couples_links_nobody(census):
    rows = [f"{home},{age},{sex},100" for home in "ABC" for age, sex in ((70, "M"), (67, "F"))]
    found = reading(census("life_id,age,sex,amount", *rows))
    assert found.portfolio.lives == 6
    assert "Nothing is read from 'life_id'" in found.warnings


def test_a_start_date_that_outranks_a_default_deferral_is_named(census):
    file = census("age,sex,amount,start_date", "60,M,1,2020-01-01", "50,M,1,")
    assert "valued as in payment" in reading(file, defaults={"deferred_to_age": 65}).warnings
    assert not reading(file, defaults={"deferred_to_age": 65}, columns={"start_date": "start_date"}).warnings


def test_durations_that_look_like_terms_are_named(census):
    assert "look like terms" in reading(census(*widened(PENSIONS, "duration", "10|20|15"))).warnings
    assert not reading(census(*widened(PENSIONS, "duration", "10|7|15"))).warnings


@pytest.mark.parametrize("field", ["duration", "lapse", "expense", "start_date", "life_id", "revaluation"])
def test_a_plugins_field_of_a_new_name_wins_on_its_own_rows(census, field):
    def outcomes(self, life, interest):
        return Outcomes([getattr(self, field)], [1])

    fields = {field: attrs.field(type=float, default=0.0)}
    kind = attrs.make_class("Fee", fields, frozen=True, class_body={"outcomes": outcomes})
    kind.name, kind.summary = "fee", "Pays its field."

    class Plugin:
        @hookimpl
        def curtate_benefits(self):
            return [kind]

    register(Plugin(), "fees")
    try:
        file = census(
            f"age,sex,amount,benefit,{field}", "65,M,10,fee,300", "70,F,1,fee,300", "70,F,0,annuity,"
        )
        found = reading(file)
    finally:
        unregister("fees")
    assert found.portfolio.mean() == pytest.approx(3300)
    assert not found.warnings
