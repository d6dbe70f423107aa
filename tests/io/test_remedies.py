"""Each message about a table, curve or scenarios file is followed to the letter, until the file is read."""

import re

import pytest

from curtate._inputs import resolve
from curtate_core import Basis, InputError
from support.small_files import saved
from support.tables import rates_met

TABLE = [["age", "qx"], [60, 0.01], [61, 0.02]]
CURVE = [["term", "rate"], [1, 0.01], [2, 0.02]]
ADULTS = range(20, 40)


def followed(written, read):
    """What is read once each message's first remedy is taken. A warning counts, if it offers one."""
    for step in range(5):
        try:
            basis, value = read(written)
            if not basis.warnings:
                assert step, "there was nothing to follow"
                return value
            message = basis.warnings[0]
        except InputError as error:
            message = str(error)
        if whole := re.search(r"(?:as in|such as|give) (\S*file\.\w+:.*?)(?:\.? [A-Z]|\.?$)", message):
            written = whole[1]
        else:
            option = re.search(r"(?:[Aa]dd|with)(?: the option)? (\w+=[\w-]+)", message)[1]
            written += ("," if "=" in written else ":") + option
    pytest.fail(f"The remedies lead nowhere: {message}")


@pytest.mark.parametrize(
    ("contents", "age", "rate"),
    [
        ("age,qx\n60,1.0\n61,1.1\n62,1.2\n", 60, 0.01),
        ("age,qx\n60,10\n61,11\n62,12\n", 60, 0.01),
        ("age,qx\n40,150\n41,165\n42,180\n", 40, 0.0015),
        ("age,qx\n" + "".join(f"{age},0.{age}\n" for age in ADULTS), 20, 0.0002),
        ("age,qx (%)\n" + "".join(f"{age},0.{age:03}\n" for age in range(80, 99)), 80, 0.08),
        ("age,share of smokers,qx light,qx heavy\n60,0.3,0.01,0.02\n61,0.2,1,1\n", 60, 0.01),
        ("age,male,female\n60,0.03,0.01\n61,1,1\n", 60, 0.02),
        ("year,age,male,female\n2019,60,0.5,0.5\n2019,61,1,1\n2020,60,0.03,0.01\n2020,61,1,1\n", 60, 0.02),
        (",Men,,Women,\nage,Active,Retired,Active,Retired\n60,0.03,0.5,0.01,0.5\n61,1,1,1,1\n", 60, 0.02),
        ("age,1950,1951\n60,1000,1000\n61,900,990\n", 60, 0.01),
        (
            "Smoker status,class,age,qx\nN,A,60,0.01\nN,A,61,1\nN,B,60,0.5\nN,B,61,1\nS,A,60,0.5\nS,A,61,1\n",
            60,
            0.01,
        ),
        ("sex,age,qx\n1,60,0.01\n1,61,1\n2,60,0.5\n2,61,1\n", 60, 0.01),
        ("plan,60,61,62\nA,0.01,0.02,1\nB,0.5,0.5,1\n", 60, 0.01),
        ({"First one": TABLE, "Second": TABLE}, 60, 0.01),
        ({"Male": TABLE, "Female": TABLE}, 60, 0.01),
    ],
)
def test_the_remedies_for_a_table_work(tmp_path, contents, age, rate):
    def read(written):
        basis = resolve(Basis(written))
        return basis, rates_met(basis.mortality(None, None), age)[0]

    assert followed(saved(tmp_path, contents), read) == pytest.approx(rate)


@pytest.mark.parametrize(
    ("contents", "rate"),
    [
        ("term,rate\n1,1\n2,2\n", 0.01),
        ("term,rate (%)\n1,0.01\n2,0.02\n", 0.01),
        ("term,Euro,Sterling\n1,1,3\n2,2,3\n", 0.01),
        ("currency,term,rate\nEUR,1,0.01\nGBP,1,0.02\n", 0.01),
        ("term,rate,desk\n1,0.01,north\n2,0.02,south\n", 0.01),
        ("Date,6 Mo,1 Yr\n06/25/2024,2.00,2.00\n06/24/2024,5.00,5.00\n", 1.01**2 - 1),
        ({"Menu": [["Base", "Up", "Help"]], "Base": CURVE, "Up": CURVE}, 0.01),
    ],
)
def test_the_remedies_for_a_curve_work(tmp_path, contents, rate):
    def read(written):
        basis = resolve(Basis(interest=written))
        return basis, basis.interest.rates[0]

    assert followed(saved(tmp_path, contents), read) == pytest.approx(rate)


@pytest.mark.parametrize(
    "contents",
    [
        "set,weight,multiplier\nnew,1,0.9\nold,1,0.8\n",
        {name: [["weight", "multiplier"], [1, 0.9], [0, 1]] for name in "AB"},
    ],
)
def test_the_remedies_for_scenarios_work(tmp_path, contents):
    def read(written):
        basis = resolve(Basis(scenarios=written))
        return basis, basis.scenarios[0].mortality_multiplier

    assert followed(saved(tmp_path, contents), read) == 0.9


def test_the_remedy_for_a_scale_in_per_cent_works(tmp_path):
    def read(written):
        basis = resolve(Basis("gam-1994", improvement=written, valuation_date="1995-01-01"))
        plain = resolve(Basis("gam-1994")).mortality(None, "M")
        return basis, rates_met(basis.mortality(None, "M"), 60)[0] / rates_met(plain, 60)[0]

    assert followed(saved(tmp_path, "age,rate\n60,1.5\n"), read) == pytest.approx(0.985)


@pytest.mark.parametrize(
    "contents",
    [
        "policy_year,rate,basis\n1,0.1,our study\n2,0.05,a guess\n",
        "policy_year,rate,product\n1,0.1,term\n2,0.05,term\n1,0.3,savings\n",
        "policy_year,Best estimate\n1,0.1\n2,0.05\n",
    ],
)
def test_the_remedies_for_lapses_work(tmp_path, contents):
    def read(written):
        basis = resolve(Basis(lapse=written))
        return basis, basis.yearly_rates["lapse"]

    assert followed(saved(tmp_path, contents), read) == (0.1, 0.05)


@pytest.mark.parametrize("heading", ["Lapses a month", "Persistency"])
def test_a_column_in_another_unit_is_not_offered_and_is_questioned_if_chosen(tmp_path, heading):
    path = saved(tmp_path, f"policy_year,{heading}\n1,0.1\n2,0.05\n")
    with pytest.raises(InputError, match=r"convert it to a yearly rate first\.$"):
        resolve(Basis(lapse=path))
    assert heading in resolve(Basis(lapse=f"{path}:column=2")).warnings[0]
