import json
import os
import signal
import subprocess
import sys
import time

import pytest

import curtate

PLAN = "members.csv --table gam-1971 --interest 4%"
GROUP = "group-life.csv --table gam-1971"


def test_reserve_prints_the_contracts_json(command):
    result = command(f"reserve {GROUP} --level 95% --level 0.995 --format json")
    portfolio = curtate.read_census("group-life.csv", curtate.Basis("gam-1971"))
    stored = result.json()
    assert (result.status, result.err, stored["schema"]) == (0, "", 1)
    assert [stored["portfolio"][key] for key in ("lives", "mean", "std")] == [
        200,
        portfolio.mean(),
        portfolio.std(),
    ]
    (exact,) = stored["results"]
    assert (exact["method"], exact["status"], exact["warnings"]) == ("exact", "ok", [])
    for level in exact["levels"]:
        assert curtate.Reserve(**level) == curtate.reserve(portfolio, level["level"])


def test_compare_runs_every_method_within_80_columns(command):
    result = command(f"compare {GROUP}")
    names = [method["name"] for method in command("methods --format json").json()["methods"]]
    assert [name for name in names if f"\n{name} " not in result.out] == ["systematic"]
    assert max(map(len, result.out.splitlines())) <= 80


def test_a_census_comes_from_standard_input_or_from_several_files(command, folder):
    text = (folder / "group-life.csv").read_text()
    heading, *rows = text.splitlines(keepends=True)
    (folder / "a.csv").write_text("".join([heading, *rows[:70]]))
    (folder / "b.csv").write_text("".join([heading, *rows[70:]]))
    whole, piped, parts = (
        command(f"reserve {census} --table gam-1971 --format json", stdin=text).json()["results"][0]["levels"]
        for census in ("group-life.csv", "-", "a.csv b.csv")
    )
    assert whole == piped == parts


def test_flags_override_a_basis_file(command, folder):
    (folder / "basis.toml").write_text(
        'schema = 1\nmale_table = "gam-1951"\ntable = "sult"\ninterest = "2%"\n'
    )
    line = "reserve members.csv --method normal --format json"
    flags = command(f"{line} --table gam-1971 --interest 2%").json()
    mixed = command(f"{line} --basis basis.toml --table gam-1971").json()
    assert mixed["portfolio"] == flags["portfolio"]
    assert [file["role"] for file in mixed["inputs"]] == ["census", "basis"]


@pytest.mark.parametrize(
    ("census", "words"),
    [
        ("", ["empty"]),
        ("age,sex\n65,M\n", ["amount"]),
        ("age,sex,amount\n65,M,10\n66,M,-5\n", ["row 3", "amount", "-5"]),
        ("age,sex,amount\n65,M,nan\n", ["row 2", "amount", "nan"]),
        ("age,sex,amount\n170,M,10\n", ["row 2", "age", "170"]),
        ("q_death,death_benefit,q_disability,disability_benefit\n0.7,1,0.4,1\n", ["row 2", "q_d"]),
    ],
)
def test_a_bad_census_exits_2_with_its_row_and_column(command, folder, census, words):
    (folder / "bad.csv").write_text(census)
    result = command("reserve bad.csv --table gam-1971 --interest 4% --format json")
    assert (result.status, result.out) == (2, "")
    assert all(word in result.err for word in ["bad.csv", *words])
    assert "Traceback" not in result.err


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        (f"reserve {PLAN} --level 99.5", "Write 99.5% or 0.995"),
        (f"reserve {PLAN} --level 1", "strictly between 0 and 1"),
        (f"reserve {PLAN} --method exatc", "Did you mean 'exact'?"),
        (f"reserve {PLAN} --method normal --method exact", "takes it once"),
        (f"reserve {PLAN} --interest 5%", "--interest is given 2 times"),
        (f"compare {PLAN} --output a.html --output a.xlsx", "--output is given 2 times"),
        (f"fund {PLAN} --fund 2m", "Write it like 600000"),
        (f"check {PLAN} --default benefit=group-life", "--column death_benefit=HEADING"),
        (f"reserve {PLAN} --method monte-carlo:trials=1e9", "from 2 to 50,000,000"),
        (f"reserve {PLAN} --format htlm", "Did you mean 'html'?"),
        (f"reserve {PLAN} --column amount", "amount=Pension"),
        (f"reserve {PLAN} --jobs 0", "--jobs is 0"),
        (f"reserve {PLAN} --output members.csv", "is the input file"),
        (f"reserve {PLAN} --output nowhere/report.html", "there is no folder"),
        ("reserve members.csv --table gam-1917 --interest 4%", "gam-1971"),
        ("reserve members.csv --table gam-1971 --interest 4", "could mean 4% or 400%"),
        ("reserve members.csv --table gam-1971", "--interest"),
        ("reserve missing.csv", "missing.csv"),
        (f"fund {PLAN}", "Give a fund"),
        (f"fund {PLAN} --fund 1 --output fund.docx", "json"),
        (f"allocate {PLAN} --level 0.9 --level 0.99", "takes it once"),
    ],
)
def test_a_bad_flag_exits_2_with_its_remedy(command, line, remedy):
    result = command(line)
    assert (result.status, result.out) == (2, "")
    assert remedy in result.err


