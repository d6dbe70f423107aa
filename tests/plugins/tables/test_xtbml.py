import pytest

from curtate._inputs import load_table
from curtate_core import InputError
from curtate_tables._xtbml import LARGEST_FILE, MOST_ELEMENTS
from support.tables import rates_met, xtbml

PLAIN = xtbml(("", ["Age"], {59: "", 60: 0.1, 61: " 2E-1 ", 62: 1, 63: ""}), title="Männer")


@pytest.fixture
def load(tmp_path):
    def load(contents, options=""):
        path = tmp_path / "table.xml"
        path.write_bytes(contents if isinstance(contents, bytes) else contents.encode())
        return load_table(f"{path}{options}")

    return load


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_file_reads_the_same_in_any_encoding(load, encoding):
    table = load(f"\r\n{PLAIN}".encode(encoding))
    assert (table.first_age, table.rates.tolist(), table.source) == (60, [0.1, 0.2, 1], "table.xml: Männer")


def test_a_namespace_changes_nothing(load):
    assert load(PLAIN.replace("<XTbML>", '<XTbML xmlns="urn:example">')).last_age == 62


def test_select_rates_read_the_same_with_either_axis_first(load):
    ultimate = ("", ["Age"], {62: 0.3, 63: 0.4, 64: 1})
    by_age = ("", ["Age", "Duration"], {60: {1: 0.01, 2: 0.02}, 61: {1: 0.03, 2: 0.04}})
    by_duration = ("", ["Duration", "Age"], {0: {60: 0.01, 61: 0.03}, 1: {60: 0.02, 61: 0.04}})
    for select in (by_age, by_duration):
        assert rates_met(load(xtbml(select, ultimate)), 61, 3) == pytest.approx([0.03, 0.04, 0.4])


def test_a_scale_reads_with_its_years_first(load):
    years = ("", ["Year", "Age"], {2020: {60: 0.01, 61: 0.02}, 2021: {60: 0.03, 61: -0.04}})
    scale = load(xtbml(years, content="Projection Scale"))
    assert (scale.first_age, scale.first_year, scale.rates.tolist()) == (
        60,
        2020,
        [[0.01, 0.03], [0.02, -0.04]],
    )


def test_rates_per_thousand_need_their_option(load):
    rates = ("", ["Age"], {60: 8, 61: 9, 62: 1000})
    for contents in (xtbml(rates), xtbml(rates, scaling=3)):
        with pytest.raises(InputError, match="per=1000"):
            load(contents)
        assert load(contents, ":per=1000").rates.tolist() == [0.008, 0.009, 1]


def test_survivors_that_stop_short_are_closed_with_a_note(load):
    table = load(xtbml(("", ["Age"], {60: 1000, 61: 900, 62: 450})))
    assert table.rates.tolist() == [0.1, 0.5, 1]
    assert "ends at age 62 with survivors" in table.notes[0]


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (PLAIN.replace("0.1", "0,1"), "'0,1' at t = 60"),
        (PLAIN.replace("0.1", "nan"), "'nan' at t = 60"),
        (PLAIN.replace("0.1", "-0.1"), "q = -0.1 at age 60"),
        (PLAIN.replace(" 2E-1 ", ""), "groups of ages"),
        (xtbml(("", ["Age"], {60: 0.1, 61: 0.2, 63: 1})), "age 63 follows age 61"),
        (PLAIN.replace('t="61"', 't="60"'), "two values at t = 60"),
        (PLAIN.replace('"Age"', '"Duration"'), "does not go by age"),
        (xtbml(("", ["Age"], {60: ""})), "without values"),
        (PLAIN[:-30], "not well-formed"),
        ('<?xml version="1.0"?><members/>', "no <XTbML>"),
    ],
)
def test_a_faulty_file_is_refused_with_the_place(load, contents, message):
    with pytest.raises(InputError, match=message):
        load(contents)


def test_entities_are_never_expanded_or_fetched(load, tmp_path):
    (tmp_path / "rate.txt").write_text("0.1")
    for entity in ('"0.1"', f'SYSTEM "{(tmp_path / "rate.txt").as_uri()}"'):
        declared = PLAIN.replace("0.1", "&rate;").replace(
            "<XTbML>", f"<!DOCTYPE XTbML [<!ENTITY rate {entity}>]><XTbML>"
        )
        with pytest.raises(InputError, match="entities, which are never read"):
            load(declared)


@pytest.mark.parametrize(
    "inside",
    [lambda: "<a>" * 100_000, lambda: "<a/>" * MOST_ELEMENTS, lambda: " " * LARGEST_FILE],
    ids=["nesting", "elements", "size"],
)
def test_a_file_past_a_limit_is_refused(load, inside):
    with pytest.raises(InputError, match="limit"):
        load(PLAIN.replace("<Values>", "<Values>" + inside()))
