import io

import openpyxl
import pandas as pd
import pytest

import curtate

GROUP = "group-life.csv --table gam-1971"
QUESTIONS = {
    "fund --fund 500,000 --quote 2e5": lambda book: curtate.fund_adequacy(book, 5e5, quotes=2e5),
    "stop-loss --retention 3e5 --limit 2e5": lambda book: curtate.stop_loss_premiums(book, 3e5, limit=2e5),
    "fund --margin 50,000": lambda book: curtate.fund_adequacy(book, margins=5e4),
    "stop-loss --retention 125% --retention 3e5 --limit 50%": lambda book: curtate.stop_loss_premiums(
        book, ["125%", 3e5], limit="50%"
    ),
    "cap --cap 1e5 --level 99%": lambda book: curtate.capped_reserves(book, 1e5, 0.99),
    "allocate --by site --method normal": lambda book: curtate.allocate(book, by="site", method="normal"),
    "what-if --try-table gam-1951 --try-multiplier 2 --try-copies 5": lambda book: curtate.what_if(
        book, tables=["gam-1951"], mortality_multipliers=[2], copies=[5]
    ),
}


@pytest.mark.parametrize("line", QUESTIONS)
def test_a_question_gives_pythons_answer_in_every_format(command, line):
    expected = QUESTIONS[line](curtate.read_census("group-life.csv", curtate.Basis("gam-1971")))
    figures = expected.select_dtypes("number")
    stored = command(f"{line} {GROUP} --format json").json()
    sheet = pd.read_csv(io.StringIO(command(f"{line} {GROUP} --format csv").out))
    command(f"{line} {GROUP} --output answer.xlsx")
    for found in (pd.DataFrame(stored["rows"]), sheet, pd.read_excel("answer.xlsx", engine="openpyxl")):
        assert list(found) == list(expected)
        pd.testing.assert_frame_equal(found[list(figures)].astype(float), figures.astype(float))
    assert stored["notes"] == list(expected.attrs["notes"])
    assert max(map(len, command(f"{line} {GROUP}").out.splitlines())) <= 80


def test_ids_stay_text_in_the_terminal_and_are_no_formula_in_a_csv(command, folder):
    (folder / "ids.csv").write_text("id,q_death,death_benefit\n=1+1,0.1,5\n[red],0.1,4\na\x1b[2Jb,0.1,3\n")
    shown = command("allocate ids.csv").out
    assert all(text in shown for text in ("=1+1", "[red]", "a\\x1b[2Jb"))
    assert "\n'=1+1," in command("allocate ids.csv --format csv").out


def test_a_long_allocation_says_that_it_shows_a_part(command):
    assert "first 40 of 200 rows" in command(f"allocate {GROUP}").out


def test_a_workbook_keeps_ids_as_text_and_has_the_verdicts_and_the_basis(command, folder):
    (folder / "ids.csv").write_text("id,q_death,death_benefit\n=1+1,0.1,5\n007,0.1,4\n")
    command("allocate ids.csv --output ids.xlsx")
    cells = openpyxl.load_workbook("ids.xlsx")["Answer"]["A"]
    assert [(cell.value, cell.data_type) for cell in cells[1:]] == [("=1+1", "s"), ("007", "s")]
    command(f"fund --fund 500,000 {GROUP} --output fund.xlsx")
    notes = list(openpyxl.load_workbook("fund.xlsx")["Notes"].values)
    assert notes[0][1].startswith("The chance that a fund of 500,000 is enough")
    assert {("method", "exact"), ("basis table", "gam-1971")} <= set(notes)


def test_cash_flows_show_every_year_and_store_the_duration(command):
    line = "cashflows members.csv --table gam-1971 --interest 4%"
    expected = curtate.cash_flows(
        curtate.read_census("members.csv", curtate.Basis("gam-1971", interest=0.04))
    )
    stored = command(f"{line} --format json").json()
    assert stored["rows"] == expected.to_dict("records")
    assert all(stored[key] == expected.attrs[key] for key in ("duration", "basis_point_value"))
    years = [row.split()[0] for row in command(line).out.split("\n\n")[0].splitlines()[2:]]
    assert years == [str(year) for year in range(len(expected))]
    assert len(years) > 40
    assert command(f"{line} --period week").status == 2


