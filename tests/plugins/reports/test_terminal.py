import attrs
import pytest
from rich.cells import cell_len

from curtate_reports._formatting import Money
from support.sample_valuations import REPORTS, SHAPES, comparison, saying

render = REPORTS["terminal"].render


@pytest.mark.parametrize("valuation", [*SHAPES.values()])
def test_it_is_ascii_in_80_columns_with_no_number_cut(valuation):
    text, money = render(attrs.evolve(valuation, members=())), Money.of(valuation)
    assert text.isascii()
    assert max(map(len, text.splitlines())) <= 80
    found = [reserve for result in valuation.results for reserve in result.levels]
    sums = {money(sum_) for it in found for sum_ in (it.reserve, it.contingency, it.tvar)}
    assert sums <= set(text.split()) or (valuation.portfolio.mean > 1e9 and "Sums are in" in text)


@pytest.mark.parametrize("words", ["x" * 300, "山田" * 90, "word " * 60, "山" * 9])
def test_long_or_wide_text_stays_in_80_columns(words):
    assert max(map(cell_len, render(saying(words)).splitlines())) <= 80


def test_ids_are_shown_as_typed():
    starts = {line.split("  ")[0] for line in render(comparison()).splitlines()}
    assert {"<b>bold</b>", "=1+1", "[red]", "007"} <= starts


def test_escape_sequences_never_reach_the_terminal():
    text = render(saying("\x1b[2J\r\x07"))
    assert text.replace("\n", "").isprintable()
    assert r"\x1b[2J\r\x07" in text


def test_a_method_with_a_warning_or_a_bound_is_marked_in_its_row():
    rows = [line.split()[:3] for line in render(comparison()).splitlines()]
    assert ["normal", "!", "942,017"] in rows
    assert ["cantelli", "*", "1,137,206"] in rows


def test_a_lone_methods_levels_are_the_rows_of_one_table():
    rows = [line.split()[:2] for line in render(SHAPES["exact alone"]).splitlines()]
    start = rows.index(["Level", "Reserve"])
    assert rows[start + 2 : start + 5] == [["99.5%", "946,675"], ["95%", "931,372"], []]


@pytest.mark.parametrize(("mean", "std"), [(2e7, 4e6), (6e9, 3e8), (8e10, 2e7)])
def test_large_sums_keep_one_table_for_each_level_in_a_unit_that_it_names(mean, std):
    valuation = comparison(mean, std)
    text = render(attrs.evolve(valuation, members=(), groups=None))
    lines = text.splitlines()
    assert max(map(len, lines)) <= 80
    for found in valuation.results[0].levels:
        (top,) = (at for at, line in enumerate(lines) if line.startswith(f"At {100 * found.level:g}% "))
        units = {"thousands": 1e3, "millions": 1e6, "billions": 1e9, "trillions": 1e12}
        unit = next((unit for name, unit in units.items() if f"Sums are in {name}." in text), 1)
        name, reserve, *_ = lines[top + 2].replace("!", "").split()
        assert name == valuation.results[0].label
        assert float(reserve.replace(",", "")) * unit == pytest.approx(found.reserve, abs=1e-3 * std)
        assert {"Contingency", "TVaR", "Error", "exact", "level"} <= set(lines[top].split())


def test_columns_that_fit_in_no_unit_continue_in_a_second_table_and_none_is_hidden():
    valuation = comparison(-3e19, 1e18)
    text, money = render(attrs.evolve(valuation, members=(), groups=None)), Money.of(valuation)
    assert max(map(len, text.splitlines())) <= 80
    found = [it for result in valuation.results for it in result.levels]
    assert {money(sum_) for it in found for sum_ in (it.reserve, it.contingency, it.tvar)} <= set(
        text.split()
    )


def test_a_reason_that_methods_share_is_given_once():
    valuation = comparison()
    twin = attrs.evolve(valuation.results[4], method="hipp", label="hipp")
    text = render(attrs.evolve(valuation, results=(*valuation.results, twin)))
    assert "Not applicable  kornya, hipp: No lattice fits." in text
    assert text.count("No lattice fits.") == 1


def test_the_first_command_shows_every_column_explains_it_and_gives_no_useless_error(command):
    text = command("compare group-life.csv --table pri-2012-employee").out
    lines = text.splitlines()
    assert max(map(len, lines)) <= 80
    (headings,) = (line for line in lines if line.startswith("At 99.5%"))
    for name in ("Contingency", "TVaR", "Error", "vs exact", "True level"):
        assert name in headings
        assert any(line.startswith(f"{name}  ") for line in lines)
    assert next(line for line in lines if line.startswith("panjer !")).split()[5] == "-"
    assert "! panjer: It has no useful bound" in text


@pytest.mark.parametrize(("low", "shown"), [(0.9484, "94.84% to 99.84%"), (0.99839, "99.84%")])
def test_a_true_level_whose_bounds_are_wide_is_shown_as_a_range(low, shown):
    (result,) = (valuation := SHAPES["exact alone"]).results
    found = attrs.evolve(result.levels[1], true_level=0.9984, true_level_low=low, true_level_high=0.9984)
    text = render(attrs.evolve(valuation, results=(attrs.evolve(result, levels=(found,)),)))
    assert next(line for line in text.splitlines() if line.startswith("exact ")).endswith(f"  {shown}")
