"""Every option that a message about a census suggests is tried as it is written."""

import re
import shlex

import pytest

PLAIN = "age,sex,amount"
# The file, the flags that bring the message, and the suggestion in it. Words in capitals are the user's to fill in.
CASES = [
    ([f"{PLAIN},Member's form", "70,M,1,A"], "", """--ignore "Member's form\""""),
    ([f"{PLAIN},", "70,M,1,A"], "", "--ignore 'column D'"),
    ([f"{PLAIN},Guarentee", "70,M,1,5"], "", "--column guarantee=Guarentee"),
    ([f"{PLAIN},Guarentee", "70,M,1,5"], "", "--ignore Guarentee"),
    ([f"{PLAIN},Rate of increase", "70,M,1,3%"], "", "--column 'escalation=Rate of increase'"),
    (["age,sex,salary", "70,M,1"], "", "--column amount=HEADING"),
    (["sex,amount", "M,1"], "", "--default age=YEARS"),
    (["sex,amount,Geb", "M,1,1957-01-20"], "", "--column birth_date=HEADING"),
    (["Age (derived),sex,amount", "70,M,1"], "", "--column 'age=Age (derived)'"),
    (["age,sex,Sum Assured", "45,M,1"], "", "--default benefit=insurance"),
    (["age,sex,Sum Assured", "45,M,1"], "", "--column 'death_benefit=Sum Assured'"),
    (["age,sex,Pension (£000)", "70,M,1"], "", "--scale amount=1000"),
    (["age,sex,Monthly Pension", "70,M,1"], "", "--scale amount=12"),
    (["Monthly pensions", PLAIN, "70,M,1"], "", "--scale amount=12"),
    (["In euros", PLAIN, "70,M,1"], "", "--scale amount=1"),
    ([",,Monthly", PLAIN, "70,M,1"], "", "--scale amount=12"),
    (["Spouse,Member,", PLAIN, "70,M,1"], "", "--column age=age"),
    (["Entry,Member,", PLAIN, "70,M,1"], "", "--column age=age"),
    ([f"{PLAIN},Escalation %", "70,M,1,0.5"], "", "--scale escalation=0.01"),
    ([PLAIN, "70,1,1", "70,2,1"], "", "--map sex:CODE=M,CODE=F"),
    ([PLAIN, "70,H,1", "70,M,1"], "", "--map sex:H=M,M=F"),
    (["Edad,Sexo,Importe anual", "70,M,1"], "", "--map sex:M=F"),
    ([f"{PLAIN},frequency", "70,M,1,1", "70,M,1,2"], "--map frequency:1=12", "--map frequency:2=2"),
    (["age;sex;amount", "70;M;1.200"], "", "--decimal ,"),
    (["DOB,sex,amount", "01/02/1957,M,1"], "", "--dates day-first"),
    ([f"id,{PLAIN}", "a,70,M,1", "a,70,M,2"], "", "--column life_id=id"),
    ([f"SSN,{PLAIN}", "a,70,M,1", "a,70,M,2"], "", "--column life_id=SSN"),
    (["Deferred members", PLAIN, "50,M,1"], "", "--default deferral=0"),
    ([f"{PLAIN},Site", "70,M,12,500"], "", "--ignore Site"),
    ([f"{PLAIN},deferred_to_age,guarantee", "85,M,1,65,10"], "", "--column original_guarantee=guarantee"),
    ([PLAIN, "Pensioners", "70,M,1"], "", "--ignore Pensioners"),
    ([f"{PLAIN},Dynamik", "70,M,1,ja"], "", "--ignore Dynamik"),
]


@pytest.mark.parametrize(("lines", "flags", "remedy"), CASES)
def test_the_suggested_option_leaves_nothing_to_say(command, census, lines, flags, remedy):
    line = f"check {census(*lines)} --table gam-1971 --valuation-date 2027-01-01 --strict {flags}"
    assert remedy in " ".join(command(line).err.split())
    filled = re.sub("HEADING", shlex.quote(lines[0].rpartition(",")[2]), remedy).replace("YEARS", "70")
    filled = filled.replace("CODE", "1", 1).replace("CODE", "2")
    result = command(line, *shlex.split(filled))
    assert result.status == 0, result.err


def test_one_of_two_columns_with_the_same_heading_is_chosen_by_its_letter(command, census):
    file = census(f"{PLAIN},amount", "70,M,1,2")
    assert "--column 'amount=column D'" in command(f"check {file}").err
    assert command(f"check {file} --format json --column", "amount=column D").json()["totals"] == {
        "amount": 2
    }
