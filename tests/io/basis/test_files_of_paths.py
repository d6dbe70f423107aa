"""A generator's file of paths, in each layout, and each fault with its path and year."""

import numpy as np
import pandas as pd
import pytest

from curtate import load_economy
from curtate_core import CurtateWarning, InputError
from curtate_io.basis import paths_file
from curtate_io.basis.paths import read_paths
from curtate_io.options import split_options
from support.small_files import REAL, needs_real_files, saved, shown_as_per_cent

RATES = np.array([[0.03, 0.04, 0.05], [0.03, 0.02, -0.01]])
DEFLATORS = np.cumprod(np.pad(1 / (1 + RATES), ((0, 0), (1, 0)), constant_values=1), axis=1)


def long(heading, values=RATES, more="", times=range(9)):
    rows = (f"{p + 7},{times[t]},{float(it)!r}{more}\n" for (p, t), it in np.ndenumerate(values))
    return f"{heading}\n{''.join(rows)}"


def wide(heading, values=RATES, labelled=True):
    rows = ([p + 7] * labelled + row for p, row in enumerate(values.tolist()))
    return heading + "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.fixture
def read(tmp_path):
    return lambda contents, options="": read_paths(*split_options(saved(tmp_path, contents) + options))


LONG = long("path,year,interest")


@pytest.mark.parametrize(
    ("contents", "options"),
    [
        (LONG, ""),
        (
            "path,year,interest\n" + "".join(sorted(LONG.splitlines(True)[1:], key=lambda row: -int(row[2]))),
            "",
        ),
        ("Our generator,,\n\n" + long("Trial,Time,Short rate (%)", 100 * RATES), ""),
        (long("Trial,Timestep,ShortRate"), ""),
        (long("sim,t,rate", 100 * RATES).replace(",", ";").replace(".", ","), ":per=100"),
        (long("path,year,interest", np.log1p(RATES)), ":rates=continuous"),
        (long("path,year,interest", 2 * np.sqrt(1 + RATES) - 2), ":rates=half-yearly"),
        (long("path,year,Deflator", DEFLATORS), ""),
        (long("path,year,1y yield,equity index", more=",104"), ":column=1y yield,ignore=equity index"),
        (long("path,year,interest,currency", more=",EUR") + "7,0,0.9,USD\n", ":currency=eur"),
        (wide("path,0,1,2\n"), ""),
        (wide(",Year 0,Year 1,Year 2\n"), ""),
        (wide("0,1,2\n", labelled=False), ""),
        (wide(""), ":step=year"),
        (wide("", labelled=False), ":step=year"),
        (wide("scenario,1,2,3\n", DEFLATORS[:, 1:]), ":rates=deflator"),
        ("note,,,,\n" + wide("path,0,1,2\n").replace("\n", ",9\n") + "mean,1,1,1,\n", ":cells=A2:D4"),
        (
            {
                "Notes": [["a", 1, 2]],
                "EUR": [
                    ["path", 0, 1, 2],
                    *([n, *map(shown_as_per_cent, row)] for n, row in enumerate(RATES)),
                ],
            },
            ":sheet=EUR",
        ),
    ],
)
def test_every_layout_gives_the_same_paths(read, contents, options):
    found, reading = read(contents, options)
    assert found.interest[:, :3] == pytest.approx(RATES)
    assert found.interest[:, -1] == pytest.approx(RATES[:, -1])
    assert (found.step, found.inflation, reading.warnings) == (1, {}, [])


def test_parquet_serves_too(tmp_path):
    frame = pd.DataFrame({"path": np.repeat([1, 2], 3), "year": [0, 1, 2] * 2, "interest": RATES.ravel()})
    frame.to_parquet(tmp_path / "paths.parquet")
    assert read_paths(str(tmp_path / "paths.parquet"), {})[0].interest == pytest.approx(RATES)


def test_other_columns_are_indices(read):
    found, reading = read(long("path,year,interest,Inflation,RPI inflation (%)", more=",0.02,3"))
    assert {name: rates.max() for name, rates in found.inflation.items()} == {"inflation": 0.02, "RPI": 0.03}
    assert "'RPI'" in reading.notes[0]


@pytest.mark.parametrize(
    ("contents", "options"),
    [
        (long("path,month,interest"), ""),
        (LONG, ":step=month"),
        (long("path,year,interest", times=(0, 0.083, 0.167)), ":step=month"),
        (wide("path,M0,M1,M2\n"), ""),
        (long("path,month,deflator", DEFLATORS ** (1 / 12)), ""),
    ],
)
def test_monthly_steps(read, contents, options):
    found, _ = read(contents, options)
    assert (found.step, found.interest[:, :3]) == (1 / 12, pytest.approx(RATES))


