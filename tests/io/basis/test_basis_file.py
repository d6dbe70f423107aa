import json
from datetime import date
from pathlib import Path

import attrs
import pytest

from curtate._inputs import read_basis, resolve
from curtate_core import Basis, CensusFormat, InputError, Scenario, YieldCurve

SAMPLE = Path(__file__).with_name("basis-schema-1.toml")
EXPECTED = Basis(
    "pri-2012-retiree",
    YieldCurve([1, 10], [0.03, 0.04]),
    male_table="pri-2012-retiree:multiplier=1.1",
    female_table="soa:3533",
    improvement="mp-2020",
    base_year=2012,
    valuation_date=date(2026, 12, 31),
    age_rule="last",
    within_year="constant-force",
    mortality_multiplier=0.95,
    age_shift=-1,
    mortality_std=0.05,
    scenarios=[Scenario(0.75), Scenario(0.25, mortality_multiplier=0.9, interest=0.03)],
    census=CensusFormat(
        columns={"amount": "Pension p.a."},
        defaults={"frequency": 12, "timing": "arrears"},
        ignore=("Address",),
        sheet="Members",
        encoding="cp1252",
        delimiter=";",
        decimal=",",
        dates="day-first",
    ),
)


def as_toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {as_toml(item)}" for key, item in value.items()) + "}"
    return f"[{', '.join(map(as_toml, value))}]" if isinstance(value, list) else json.dumps(value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_frozen_sample_reads_as_it_always_did(tmp_path, encoding):
    (tmp_path / "basis.toml").write_text(SAMPLE.read_text(), encoding, newline="\r\n")
    assert read_basis(tmp_path / "basis.toml") == EXPECTED


def test_a_results_record_is_a_basis_file_that_repeats_it(tmp_path):
    record = json.loads(json.dumps(resolve(EXPECTED).record))
    (tmp_path / "again.toml").write_text(
        "\n".join(f"{key} = {as_toml(value)}" for key, value in record.items())
    )
    assert read_basis(tmp_path / "again.toml") == EXPECTED


def test_paths_start_at_the_files_folder_and_every_file_is_hashed(tmp_path):
    files = {
        "basis.toml": 'table = "t.csv:per=1000"\ninterest = "c.csv"\nscenarios = "s.csv"\n'
        '[census.defaults]\nspouse_table = "t.csv"\ntable = "sult"',
        "t.csv": "age,qx\n60,100\n61,1000\n",
        "c.csv": "term,rate\n1,3%\n2,4%\n",
        "s.csv": "weight\n1\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    basis = resolve(attrs.evolve(read_basis(tmp_path / "basis.toml"), age_shift=1))
    assert basis.mortality(None, None).last_age == 60
    assert basis.basis.census.defaults == {"spouse_table": str(tmp_path / "t.csv"), "table": "sult"}
    assert [file.role for file in basis.inputs] == ["basis", "curve", "scenarios", "table"]
    assert len({file.sha256 for file in basis.inputs}) == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("schema = 2\nnew_key = 1", "schema = 2.*Upgrade Curtate"),
        ('schema = "1"', "Write schema = 1"),
        ("# interest = 0.04", "has no options"),
        ("schema = true", "wrong kind"),
        ("intrest = 0.04", "no key 'intrest'. Did you mean 'interest'"),
        ("valuation-date = 2027-01-31", "Did you mean 'valuation_date'"),
        ("[census]\ninterest = 0.04", "Move it above"),
        ('sheet = "A"', r"below a \[census\]"),
        ("table = 818", "table is '818'"),
        ('table = ""', 'table is empty. Write table like "gam-1971"'),
        ('table = " "', "table is empty"),
        ('interest = ""', "interest is empty"),
        ('scenarios = ""', "scenarios is empty"),
        ('lapse = ["5%", ""]', "lapse is empty"),
        ('inflation = { rpi = "" }', "inflation.rpi is empty"),
        ("age_shift = true", "wrong kind"),
        ("interest = 4", "4% or 400%"),
        ("interest = nan", "not a number"),
        ("interest = 4%", "not valid TOML.*line 1"),
        ("interest = { terms = [1] }", "interest.rates is missing"),
        ('interest = { terms = ["a"], rates = [0] }', "interest.terms is 'a'"),
        ("valuation_date = 2027-01-31T10:00:00", "wrong kind"),
        ("scenarios = [1]", "scenarios is '1'"),
        ("[[scenarios]]\nweight = 0.5", "sum to 0.5"),
        ("[[scenarios]]\nweight = 1\nmultiplier = 2", "Did you mean 'mortality_multiplier'"),
        ('[[scenarios]]\nweight = 1\ninterest = "c.csv"', "terms and rates"),
        ("[census]\nignore = [1]", "census.ignore"),
        ("[census.columns]\nage = 3", "census.columns.age"),
        ("[census.defaults]\nage = [3]", "census.defaults.age"),
        ('{"table": "sult"}', "not a basis file"),
        pytest.param("table = " + "[" * 5000, "not valid TOML", id="nested"),
    ],
)
def test_a_faulty_file_is_refused_by_name_with_a_remedy(tmp_path, text, message):
    (tmp_path / "basis.toml").write_text(text)
    with pytest.raises(InputError, match=f"basis.toml.*{message}"):
        read_basis(tmp_path / "basis.toml")


def test_options_with_no_table_before_them_do_not_name_the_files_folder(tmp_path):
    (tmp_path / "basis.toml").write_text('table = ":multiplier=2"')
    with pytest.raises(InputError, match="There is no table or file ''"):
        resolve(read_basis(tmp_path / "basis.toml"))
