import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from curtate_io.sheets.numbers import parse_numbers

QUICK = settings(derandomize=True, deadline=None, max_examples=100, database=None)


@pytest.mark.parametrize(
    "text",
    [
        *("12500.5", "12.500,50", "£12,500.50", "12 500,50", "12\u202f500,50 €", "CHF 12'500.50"),
        *(
            " +12500,5 ",
            "1.25005E+04",
            "'12500.50",
            '="12500.50"',
            "kr. 12.500,50",
            "1250050%",
            "12500.5000000000000000",
        ),
    ],
)
def test_a_number_is_the_same_however_it_is_dressed(text):
    assert parse_numbers([text]).values.tolist() == [12500.5]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("(1,200.00)", -1200),
        ("-£5", -5),
        ("5-", -5),
        ("\u22125", -5),
        ("1,23,456.5", 123456.5),
        ("2,5 %", 0.025),
        (".5", 0.5),
    ],
)
def test_signs_groups_and_percentages_are_read(text, value):
    assert parse_numbers([text]).values.tolist() == [value]


@pytest.mark.parametrize(
    "text",
    [
        "nan",
        "inf",
        "1.2.3",
        "12,34,5",
        "1 2",
        "1-2",
        "--5",
        "£5%",
        "5 years",
        "0x10",
        "1_000",
        "(5",
        ".",
        "9" * 50,
    ],
)
def test_anything_else_is_no_number(text):
    parsed = parse_numbers([text])
    assert parsed.bad[0]
    assert math.isnan(parsed.values[0])


def test_an_empty_cell_is_neither_a_number_nor_a_fault():
    parsed = parse_numbers(["", " ", "1"])
    assert np.isnan(parsed.values).tolist() == [True, True, False]
    assert not parsed.bad.any()


def test_cells_that_read_both_ways_are_marked_until_one_shows_the_mark():
    assert parse_numbers(["1.234", "5"]).ambiguous.tolist() == [True, False]
    assert not parse_numbers(["1.234", "5,5"]).ambiguous.any()


def test_a_mark_that_is_given_is_not_overruled():
    assert parse_numbers(["1.5", "1.500"], decimal=",").bad.tolist() == [True, False]


@QUICK
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1))
def test_every_float_is_read_back_to_the_last_bit(values):
    assert parse_numbers(map(repr, values), decimal=".").values.tolist() == values


@QUICK
@given(st.lists(st.text("0123456789.,-+()%£ e'", max_size=8), min_size=1), st.sampled_from([None, ".", ","]))
def test_any_cell_is_empty_or_a_finite_number_or_a_fault(texts, mark):
    parsed = parse_numbers(texts, decimal=mark)
    assert (np.isfinite(parsed.values) ^ parsed.bad).tolist() == [bool(text.strip()) for text in texts]
