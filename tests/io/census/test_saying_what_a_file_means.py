"""where, map, scale, several sheets and sections, as flags and in a basis file."""

import tomllib
from pathlib import Path

import pytest

import curtate
from support.census_savers import as_xlsx
from support.censuses import reading, refusal

VALUE = "--table gam-1971 --interest 4% --method normal --format json"
STATUS = ("Age,Sex,Pension,Status", "70,M,12000,Pensioner", "75,F,8000,Deceased", ",,6000,Transferred out")
TRANCHES = [
    {"name": "pre-97", "columns": {"amount": "Pre-97"}},
    {"name": "post-97", "columns": {"amount": "Post-97"}, "defaults": {"escalation": "3%"}},
]
FORMS = """
table = "gam-1971"
interest = "4%"

[census]
columns = { amount = "Monthly Benefit", spouse_age = "Beneficiary Age" }
defaults = { frequency = 12 }

[[census.sections]]
name = "joint and survivor"
where = { Form = "J&S50" }
defaults = { spouse_fraction = 0.5, spouse_sex = "opposite" }

[[census.sections]]
name = "ten years certain"
where = { Form = "10CC" }
defaults = { guarantee = 10 }

[[census.sections]]
name = "single life"
where = { Form = ["SLA", "LIFE"] }
"""
PLAN = (
    "Age,Gender,Monthly Benefit,Form,Beneficiary Age",
    "70,M,1000,J&S50,67",
    "66,F,700,10CC,",
    "80,F,500,SLA,",
)


def valued(command, line, *more):
    result = command(f"reserve {line} {VALUE}", *more)
    assert result.status == 0, result.err
    return result.json()


def test_where_keeps_only_those_rows_and_says_how_many_it_left_out(command, census):
    found = valued(command, f"{census(*STATUS, 'Total,,26000,')} --where status=pensioner --strict")
    assert found["portfolio"]["mean"] == pytest.approx(112720.17212407)
    assert "Left out of members.csv: 2 of its 3 rows" in " ".join(found["notes"])
    assert found["basis"]["census"] == {"where": {"status": ["pensioner"]}, "strict": True}


def test_a_total_is_that_of_all_rows_whichever_are_kept(census):
    assert "add up to 26,000.00" in refusal(census(*STATUS, "Total,,27000,"), where={"Status": "Pensioner"})


def test_a_value_that_no_row_has_may_be_misspelt(census):
    file = census(*STATUS)
    assert (
        "No row has 'Widow' under 'Status'"
        in reading(file, where={"Status": ["Pensioner", "Widow"]}).warnings
    )
    said = refusal(file, where={"Status": "Retired"})
    assert said.startswith("No row of the census is left to value. No row has 'Retired'")
    assert "'Deceased'" in said


@pytest.mark.parametrize(
    ("kept", "other", "is_near"),
    [
        *(("Pensioner", slip, True) for slip in ("Pensioner.", "Pensioners", "Pensoiner", "Pen-sioner")),
        *(("Active", "Inactive", False), ("Section A", "Section B", False), ("Class100", "Class101", False)),
    ],
)
def test_a_row_that_is_left_out_for_nearly_the_right_value_is_named(census, kept, other, is_near):
    found = reading(
        census("age,sex,amount,Status", f"70,M,1,{kept}", f"70,M,2,{other}"), where={"Status": kept}
    )
    assert (found.column("amount"), f"Rows with '{other}'" in found.warnings) == ([1], is_near)


def test_rows_that_are_kept_have_the_numbers_and_labels_of_the_file(census):
    file = census("id,age,sex,amount,kind", "a,70,M,1,1", "b,70,M,x,2", "c,70,F,1,1.0", "d,70,M,1,")
    assert "row 3, column amount" in refusal(file, where={"kind": 2})
    labels = reading(file, where={"kind": [1, ""], "sex": "M"}).portfolio._origin.labels
    assert labels.ids([0, 1]) == labels.column("id")[1] == ["a", "d"]


def test_map_translates_codes(command, census):
    file = census("Age,Sex,Pension,Increase", "70,1,12000,RPI", "75,2,8000,nil")
    found = valued(
        command, f"{file} --map sex:1=M,2=F --column escalation=Increase --map escalation:RPI=3%,nil=0"
    )
    assert found["portfolio"]["mean"] == pytest.approx(213193.37933943)
    assert found["warnings"] == []


def test_a_mapped_number_is_read_whatever_the_files_decimal_mark(census):
    file = census("age;sex;amount;escalation", "70;M;1,5;A", "70;M;2;0,02", "70;M;2;B")
    found = reading(file, map={"escalation": {"a": "0.025", "B": "2.5%"}})
    assert found.column("escalation") == [0.025, 0.02, 0.025]


