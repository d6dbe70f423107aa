"""Goes through the whole library, and holds each table against its file as a separate reader sees it."""

import re
from collections import Counter

import numpy as np
import pytest

from curtate._inputs import load_table
from curtate_core import ImprovementScale, InputError, SelectTable
from curtate_tables import _library
from support.tables import rates_met

REASONS = {
    "not a mortality table": 1125,
    "is abridged": 82,
    "Choose one by its number or a word": 20,
    "select rates only for groups of ages": 6,
    "has no ultimate rates": 5,
    "has only negative rates": 4,
    "holds the calendar years": 4,
    "goes by year of birth": 2,
    "cannot be the number of survivors": 2,
}
# Rates of small populations that nobody has smoothed.
CRUDE = {2621, 2623}


def cells_of(text):
    return [(int(key), float(value)) for key, value in re.findall(r'<Y t="\s*(\d+)\s*">\s*([^<\s]+)', text)]


def check_scale(scale, blocks):
    np.testing.assert_array_equal(scale.rates.ravel(), [value for _, value in cells_of(blocks[0])])
    assert 0 < scale.rates.mean() < 0.03


def check_select(table, blocks):
    """A life's first rate is its row's first, and its select rates run smoothly into the ultimate ones."""
    row = re.search(r'<Axis t="60">(.*?)</Axis>', blocks[0], re.DOTALL)
    first = cells_of(row[1])[0][1] if row else dict(cells_of(blocks[0]))[60]
    period = table.select.shape[1]
    rates = rates_met(table, 60, period + 1)
    assert rates[0] == pytest.approx(first)
    assert 0.75 < rates[period] / rates[period - 1] < 2.2
    assert not np.any(table.select[50 - table.first_age if table.first_age < 50 else 0 :] == 0)


def check_rates(number, table, blocks):
    cells = dict(cells_of(blocks[-1]))
    ages = range(table.first_age, table.last_age)
    rates = table.rates[: len(ages)]
    if max(cells.values()) > 1:
        expected = [1 - cells[age + 1] / cells[age] for age in ages]
    else:
        # The Manulife extensions key their ultimate rates by age at selection.
        expected = [cells[age - (15 if 3601 <= number <= 3604 else 0)] for age in ages]
    np.testing.assert_allclose(rates, expected, atol=1e-15)
    assert all(value in (0, 1) or 1 in cells.values() for age, value in cells.items() if age > table.last_age)
    if table.first_age <= 50 and table.last_age > 75 and number not in CRUDE:
        young, old = rates[50 - table.first_age], rates[75 - table.first_age]
        assert 0.0003 < young < old < 0.3
        assert young < 0.1


def test_every_table_loads_correctly_or_is_refused_with_its_reason():
    kinds, reasons = Counter(), Counter()
    for number in _library.numbers():
        try:
            table = load_table(f"soa:{number}")
        except InputError as error:
            reasons[next((reason for reason in REASONS if reason in str(error)), str(error))] += 1
            continue
        blocks = _library.contents(number).decode().split("<Values>")[1:]
        try:
            if isinstance(table, ImprovementScale):
                kinds["scale"] += 1
                check_scale(table, blocks)
                continue
            kinds["select" if isinstance(table, SelectTable) else "table"] += 1
            if isinstance(table, SelectTable):
                check_select(table, blocks)
            check_rates(number, getattr(table, "ultimate", table), blocks)
            alive = table.survival(table.first_age, np.arange(table.last_age - table.first_age + 2))
            assert (alive[0], alive[-1]) == (1, 0)
            assert np.all(np.diff(alive) <= 0)
        except AssertionError as error:
            error.add_note(f"SOA table {number}")
            raise
    assert kinds == {"table": 1291, "select": 421, "scale": 50}
    assert reasons == REASONS
    assert kinds.total() + reasons.total() == 3012


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("soa:750", "Termination Voluntary"),
        ("soa:950", "remarriage"),
        ("soa:2855", "adjustment factors"),
        ("soa:2975", "abridged"),
        ("soa:2975:part=1", "abridged"),
        ("soa:3123", "part=2: RP-2014 Rates-Total Dataset-Healthy Annuitant-Male"),
        ("soa:3123:part=male", "no single part"),
        ("soa:811:part=1", "part=ultimate"),
        ("soa:1578:year=1950", "born="),
        ("soa:1501:year=2020", "1900 to 2007"),
        ("soa:1501:year=2000,born=1950", "either"),
    ],
)
def test_a_refusal_names_its_reason_or_the_option_that_settles_it(name, message):
    with pytest.raises(InputError, match=message):
        load_table(name)


def test_one_of_several_tables_is_chosen_by_its_number_or_a_word():
    for name in ("soa:3123:part=2", "soa:3123:part=Healthy Annuitant", "rp-2014-annuitant-male"):
        table = load_table(name)
        assert (table.first_age, table.base_year, table.rates[2]) == (50, 2014, 0.004709)


def test_grouped_select_rates_still_give_their_ultimate_table():
    assert rates_met(load_table("soa:352:part=ultimate"), 25) == pytest.approx([0.00114])


def test_survivors_by_year_of_birth_give_that_cohorts_rates():
    assert rates_met(load_table("soa:1578:born=1950"), 65) == pytest.approx([0.00552457], abs=5e-9)
    # This file has the names of its axes the wrong way round.
    assert rates_met(load_table("soa:1577:born=1950"), 65) == pytest.approx([1 - 0.95345 / 0.95696])


def test_a_cohort_runs_along_the_diagonal_of_the_calendar_years():
    cohort = load_table("soa:1501:born=1940")
    for age, year in ((0, 1940), (65, 2005), (67, 2007), (80, 2007)):
        period = load_table(f"soa:1501:year={year}")
        assert (cohort.rates[age], period.base_year) == (period.rates[age], year)
    assert "later years take the rates of 2007" in cohort.notes[-1]


def test_zeros_that_pad_the_end_of_a_table_make_nobody_immortal():
    """The file runs to age 124, with q = 0.99999 at 110 and zeros from there."""
    table = load_table("soa:364:part=ultimate")
    assert table.last_age == 111
    assert rates_met(table, 109, 3) == pytest.approx([0.90023, 0.99999, 1])


def test_a_slip_in_a_published_table_is_pointed_out():
    assert "q = 0.070327 at age 64, far from its neighbours" in load_table("soa:895").notes[0]
