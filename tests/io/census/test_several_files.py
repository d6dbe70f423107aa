import pickle
from concurrent.futures import ProcessPoolExecutor
from hashlib import sha256
from multiprocessing import get_context
from pathlib import Path

import pandas as pd
import pytest

from curtate._inputs import read_census
from curtate_core import InputError
from curtate_io.sheets import text_sheet
from support.censuses import BASIS, basis, reading, refusal, rows_of


@pytest.fixture
def files(census):
    return [
        census("id,age,sex,amount,plan", "a,65,M,1200.5,North", "b,70,f,800,South", name="a.csv"),
        census("Gender;Pension;Age;Frequency", "male;1.000,50;65;monthly", name="b.csv"),
        census("q_death,death_benefit,plan", "0.01,5000,North", name="c.csv"),
    ]


def test_several_files_in_their_own_dialects_are_one_census(files):
    found = reading(files)
    assert found.rows == [row for file in files for row in reading(file).rows]
    origin = found.portfolio._origin
    assert origin.labels.ids([0, 2]) == ["a", "row 2 of b.csv"]
    hashes = [file.sha256 for file in origin.inputs if file.role == "census"]
    assert hashes == [sha256(Path(file).read_bytes()).hexdigest() for file in files]


def test_files_and_dataframes_can_be_mixed(files):
    assert reading([pd.read_csv(files[0]), *files[1:]]).rows == reading(files).rows


def test_worker_processes_give_the_same_census_and_the_same_faults(files, census):
    faulty = [*files, census("age,sex,amount", "65,M,x", name="d.csv")]
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        assert rows_of(read_census(files, basis(ignore=["plan"]), executor=pool)) == reading(files).rows
        with pytest.raises(InputError) as refused:
            read_census(faulty, BASIS, executor=pool)
    assert str(refused.value) == refusal(faulty)


def test_the_faults_of_all_files_are_reported_together(census):
    said = refusal([census("age,sex,amount", "65,M,x", name=name) for name in ("a.csv", "b.csv")])
    assert "a.csv has 1 faulty row" in said
    assert "b.csv has 1 faulty row" in said


def test_a_file_given_twice_gets_a_warning(files):
    said = reading([files[0], files[0]]).warnings
    assert "its members are valued twice" in said
    assert "'a' (row 2 of a.csv, row 2 of a.csv)" in said


@pytest.mark.parametrize("size", [1, 37, 200])
def test_the_size_of_the_chunks_changes_nothing(census, monkeypatch, size):
    members = (f'{n},"Ann\nLee, {n}",{60 + n % 9},F,{"1.250" if n < 29 else "7.5"}' for n in range(30))
    file = census("Title", "", "id,name,age,sex,amount", *members, "Total,,,,43.75")
    whole = reading(file)
    monkeypatch.setattr(text_sheet, "CHUNK_SIZE", size)
    assert reading(file).rows == whole.rows
    assert whole.column("amount") == [1.25] * 29 + [7.5]


@pytest.mark.parametrize(
    ("column", "expected"),
    [
        ("Plan", ["North", "South", "", "North"]),
        ("sex", ["M", "F", "M", ""]),
        ("benefit", ["annuity"] * 3 + ["one-year risk"]),
    ],
)
def test_any_column_can_be_fetched_later_to_group_by(files, column, expected):
    codes, values = reading(files).portfolio._origin.labels.column(column)
    assert [values[code] for code in codes] == expected


def test_a_file_that_has_changed_is_not_read_again(files):
    labels = reading(files).portfolio._origin.labels
    Path(files[0]).write_text("id,age,sex,amount,plan\na,65,M,1,West\n")
    with pytest.raises(InputError, match="has changed since it was read"):
        labels.column("plan")


def test_a_census_can_be_read_again_on_another_table(files):
    other = reading(files).portfolio._origin.read_again({"table": "a-1949"})
    assert rows_of(other) == reading(files, table="a-1949").rows


def test_a_portfolio_survives_pickling(files):
    portfolio = reading(files).portfolio
    assert pickle.loads(pickle.dumps(portfolio)).mean() == portfolio.mean()
