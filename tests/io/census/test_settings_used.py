"""Whatever a user says about a census is used, or they are told, and a result prints only what was used."""

from pathlib import Path

import pytest

from support.census_savers import as_xlsx
from support.censuses import reading, refusal

VALUE = "--table gam-1971 --interest 4% --method normal --format json"
TRANCHES = """
[[census.sections]]
name = "old"
sheet = "East"
columns = { amount = "Old" }
defaults = { escalation = "1%" }
ignore = ["New"]

[[census.sections]]
name = "new"
sheet = "East"
columns = { amount = "New" }
defaults = { escalation = "2%", guarantee = 5 }

[[census.sections]]
name = "west"
sheet = "West"
columns = { amount = "Old" }
defaults = { escalation = "3%" }
"""
WITH_CASH = (
    "life_id,age,sex,benefit,amount,deferral,term",
    "A,50,F,annuity,900,10,",
    "A,50,F,pure-endowment,70,,10",
)


@pytest.fixture
def valued(command, folder):
    east, west = [["Age", "Sex", "Old", "New"], [70, "M", 50, 20]], [["Age", "Sex", "Old"], [75, "F", 30]]
    (folder / "plan.xlsx").write_bytes(as_xlsx(East=east, West=west))

    def run(flags="", before=""):
        Path("plan.toml").write_text(before + TRANCHES)
        result = command(f"reserve plan.xlsx --basis plan.toml {VALUE} {flags}")
        assert result.status == 0, result.err
        return result.json()

    return run


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--sheet East", "these sections name other sheets: 'west'"),
        ("--default escalation=4%", "The default for escalation is not used, because a section's own"),
        ("--column amount=Old", "The column for amount is not used"),
        ("--default sex=F", "The default sex is not used, because every row has a value of its own"),
        ("--default lapse=5%", "The default lapse is not used, because no row has a use for it"),
        ("--default spouse_fraction=0.5", "The default spouse_fraction is not used"),
        ("--delimiter tab", "--delimiter is not used"),
        ("--dates day-first", "--dates is not used"),
        ("--ignore Notes", "no column 'Notes' to ignore"),
    ],
)
def test_a_flag_that_is_not_used_gets_a_warning_and_is_not_printed_as_the_basis(valued, flags, said):
    plain, found = valued(), valued(flags)
    assert (plain["warnings"], said in " ".join(found["warnings"])) == ([], True)
    assert (found["basis"], found["portfolio"]) == (plain["basis"], plain["portfolio"])


def test_a_section_may_override_its_own_file_in_silence_but_not_a_flag(valued):
    from_file, typed = (
        valued(before="[census]\ndefaults = { guarantee = 10 }\n"),
        valued("--default guarantee=10"),
    )
    assert (from_file["warnings"], from_file["portfolio"]) == ([], typed["portfolio"])
    assert "not used everywhere" in typed["warnings"][0]
    assert typed["basis"]["census"]["defaults"] == {"guarantee": "10"}


def test_a_check_says_so_too(valued, command):
    valued()
    assert "not used everywhere" in command("check plan.xlsx --basis plan.toml --default guarantee=10").out


def test_a_sheet_of_a_text_file_is_named(census):
    assert "--sheet is not used" in reading(census("age,sex,amount", "70,M,1"), sheet="Pensioners").warnings


def test_a_heading_to_ignore_that_is_not_there_is_a_warning_if_it_seems_misspelt(census):
    file = census("age,sex,amount,Escalation", "70,M,1,3%")
    assert "Did you mean" in reading(file, ignore=["Escalaton"]).warnings
    found = reading(file, ignore=["Postcode"])
    assert (found.warnings, "no column 'Postcode'" in found.notes) == ("", True)


def test_a_section_that_reads_no_row_is_named(census):
    sections = [{"name": "all"}, {"name": "bonus", "where": {"Form": "B"}, "defaults": {"term": 5}}]
    found = reading(census("age,sex,amount,Form", "70,M,1,A"), sections=sections)
    assert found.warnings.startswith("The section 'bonus' reads no row")


@pytest.mark.parametrize("default", [{"revaluation": "3%"}, {"guarantee": 5}, {"escalation": "2%"}])
def test_a_default_that_passes_by_one_of_a_persons_rows_is_named_until_that_row_has_a_zero(census, default):
    [column] = default
    assert f"The default {column} reaches only some" in reading(census(*WITH_CASH), defaults=default).warnings
    zeroed = [f"{line},{cell}" for line, cell in zip(WITH_CASH, (column, "", "0"), strict=True)]
    assert not reading(census(*zeroed), defaults=default).warnings


def test_a_default_may_pass_by_other_people_and_single_payments(census):
    apart = [line.replace("A,50,F,pure", "B,50,F,pure") for line in WITH_CASH]
    assert not reading(census(*apart), defaults={"revaluation": "3%"}).warnings
    assert not reading(census(*WITH_CASH), defaults={"frequency": 12, "timing": "arrears"}).warnings


