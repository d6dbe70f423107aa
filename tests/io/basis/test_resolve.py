import hashlib
import json

import pytest

from curtate._inputs import load_table, resolve
from curtate_core import Adjusted, Basis, InputError, Makeham, YieldCurve
from support.tables import rates_met


def improved(table="iam-2012", date="2012-12-31", **fields):
    return resolve(Basis(table, improvement="scale-g2", valuation_date=date, **fields))


def test_a_plain_basis_gives_the_library_table_itself_without_its_multiplier():
    basis = resolve(Basis("gam-1971", "4%", mortality_multiplier=0.9))
    assert basis.mortality(None, "F") is load_table("gam-1971-female")
    assert basis.interest == YieldCurve([1], [0.04])
    assert basis.record == {"table": "gam-1971", "interest": 0.04, "mortality_multiplier": 0.9}
    [used] = basis.tables
    assert (used.name, used.source, used.package) == (
        "gam-1971-female",
        "SOA table 817: 1971 GAM - Female",
        "curtate",
    )


def test_a_sexs_own_table_comes_before_the_general_one_and_a_members_before_both():
    basis = resolve(Basis("sult", male_table="gam-1971"))
    chosen = [basis.mortality(*life).name for life in ((None, "M"), (None, "F"), (None, None), ("ilt", "M"))]
    assert chosen == ["gam-1971-male", "sult", "sult", "ilt"]


def test_both_sexes_share_one_mortality_where_the_table_is_the_same():
    basis = resolve(Basis("sult:multiplier=0.9", age_shift=1))
    assert basis.mortality(None, "M") is basis.mortality(None, "F") is basis.mortality(None, None)


def test_the_shift_and_the_rule_within_a_year_apply_to_every_table():
    basis = resolve(Basis(age_shift=-3, within_year="constant-force"))
    stays = 1 - rates_met(load_table("soa:818"), 63)[0]
    assert basis.mortality("soa:818:shift=1", None).survival(65, [0.5]) == pytest.approx([stays**0.5])


@pytest.mark.parametrize(
    ("date", "years"),
    [("2012-06-30", 0), ("2012-07-03", 1), ("2012-12-31", 1), ("2013-01-01", 1), ("2026-12-31", 15)],
)
def test_the_first_projected_year_takes_the_calendar_year_of_its_midpoint(date, years):
    assert rates_met(improved(date=date).mortality(None, "M"), 66) == pytest.approx([0.008548 * 0.985**years])


def test_the_scale_goes_by_the_lifes_sex_or_else_the_tables():
    assert rates_met(improved("soa:2585").mortality(None, None), 66) == pytest.approx([0.008548 * 0.985])
    assert rates_met(improved("soa:2585").mortality(None, "F"), 66) == pytest.approx([0.008548 * 0.987])
    basis = improved("iam-2012-female")
    basis.mortality(None, None)
    assert [table.name for table in basis.tables] == ["iam-2012-female", "scale-g2-female"]


def test_a_members_table_keeps_its_own_base_year():
    basis = improved("gam-1971", base_year=2010)
    years = [basis.mortality(table, "M").base_year for table in (None, "iam-2012", "gam-1951")]
    assert years == [2010, 2012, 2010]
    assert improved(base_year=2010).mortality(None, "M").base_year == 2010


@pytest.mark.parametrize(
    ("basis", "table", "sex", "column", "message"),
    [
        (Basis("gam-1971"), None, None, "sex", "goes by sex"),
        (Basis(male_table="sult", female_table="ilt"), None, None, "sex", "each sex"),
        (Basis(male_table="sult"), None, "F", "table", "--female-table"),
        (Basis(), None, "M", "table", "no life table"),
        (Basis(), "sul", "M", "table", "Did you mean 'sult'"),
        (Basis(), "mp-2020", "M", "table", "not a life table"),
        (Basis(improvement="mp-2020", valuation_date="2027-01-01"), "gam-1971", "M", "table", "--base-year"),
        (
            Basis(improvement="mp-2020", valuation_date="2027-01-01"),
            "iam-2012:male=0.5",
            None,
            "sex",
            "mp-2020",
        ),
    ],
)
def test_a_failed_lookup_names_the_census_column_at_fault(basis, table, sex, column, message):
    with pytest.raises(InputError, match=message) as refusal:
        resolve(basis).mortality(table, sex)
    assert refusal.value.column == column


@pytest.mark.parametrize(
    ("basis", "message"),
    [
        (Basis("gam1971"), "Did you mean"),
        (Basis("gam-1971:colour=red"), "no option"),
        (Basis(female_table="soa:750"), "not a mortality table"),
        (Basis("soa:3610"), "not a life table"),
        (Basis(improvement="sult", valuation_date="2027-01-01"), "not an improvement scale"),
        (Basis("pri-2012-retiree", improvement="mp-2020"), "--valuation-date"),
    ],
)
def test_the_basiss_own_faults_are_found_before_any_lookup(basis, message):
    with pytest.raises(InputError, match=message):
        resolve(basis)


def test_a_members_file_is_found_from_the_folder_and_recorded_once(tmp_path):
    (tmp_path / "own.csv").write_bytes(contents := b"age,qx\n60,0.1\n61,0.38\n")
    basis = resolve(Basis("am92"))
    for sex in "MF":
        assert rates_met(basis.mortality("own.csv:multiplier=2", sex, folder=tmp_path), 60) == pytest.approx(
            [0.2]
        )
    assert [(file.role, file.sha256) for file in basis.inputs] == [
        ("table", hashlib.sha256(contents).hexdigest())
    ]
    assert [table.package for table in basis.tables] == [None]
    note, _ = basis.notes
    assert "ends at age 61 with q = 0.38" in note


def test_an_object_is_recorded_by_a_name_only_if_that_name_repeats_it():
    table = load_table("gam-1971-male")
    objects = (table, Adjusted(table, multiplier=2), Makeham(0, 1e-5, 1.1, name="sult"))
    records = json.loads(json.dumps([resolve(Basis(table)).record["table"] for table in objects]))
    assert records == ["gam-1971-male", "gam-1971-male (a Python object)", "makeham:a=0,b=1e-05,c=1.1"]