def test_a_bad_output_is_refused_before_the_census_is_read(command):
    assert "there is no folder" in command("reserve missing.csv --output nowhere/report.html").err


def test_a_file_that_a_basis_names_is_never_overwritten(command, folder):
    (folder / "curve.csv").write_text(curve := "term,rate\n1,0.03\n10,0.04\n")
    (folder / "basis.toml").write_text('schema = 1\ntable = "gam-1971"\ninterest = "curve.csv"\n')
    assert command("reserve members.csv --basis basis.toml --output curve.csv").status == 2
    assert (folder / "curve.csv").read_text() == curve


def test_a_method_that_does_not_apply_exits_1_and_still_prints_json(command):
    text, stored = (command(f"reserve {PLAN} --method kornya {form}") for form in ("", "--format json"))
    assert (text.status, text.out, stored.status) == (1, "", 1)
    assert "is not applicable" in text.err
    assert stored.json()["results"][0]["status"] == "not-applicable"


def test_a_warning_reaches_standard_error_when_the_report_goes_to_a_file(command):
    result = command(f"reserve {GROUP} --method panjer --output result.json")
    assert (result.status, result.out) == (0, "")
    assert result.err.startswith("Warning: ")


def test_a_saved_result_becomes_any_report(command, folder):
    command(f"compare {GROUP} --method normal --output result.json")
    assert command("report result.json --format json").json() == json.loads(
        (folder / "result.json").read_text()
    )
    assert command("report result.json --output report.html").status == 0
    assert "<svg" in (folder / "report.html").read_text(encoding="utf-8")


def test_check_shows_how_a_census_is_understood(command):
    assert command("check members.csv --format json").json()["lives"] == 40
    assert "section" in command("check members.csv").out


def test_the_version_is_shown(command):
    assert command("--version").out == f"curtate {curtate.__version__}\n"


def test_the_listings_start_without_the_heavy_libraries():
    run = "application()(['methods'], standalone_mode=False)"
    code = f"import sys; from curtate._cli import application; {run}; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert not {"pandas", "scipy", "matplotlib", "jinja2"} & set(loaded)


def test_a_windows_code_page_gets_what_it_cannot_show_spelled_out(folder):
    (folder / "ids.csv").write_text(
        "id,q_death,death_benefit\n\u0141ukasz,0.1,5\nb,0.1,1\n", encoding="utf-8"
    )
    line = [sys.executable, "-m", "curtate", "allocate", "ids.csv"]
    shown = subprocess.run(
        line, env=os.environ | {"PYTHONIOENCODING": "cp437"}, capture_output=True, check=True
    )
    assert b"\\u0141ukasz" in shown.stdout


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.parametrize("jobs", ["1", "2"])
def test_long_work_shows_progress_on_a_terminal_and_ctrl_c_stops_it(folder, jobs):
    ours, terminal = os.openpty()
    before = set(folder.iterdir())
    line = f"-m curtate reserve {PLAN} --method monte-carlo:trials=5e7 --output out.json --jobs {jobs}"
    child = subprocess.Popen(
        [sys.executable, *line.split()],
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    shown = b""
    try:
        while b"Simulating" not in shown and child.poll() is None:
            shown += os.read(ours, 4096)
        time.sleep(0.2)
        child.send_signal(signal.SIGINT)
        assert child.wait(60) == 130
        while b"Stopped" not in shown:
            shown += os.read(ours, 65536)
    finally:
        child.kill()
        os.close(ours)
        os.close(terminal)
    assert b"Traceback" not in shown
    assert set(folder.iterdir()) == before


def test_the_terminal_shows_the_title_the_scope_the_verdict_and_the_groups(command):
    line = "reserve group-life.csv --table gam-1971 --fund 500,000 --by site --currency CHF --title [b]Plan"
    title, answer, scope, verdict, *rest = command(line).out.split("\n\n")
    assert title == "[b]Plan"
    assert "CHF 711,000" in answer
    assert "covers only chance" in scope and "leaves out" in scope
    assert "CHF 500,000" in verdict
    assert any(block.startswith("By group") and "Total" in block for block in rest)


@pytest.mark.parametrize("flags", ["--inflation RPI=curve.csv", "--basis basis.toml"])
def test_check_never_writes_over_a_file_of_the_basis(command, folder, flags):
    (folder / "curve.csv").write_text(curve := "term,rate\n1,3%\n10,3.5%\n")
    (folder / "basis.toml").write_text('interest = "curve.csv"\n')
    assert command(f"check members.csv {flags} --format json --output curve.csv").status == 2
    assert (folder / "curve.csv").read_text() == curve
