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
