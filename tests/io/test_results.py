import json
import math
from pathlib import Path

import pytest

from curtate_core import InputError
from curtate_io.results import read_valuation
from support.sample_valuations import REPORTS, SHAPES, comparison

ABSENT = object()
FREE_FORM = ("basis", "options", "details")
TESTS = Path(__file__).parents[1]


def saved(tmp_path, content):
    path = tmp_path / "result.json"
    path.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
    return path


def changed(keys, value):
    stored = place = comparison().to_dict()
    for key in keys[:-1]:
        place = place[key]
    if value is ABSENT:
        del place[keys[-1]]
    else:
        place[keys[-1]] = value
    return stored


@pytest.mark.parametrize("shape", SHAPES)
def test_a_saved_result_opens_whole(tmp_path, shape):
    assert read_valuation(saved(tmp_path, REPORTS["json"].render(SHAPES[shape]).encode())) == SHAPES[shape]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_result_redirected_on_windows_opens(tmp_path, encoding):
    text = REPORTS["json"].render(comparison()).replace("\n", "\r\n")
    assert read_valuation(saved(tmp_path, text.encode(encoding))) == comparison()


def test_keys_added_by_a_later_release_are_passed_over(tmp_path):
    stored = changed(("results", 0, "levels", 0, "later"), [1]) | {"later": {}}
    assert read_valuation(saved(tmp_path, stored)) == comparison()


def test_a_newer_schema_is_refused_before_its_keys_are_judged(tmp_path):
    with pytest.raises(InputError, match=r"has schema 2.*up to schema 1.*Upgrade"):
        read_valuation(saved(tmp_path, {"schema": 2, "books": []}))


@pytest.mark.parametrize(
    ("keys", "value", "named"),
    [
        (("schema",), ABSENT, "'schema' is missing"),
        (("schema",), True, "'schema' is true"),
        (("schema",), 0, "'schema' is 0"),
        (("portfolio",), [], "'portfolio' is []"),
        (("portfolio", "mean"), ABSENT, "'portfolio.mean' is missing"),
        (("portfolio", "mean"), "1,200", "'portfolio.mean' is \"1,200\""),
        (("portfolio", "mean"), math.nan, "'portfolio.mean' is NaN"),
        (("portfolio", "mean"), 10**400, "'portfolio.mean' is 1000"),
        (("portfolio", "std"), -1, "'portfolio.std' must be"),
        (("portfolio", "lives"), 1.5, "'portfolio.lives' is 1.5"),
        (("results", 1, "levels", 0, "reserve"), None, "'results[1].levels[0].reserve' is null"),
        (("results", 1, "levels", 0, "level"), 95, "'results[1].levels[0].level' must be"),
        (("results", 1, "levels"), [], "'results[1].levels' must be"),
        (("results", 1, "status"), "fine", "'results[1].status' must be"),
        (("results", 1, "quantiles"), [1.0], "'results[1].quantiles' must be"),
        (("curve", "cdf"), [0.5], "'curve.cdf' must be"),
        (("cash_flows", "rows", 3, "year"), 7, "'cash_flows.rows' must be"),
        (("funds", 0, "probability"), 97.7, "'funds[0].probability' must be"),
        (("funds", 0, "kind"), "loan", "'funds[0].kind' must be"),
        (("basis", "interest"), math.inf, "'basis' is"),
        (("notes",), "one note", "'notes' is"),
    ],
    ids=lambda value: str(value)[:30] if value is not ABSENT else "absent",
)
def test_a_damaged_result_is_refused_with_the_key(tmp_path, keys, value, named):
    with pytest.raises(InputError, match=r"result\.json") as refusal:
        read_valuation(saved(tmp_path, changed(keys, value)))
    assert named in str(refusal.value)


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        (b"", "line 1, column 1"),
        (b'{"schema": 1,\n"portfolio": {"li', "line 2"),
        (b"[1, 2]", "'schema' is missing"),
        (b'{"schema": 1, "schema": 1}', "twice"),
        (b"\x89PNG\r\n", "not text"),
        (b"[" * 200_000, "not a Curtate result"),
    ],
    ids=["empty", "cut short", "foreign", "repeated key", "binary", "nested"],
)
def test_a_file_of_another_kind_is_refused(tmp_path, content, fault):
    with pytest.raises(InputError, match=fault):
        read_valuation(saved(tmp_path, content))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"Cannot read .*absent\.json"):
        read_valuation(tmp_path / "absent.json")


def test_the_manual_names_every_key():
    def keys(value):
        if isinstance(value, list):
            return {key for item in value for key in keys(item)}
        if isinstance(value, dict):
            return {*value, *keys([item for key, item in value.items() if key not in FREE_FORM])}
        return set()

    manual = (TESTS.parent / "docs" / "reports.md").read_text(encoding="utf-8")
    assert [key for key in keys(comparison().to_dict()) if f"`{key}`" not in manual] == []
