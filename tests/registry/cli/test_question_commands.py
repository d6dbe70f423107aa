import io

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
    for found in (pd.DataFrame(stored["rows"]), sheet):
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
