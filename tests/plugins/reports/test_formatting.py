from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from curtate_core import printable
from curtate_reports._formatting import Money, chance, percent, share
from support.sample_valuations import comparison

seeded = settings(derandomize=True, max_examples=300, deadline=None)


@pytest.mark.parametrize(
    ("mean", "std", "shown"),
    [
        (0.4, 0.21, "0.4000"),
        (1234.5, 120.0, "1,234.50"),
        (-90_433.4, 16_437.5, "-90,433"),
        (1e12, 1e9, "1,000,000,000,000"),
        (0.4, 0.0, "0.4000"),
        (5000.0, 1e-13, "5,000"),
        (-0.0, 0.0, "0"),
    ],
)
def test_decimals_follow_the_scale(mean, std, shown):
    assert Money.of(comparison(mean, std))(mean) == shown


@seeded
@given(st.floats(0, 1e30), st.integers(0, 8))
def test_a_stated_error_is_rounded_up_by_less_than_one_digit(error, decimals):
    shown = Decimal(Money(decimals).error(error).replace(",", "").lstrip("<"))
    assert 0 <= shown - Decimal(str(error)) <= Decimal(10) ** -decimals


def test_an_error_below_the_last_digit_reads_neither_as_none_nor_as_a_whole_digit():
    assert [Money(0).error(it) for it in (0, 1e-9, 1, 1000.2)] == ["0", "<1", "1", "1,001"]
    assert Money(2).error(0.004) == "<0.01"


@pytest.mark.parametrize(
    ("probability", "asked", "shown"),
    [
        (0.98906, 0.995, "98.91%"),
        (0.99500001, 0.995, "99.50%"),
        (0.99496, 0.995, "99.496%"),
        (0.999987, 0.995, "99.9987%"),
        (1.0, 0.995, ">99.9999%"),
        (0.0, 0.005, "<0.0001%"),
        (0.99999987, 0.9999999, "99.999987%"),
    ],
)
def test_a_true_level_has_the_digits_that_matter(probability, asked, shown):
    assert chance(probability, asked) == shown


@seeded
@given(
    st.sampled_from([0.01, 0.5, 0.95, 0.995, 0.9999, 0.9999999]), st.floats(0.01, 1), st.sampled_from([-1, 1])
)
def test_a_true_level_never_passes_for_the_asked_level_or_for_certainty(asked, shift, sign):
    shown = chance(asked + sign * shift * min(asked, 1 - asked), asked)
    assert Decimal(shown.strip("<>%")) not in (Decimal(percent(asked).strip("%")), 0, 100)


def test_a_level_keeps_every_digit():
    assert [percent(it) for it in (0.5, 0.995, 0.07, 0.9999999, 0)] == [
        "50%",
        "99.5%",
        "7%",
        "99.99999%",
        "0%",
    ]


def test_a_share_is_all_or_nothing_only_when_it_is():
    assert [share(it) for it in (0, 1.2e-6, 0.25, 0.99996, 1)] == [
        "0%",
        "0.00012%",
        "25.0%",
        "99.9960%",
        "100%",
    ]


def test_control_characters_are_spelled_out_and_names_are_left_alone():
    assert printable("\x1b[2J\r\x9b\u202e\ud800") == r"\x1b[2J\r\x9b\u202e\ud800"
    assert printable("Zoë\u00a0山田\u200c C:\\new") == "Zoë\u00a0山田\u200c C:\\new"