def test_a_whole_number_that_the_map_lacks_may_be_a_forgotten_code(census):
    file = census("age,sex,amount,frequency", "70,M,1,1", "70,M,1,2")
    assert "no code '2'" in reading(file, map={"frequency": {1: 12}}).warnings


def test_a_map_can_choose_a_table_with_options(command, census):
    census("age,a,b", "98,0.5,0.25", "99,1,1", name="rates.csv")
    file = census("age,amount,Smoker", "98,1,N")
    found = valued(command, f"{file} --column table=Smoker --map table:N=rates.csv:multiplier=1,column=b")
    assert found["portfolio"]["mean"] == pytest.approx(1 + 0.75 / 1.04)


@pytest.mark.parametrize(
    ("heading", "factor"), [("Pension", 1000), ("Pension (£000)", 1000), ("Monthly Pension", "1000")]
)
def test_scale_replaces_any_unit_in_the_heading(census, heading, factor):
    found = reading(census(f"Age,Sex,{heading}", "70,M,12", "75,F,8", "Total,,20"), scale={"amount": factor})
    assert (found.column("amount"), found.warnings) == ([12000, 8000], "")


def test_scale_leaves_defaults_and_percentages_as_they_are(census):
    file = census("age,sex,amount,escalation,guarantee", "70,M,1,3,60", "70,M,1,3%,")
    found = reading(file, scale={"escalation": 0.01, "guarantee": "1/12"}, defaults={"guarantee": 10})
    assert (found.column("escalation"), found.column("guarantee")) == ([0.03, 0.03], [5, 10])


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--where Status", "Write it like --where"),
        ("--where Status!=Deceased", "Write it like --where"),
        ("--where State=A", "no column 'State' to choose rows by"),
        ("--map sex", "Write it like --map"),
        ("--map sex:1=M,1=F", "twice"),
        ("--map sx:1=M", "not a census column"),
        ("--map escalation:A=1%", "no column is read as that"),
        ("--scale amount=0", "other than 0"),
        ("--scale amount=lots", "other than 0"),
        ("--scale sex=2", "holds no numbers"),
    ],
)
def test_an_option_that_fits_nothing_is_refused(command, census, flags, said):
    result = command(f"check {census(*STATUS[:3])} {flags}")
    assert (result.status, said in result.err) == (2, True)


@pytest.fixture
def sheets(folder):
    men, women = (
        [["Age", "Sex", "Pension"], [70, "M", 12000], [66, "M", 6000]],
        [["Pension", "Age"], [8000, 75]],
    )
    (folder / "plan.xlsx").write_bytes(as_xlsx(Men=men, Women=women, Notes=[["Synthetic"]]))
    return "plan.xlsx"


def test_several_sheets_make_one_census(command, sheets):
    found = valued(command, f"{sheets} --sheet Men --sheet women --default sex=F --strict")
    assert found["portfolio"]["mean"] == pytest.approx(252441.81331357)
    assert [file["name"] for file in found["inputs"]] == [sheets]
    assert "plan.xlsx (sheet 'Women') has 1 faulty row" in refusal(sheets, sheet=["Men", "Women"])
    assert "valued twice" in reading(sheets, sheet=["Men", 1]).warnings


def test_a_section_may_have_a_sheet_of_its_own(sheets):
    sections = [
        {"name": "men", "sheet": "Men"},
        {"name": "women", "sheet": "Women", "defaults": {"sex": "F"}},
    ]
    found = reading(sheets, sections=sections).portfolio
    assert (found.lives, found.mean()) == (3, pytest.approx(252441.81331357))
    assert found._origin.labels.column("section")[1] == ["men", "women"]
    assert "No section reads the sheet 'Women'" in refusal(
        sheets, sheet=["Men", "Women"], sections=sections[:1]
    )


def test_sections_read_each_form_of_payment_in_its_own_way(command, census):
    Path("forms.toml").write_text(FORMS)
    found = command(f"reserve {census(*PLAN)} --basis forms.toml --method normal --format json").json()
    assert found["portfolio"]["mean"] == pytest.approx(285710.15311986)
    assert curtate.CensusFormat(**found["basis"]["census"]) == curtate.read_basis("forms.toml").census


def test_a_row_that_no_section_reads_is_refused(command, census):
    Path("forms.toml").write_text(FORMS)
    said = command(f"check {census(*PLAN, '60,M,1,5CC,')} --basis forms.toml").err
    assert "row 5: No section reads a row where Form is '5CC'" in said