def test_a_default_expense_that_is_charged_for_each_tranche_is_named(valued, census):
    assert "counts once for each of a person's benefits" in valued("--default expense=100")["warnings"][0]
    policies = census("life_id,age,sex,benefit,amount", "A,40,M,insurance,9000", "A,40,M,insurance,5000")
    assert not reading(policies, defaults={"expense": 30}).warnings


@pytest.mark.parametrize(
    ("lines", "options"),
    [
        (("Status,age,sex,amount", "Retired,58,M,1", "Deferred,50,M,1"), {"ignore": ["Status"]}),
        (("Type,age,sex,amount", "In payment,58,M,1", "Deferred pensioner,50,M,1"), {"ignore": ["Type"]}),
        (("Pensioners", "age,sex,amount", "58,M,1"), {}),
    ],
)
def test_a_pensioner_who_is_valued_as_deferred_is_named(census, lines, options):
    found = reading(census(*lines), defaults={"deferred_to_age": 65}, **options)
    assert f"row {2 if options else 3}, the pension is valued as deferred" in found.warnings


def test_the_remedy_for_an_early_retirement_starts_the_pension_now(census):
    file = census("Status,age,sex,NRA,amount", "Pensioner,58,M,65,1", "Deferred,50,M,65,1")
    sections = [
        {
            "name": "paid",
            "where": {"Status": "Pensioner"},
            "ignore": ["NRA"],
            "defaults": {"deferred_to_age": 0},
        },
        {"name": "later", "where": {"Status": "Deferred"}},
    ]
    found = reading(file, columns={"deferred_to_age": "NRA"}, sections=sections)
    assert (found.column("deferral"), found.warnings) == ([0, 15], "")


def test_rows_that_are_chosen_as_deferred_and_start_now_are_named(census):
    file = census("Status,age,sex,amount", "Pensioner,70,M,1", "Deferred,50,M,1")
    assert "every benefit starts now" in reading(file, where={"Status": ["Pensioner", "Deferred"]}).warnings


@pytest.mark.parametrize(
    ("conditions", "kept"),
    [
        (["Years>=0"], [2, 3, 4]),
        (["Years > 0"], [3, 4]),
        (["Years>=0", "Years<10.5"], [2, 3]),
        (["Years<=-1", "Years=12"], [1, 4]),
        (["Sold<2020-02-01"], [1, 2]),
        (["Share>2.5%"], [3, 4]),
    ],
)
def test_where_takes_ranges(command, census, conditions, kept):
    rows = ("1;-1;13/01/2020;1%", "2;0;31/01/2020;2,5%", "3;10,25;01/02/2020;0,03", "4;12;02/01/2021;4%")
    file = census("age;sex;amount;Years;Sold;Share", *(f"70;M;{row}" for row in rows))
    flags = [word for condition in conditions for word in ("--where", condition)]
    found = command(f"check {file} --format json", *flags).json()
    assert (found["rows"], found["totals"]["amount"]) == (len(kept), sum(kept))


def test_a_range_leaves_out_rows_that_would_be_faulty(census):
    file = census("age,sex,amount,Duration", "70,M,1,3", "70,M,2,-1")
    found = reading(file, where={"Duration": ">=0"})
    assert (found.column("amount"), found.warnings) == ([1], "")


def test_a_row_that_a_range_cannot_judge_is_refused_unless_it_is_listed(census):
    file = census("age,sex,amount,Years,Status", "70,M,1,3,A", "70,M,2,,A", "70,M,4,?,B")
    assert "row 3: The cell under 'Years' cannot be compared" in refusal(
        file, where={"Years": ">0", "Status": "A"}
    )
    assert reading(file, where={"Years": [">0", ""], "Status": "A"}).column("amount") == [1, 2]


def test_a_band_that_looks_like_a_range_is_still_a_code(census):
    file = census("age,sex,amount,Band", "60,M,1,<65", "70,M,2,65-74", "80,M,3,>74")
    assert reading(file, where={"Band": ["<65", ">74"]}).column("amount") == [1, 3]


def test_by_groups_by_the_files_own_codes(command, census):
    file = census("age,sex,amount,Mode", "70,M,1,MD", "70,M,2,MC", "70,M,4,Q")
    flags = "--column frequency=Mode --map frequency:MD=12,MC=12,Q=4"
    for by in ("Mode", "frequency"):
        rows = command(f"allocate {file} {VALUE} {flags} --by {by}").json()["rows"]
        assert {"MC", "MD", "Q"} <= {value for row in rows for value in row.values()}


@pytest.mark.parametrize(("column", "cell"), [("issue_date", "2020-01-15"), ("benefit", "annuity")])
def test_not_available_in_a_date_or_a_word_warns_as_it_does_in_a_number(census, column, cell):
    found = reading(census(f"age,sex,amount,{column}", f"70,M,1,{cell}", "70,M,1,N/A"))
    assert f"N/A or - count as empty in {column}" in found.warnings
