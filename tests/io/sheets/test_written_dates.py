from datetime import date

import pytest

from curtate_io.sheets.dates import parse_dates
from curtate_io.sheets.packed_text import PackedText

TODAY = date(2027, 1, 1)


@pytest.mark.parametrize(
    "text",
    [
        *("1957-01-20", "1957/1/20", "19570120", "1957-01-20 00:00:00", "1957-01-20T00:00:00Z", "20/01/1957"),
        *("1/20/1957", "1/20/1957 12:00:00 AM", "20.1.57", "20-Jan-57", "20JAN1957", "20th January 1957"),
        *("Jan 20, 1957", "Sunday, January 20, 1957", "20840", "20840.0"),
    ],
)
def test_a_date_is_the_same_however_it_is_written(text):
    assert parse_dates(PackedText.of([text]), TODAY).dates.tolist() == [date(1957, 1, 20)]


@pytest.mark.parametrize(
    "text", ["", "1957", "65", "Jan-57", "30/02/1957", "13/13/1957", "200157", "20-Foo-57"]
)
def test_anything_else_is_no_date(text):
    assert parse_dates(PackedText.of([text]), TODAY).dates.tolist() == [None]


def test_a_two_digit_year_is_never_in_the_future():
    found = parse_dates(PackedText.of(["1-Jan-27", "2-Jan-27", "1-Jan-00", "1-Jan-68"]), TODAY).dates.tolist()
    assert [day.year for day in found] == [2027, 1927, 2000, 1968]


@pytest.mark.parametrize(("proof", "month"), [("25/12/1960", 4), ("12/25/1960", 3)])
def test_one_date_settles_the_order_of_its_whole_column(proof, month):
    assert parse_dates(PackedText.of(["03/04/1957", proof]), TODAY).dates.tolist()[0].month == month


def test_without_proof_only_dates_that_read_one_way_are_given():
    found = parse_dates(PackedText.of(["03/04/1957", "04/04/1957"]), TODAY)
    assert (found.dates.tolist(), found.ambiguous.tolist()) == ([None, date(1957, 4, 4)], [True, False])