@pytest.mark.parametrize(
    ("contents", "options", "message"),
    [
        (LONG.replace("8,1,0.02\n", ""), "", "path 8, year 1: There is no interest"),
        (LONG.replace("7,2,0.05\n", ""), "", "path 7, year 2: There is no interest"),
        (LONG + "8,1,0.01\n", "", "path 8, year 1: It is in both row 6 and row 8"),
        (LONG.replace("0.04", "4"), "", "path 7, year 1: The interest 4 could mean 4% or 400%. Write it as"),
        (LONG.replace("0.04", "0.5"), "", "path 7, year 1: The interest 0.5 could mean"),
        (LONG.replace("0.04", "-100%"), "", "path 7, year 1: .*above -1"),
        (LONG.replace("0.04", "high"), "", "row 3, column 'interest': 'high' is not a number"),
        (LONG.replace("\n8,1", "\n,1"), "", "row 6 does not say which path"),
        (LONG.replace("8,1", "8,"), "", "row 6 has no year"),
        (long("path,year,interest,equity", more=",104"), "", "path 7, year 0: The equity 104.*ignore="),
        ("path,year,interest,equity\n7,0,0.03,0.05\n7,1,0.03,0.4\n", "", "The equity 0.4.*ignore="),
        (long("path,year,interest,equity return", more=",0.1"), "", "'equity return'.*ignore="),
        (long("path,year,yield"), "", "column= names the interest"),
        (long("path,month,interest"), ":step=year", "counts in months"),
        (long("path,year,interest", times=(0, 0.5, 1)), "", "not a whole number of years"),
        (long("path,year,deflator", DEFLATORS[:, 1:]), "", "path 7, year 0: .*Give 1 for today"),
        (LONG, ":stp=month", "no column 'stp'. Its options are step"),
        (wide("path,0,1,2\n").replace(",-0.01", ""), "", "path 8, year 2: There is no interest"),
        (wide("path,0,1,2\n").replace("-0.01", "0,0"), "", "row 3 runs on beyond"),
        (wide("path,0,1,3\n"), "", "path 7, year 2: There is no interest"),
        (wide("path,0,1,2\n").replace("8,", "7,"), "", "row 3: the path 7 has a second row"),
        (wide("year,1,2,3\n"), "", "Turn it round"),
        (wide("path,0,1,2\n") + "Mean,0.03,0.03,0.02\n", "", "a path called 'Mean'"),
        ("path,year,interest\n", "", "no paths"),
    ],
)
def test_a_fault_is_named_with_its_place(read, contents, options, message):
    with pytest.raises(InputError, match=message):
        read(contents, options)


@pytest.mark.parametrize(
    ("contents", "step"),
    [
        (wide("path,0,1,2\n", 100 * RATES), 1),
        (wide("path,0,1,2,3\n", np.cumprod(np.tile([1, 1 / 1.03, 1 / 1.04, 1 / 1.05], (2, 1)), axis=1)), 1),
        (wide("", np.pad(RATES, ((0, 0), (0, 358)), mode="edge")), 1 / 12),
    ],
)
def test_the_remedy_that_is_offered_gives_the_right_rates(read, contents, step):
    with pytest.raises(InputError) as refusal:
        read(contents)
    found, _ = read_paths(*split_options(str(refusal.value).rpartition(" paths:")[2].rstrip(".")))
    assert (found.interest[0, :3], found.step) == (pytest.approx(RATES[0]), step)


@pytest.mark.parametrize(
    ("contents", "warning"),
    [
        (wide("path,1,2,3\n"), "counts from year 1"),
        (wide(""), "2 paths of 3 years"),
        (long("path,month,interest", RATES / 12), "return of one month"),
    ],
)
def test_what_is_assumed_is_said(read, contents, warning):
    assert warning in read(contents)[1].warnings[0]


def test_rates_may_drift_high(read):
    assert read("path,0,1,2,3,4\n1,0.04,0.1,0.2,0.29,0.41\n")[0].interest.max() == 0.41


def test_there_is_a_limit_on_the_paths(read, monkeypatch):
    monkeypatch.setattr(paths_file, "MOST_PATHS", 1)
    with pytest.raises(InputError, match="more than 1 paths"):
        read(LONG)


@needs_real_files
def test_one_scenario_with_its_terms_across_is_not_taken_for_many():
    with pytest.raises(InputError, match="months of one scenario"):
        read_paths(f"{REAL}/airg_one_scenario_all_terms.csv", {"step": "month", "rates": "half-yearly"})


def test_an_economy_that_is_loaded_from_python_gives_its_files_warnings(tmp_path):
    path = saved(tmp_path, long("path,year,interest", times=range(1, 9)))
    with pytest.warns(CurtateWarning, match="counts from year 1") as caught:
        load_economy(f"paths:{path}")
    assert caught[0].filename == __file__