def test_tranches_in_columns_are_one_person(census):
    file = census(
        "id,Age,Sex,Pre-97,Post-97", "a,70,M,5000,7000", "b,75,F,8000,", "c,60,F,,1", ",,,13000,7001"
    )
    found = reading(file, sections=TRANCHES)
    rows = ("a,70,M,5000,0", "a,70,M,7000,3%", "b,75,F,8000,0", "c,60,F,1,3%")
    linked = reading(census("life_id,age,sex,amount,escalation", *rows, name="rows.csv")).portfolio
    assert (found.portfolio.lives, found.warnings) == (3, "")
    assert found.portfolio.cumulants(3) == pytest.approx(linked.cumulants(3))


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("70,M,,", "row 2, column amount ('Pre-97'), section 'pre-97': There is no amount"),
        ("170,M,1,1", "row 2, column age ('Age'), section 'pre-97': '170' is out of range"),
        ("70,M,1,x", "row 2, column amount ('Post-97'), section 'post-97': 'x' is not a number"),
    ],
)
def test_a_fault_is_said_once_however_many_sections_read_its_row(census, row, said):
    _, fault = refusal(census("Age,Sex,Pre-97,Post-97", row), sections=TRANCHES).splitlines()
    assert said in fault


def test_a_life_id_links_the_tranches_of_several_rows(census):
    file = census("life_id,Age,Sex,Pre-97,Post-97", "A,70,M,1,2", ",70,M,1,2", "A,70,M,,3")
    assert reading(file, sections=TRANCHES).portfolio.lives == 2


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("[[census.sections]]\nwhere = {}", "name is missing"),
        ('[[census.sections]]\nname = "a"\n[[census.sections]]\nname = "a"', "a name of its own"),
        ('[[census.sections]]\nname = "a"\ndefault = {}', "Did you mean 'defaults'?"),
        ('[census]\nmap = { sex = "1=M" }', "wrong kind of value"),
        ("[census]\nwhere = { Status = { is = 1 } }", "wrong kind of value"),
        ('[census]\nstrict = "yes"', "wrong kind of value"),
    ],
)
def test_a_faulty_census_table_is_refused(folder, text, said):
    Path("basis.toml").write_text(text)
    with pytest.raises(curtate.InputError, match=said):
        curtate.read_basis("basis.toml")


def test_init_lists_every_sheet_heading_and_code(command, folder):
    rows = [
        ["Name", "Age", "Sex", "Rente (alt)", 'Form "x"\n'],
        ["A", 70, 1, 5, "SLA"],
        ["B", 71, "F", 5, "J&S\u202e"],
    ]
    unclear = [["age", "amount", "Pension"], [70, 1, 2]]
    (folder / "plan.xlsx").write_bytes(as_xlsx(Members=rows, Unclear=unclear, Cover=[["Synthetic"]]))
    text = command("init plan.xlsx").out
    assert tomllib.loads(text) == {"census": {}}
    said = (
        *(
            "Name: a label, not read",
            "Age: read as age",
            '"1" in 1 row: NOT UNDERSTOOD',
            '"F" in 1 row: read as F',
        ),
        *(
            "Rente (alt): NOT READ",
            '"SLA" in 1 row',
            "both 'amount' and 'Pension'",
            "(sheet 'Cover') holds no table",
        ),
    )
    assert [words for words in said if words not in text] == []
    settings = text.partition("[census]\n")[2].partition("\n\n")[0].replace("# ", "")
    offered = curtate.CensusFormat(**tomllib.loads(settings))
    assert (offered.sheet, offered.map) == (("Members", "Unclear"), {"sex": {"1": "?"}})
    assert offered.ignore[:2] == ["Rente (alt)", 'Form "x"']


def test_init_keeps_the_settings_that_it_is_given_and_never_replaces_a_file(command, census):
    Path("forms.toml").write_text(FORMS)
    line = f"init {census(*PLAN)} --basis forms.toml --valuation-date 2027-01-01 --scale amount=12 --output new.toml"
    assert command(line).status == 0
    found = command("reserve members.csv --basis new.toml --strict --method normal --format json").json()
    assert found["portfolio"]["mean"] == pytest.approx(285710.15311986)
    assert "exists already" in command(line).err


def test_a_spouses_pension_that_each_tranche_would_repeat_is_warned_of(census):
    file = census("Age,Sex,Pre-97,Post-97,Widow,Spouse Age,Spouse Sex", "70,M,1000,3000,2000,67,F")

    def repeated(*sections):
        found = reading(file, sections=sections, columns={"spouse_amount": "Widow"})
        return "each read 'Widow'" in found.warnings

    assert repeated(*TRANCHES)
    assert not repeated(TRANCHES[0], TRANCHES[1] | {"ignore": ["Widow", "Spouse Age", "Spouse Sex"]})
    assert not repeated(*(tranche | {"scale": {"spouse_amount": 0.5}} for tranche in TRANCHES))


def test_init_lists_no_figures_and_says_which_columns_will_need_naming(command, census):
    rows = (f"{50 + row},{1000 + row}.5,2010-01-2{row}" for row in range(8))
    written = command(f"init {census('Age,Deferred Pension,Date of Leaving', *rows)}").out
    assert "Date of Leaving: read as leaving_date, once `columns` names it." in written
    assert "1003.5" not in written
