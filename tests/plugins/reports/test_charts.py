import io
import subprocess
import sys

import attrs
import matplotlib
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

from curtate_reports import figure
from curtate_reports._charts import runoff_charts, stress_charts
from support.sample_valuations import REPORTS, SHAPES, comparison, saying


@pytest.fixture(scope="module")
def axes():
    return {it.get_title("left") or it.get_title(): it for it in figure(comparison()).axes}


def test_every_axis_is_labelled(axes):
    assert len(axes) == 6
    assert all(it.get_xlabel() and it.get_ylabel() for it in axes.values())


def test_the_distribution_has_the_mean_and_the_reserves_marked(axes):
    marks = [line.get_xdata()[0] for line in axes["How the cost may turn out"].lines]
    assert marks == pytest.approx([904_334, 946_675, 931_372], abs=1)


def test_the_tail_is_the_survival_function_on_a_log_scale(axes):
    tail = axes["The chance of falling short"]
    assert tail.get_yscale() == "log"
    assert tuple(tail.lines[0].get_ydata()) == comparison().curve.sf


def test_a_fund_and_a_quote_are_marked_on_the_tail(axes):
    marks = {
        line.get_label(): line.get_xydata().tolist() for line in axes["The chance of falling short"].lines
    }
    assert marks["Fund"] == [pytest.approx([937_209.32, 0.02275])]
    assert marks["Quote"] == [pytest.approx([920_771.81, 0.15866])]


def test_expenses_stand_on_the_benefits_and_premiums_hang_below_the_line(axes):
    chart, rows = axes["Expected cash flows"], comparison().cash_flows.rows
    drawn = {patch.get_label(): patch.get_data().values.tolist() for patch in chart.patches}
    assert drawn == {
        "Benefits": [it.benefits for it in rows],
        "Expenses": [it.benefits + it.expenses for it in rows],
        "Premiums received": [-it.premiums for it in rows],
    }
    assert sum(chart.lines[-1].get_ydata()) == pytest.approx(comparison().portfolio.mean)


def test_a_methods_error_is_its_difference_from_exact(axes):
    valuation = comparison()
    drawn = axes["normal (see warning)"].lines[-1].get_ydata()[valuation.quantile_levels.index(0.995)]
    assert drawn == pytest.approx(valuation.results[0].levels[1].difference)


def test_neither_a_bound_nor_a_method_with_a_warning_sets_the_scale_of_the_others(axes):
    bound, doubtful, sound = (
        next(it for title, it in axes.items() if title.startswith(name)).get_ylim()[1]
        for name in ("cantelli", "normal", "monte-carlo")
    )
    assert bound > 10 * doubtful > 50 * sound


def test_the_tail_below_the_chart_is_not_piled_into_its_first_bar(axes):
    first, second, *_ = axes["How the cost may turn out"].patches[0].get_data().values
    assert first <= second


def test_an_atom_at_the_lowest_total_is_drawn():
    valuation = SHAPES["exact alone"]
    curve = attrs.evolve(valuation.curve, totals=(0.0, 5.0, 10.0), cdf=(0.9, 0.9, 1.0), sf=(0.1, 0.1, 0.0))
    (bars,) = figure(attrs.evolve(valuation, curve=curve)).axes[0].patches
    assert list(bars.get_data().values) == pytest.approx([0.9, 0, 0.1])


@pytest.mark.parametrize("valuation", [SHAPES["nothing"], SHAPES["bare"], saying(r"$\oops$ 山田")])
def test_the_picture_is_drawn_whatever_the_result(valuation):
    picture = imread(io.BytesIO(REPORTS["png"].render(valuation)))
    assert picture.shape[1] > 1000
    assert picture.min() < 0.5


def test_a_notebook_can_show_the_figure_and_the_users_settings_are_left_alone():
    before = matplotlib.rcParams.copy()
    assert figure(SHAPES["bare"])._repr_png_().startswith(b"\x89PNG")
    assert dict.items(matplotlib.rcParams) == dict.items(before)


def test_pyplot_is_never_imported():
    code = "import sys, curtate_reports._pictures; sys.exit('matplotlib.pyplot' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def drawn(chart):
    chart.panels[0].draw(axes := Figure().add_subplot())
    return axes


def test_the_run_off_is_drawn_from_the_first_methods_rows():
    rows = [
        {
            "method": method,
            "year": year,
            "best_estimate": 90 - year,
            "capital": size - year,
            "risk_adjustment": 20,
        }
        for method, size in (("exact", 5), ("normal", 7))
        for year in range(3)
    ]
    estimate, margins = map(drawn, runoff_charts(rows))
    assert list(estimate.lines[0].get_ydata()) == [90, 89, 88]
    assert [list(line.get_ydata()) for line in margins.lines[:2]] == [[5, 4, 3], [20, 20, 20]]


def test_each_stress_is_a_bar_with_its_name_and_its_capital():
    (axes,) = map(
        drawn,
        stress_charts([{"risk": "mortality", "capital": 1500.0}, {"risk": "life", "capital": 2e3}]),
    )
    assert [bar.get_width() for bar in axes.patches] == [1500, 2000]
    assert [text.get_text() for text in axes.texts] == ["mortality: 1,500", "life: 2,000"]