@pytest.mark.parametrize("question", ["stop-loss --retention 125% --retention 150%", "fund --fund 400000"])
def test_several_methods_each_give_the_rows_that_they_give_alone(command, question):
    line = f"{question} group-life.csv --table gam-1971"
    both = command(f"{line} --method kornya --method exact --format json").json()
    alone = {name: command(f"{line} --method {name} --format json").json() for name in ("kornya", "exact")}
    assert both["rows"] == [{"method": name, **row} for name in alone for row in alone[name]["rows"]]
    assert both.get("verdicts", []) == [
        f"By {name}: {said}" for name in alone for said in alone[name].get("verdicts", [])
    ]
    assert "\nkornya " in command(f"{line} --method kornya --method exact").out


@pytest.mark.parametrize("question", ["stop-loss --retention 5000", "cap --cap 5000"])
@pytest.mark.parametrize(
    ("premium", "expense", "total"),
    [(0, 0, None), (30, 0, "claims less premiums"), (30, 5, "claims and expenses less premiums")],
)
def test_reinsurance_of_more_than_the_claims_says_what_is_covered(
    command, folder, question, premium, expense, total
):
    (folder / "term.csv").write_text(
        f"age,benefit,amount,term,premium,expense,count\n50,insurance,9000,3,{premium},{expense},4\n"
    )
    warnings = command(f"{question} term.csv --table sult --interest 4% --format json").json()["warnings"]
    said = [text.partition(", not of claims alone")[0] for text in warnings if "claims alone" in text]
    assert said == [f"The total here is the present value of {total}"] * bool(total)


@pytest.mark.parametrize(("premium", "is_shown"), [(0, True), (30, False), (36, False)])
def test_a_duration_outside_the_years_of_the_payments_is_not_shown(command, folder, premium, is_shown):
    (folder / "term.csv").write_text(f"age,benefit,amount,term,premium\n50,insurance,10000,20,{premium}\n")
    book = "term.csv --table sult --interest 4%"
    assert (0 <= command(f"cashflows {book} --format json").json()["duration"] <= 20) == is_shown
    for line in (f"cashflows {book}", f"reserve {book} --format markdown"):
        shown = " ".join(command(line).out.split())
        assert ("The duration" in shown, "basis point" in shown) == (is_shown, True)


def test_a_question_is_written_as_a_page_and_for_a_paper_with_the_terminals_figures(command):
    line = f"fund --fund 500,000 {GROUP}"
    figures = command(line).out.splitlines()[2].split()
    for format in ("markdown", "html", "tex"):
        written = command(f"{line} --format {format}").out.replace("\\", "")
        assert all(it.lstrip("<") in written for it in figures)
    assert "cannot write fund.png" in command(f"{line} --output fund.png").err
    assert command(f"cashflows {GROUP} --output flows.png").status == 0


def test_a_report_has_a_row_for_each_section_that_adds_up_to_the_book(command, folder):
    (folder / "plan.csv").write_text(
        "life_id,age,amount,kind,count\nA,70,100,old,1\nA,70,50,new,1\nB,80,7,new,3\n"
    )
    rules = (f'[[census.sections]]\nname = "{it}"\nwhere = {{ kind = "{it}" }}\n' for it in ("old", "new"))
    (folder / "plan.toml").write_text('table = "sult"\ninterest = "5%"\n' + "".join(rules))
    line = "reserve plan.csv --basis plan.toml"
    # The standard ultimate annuities at 70 and 80, from Dickson, Hardy and Waters.
    assert command(f"{line} --format json").json()["sections"] == [
        {"name": "old", "lives": 1, "amount": 100, "mean": pytest.approx(1200.83, abs=0.01)},
        {
            "name": "new",
            "lives": 4,
            "amount": 71,
            "mean": pytest.approx(50 * 12.0083 + 21 * 8.5484, abs=0.01),
        },
    ]
    assert ["Total", "4", "171.00"] in [row.split()[:3] for row in command(line).out.splitlines()]
