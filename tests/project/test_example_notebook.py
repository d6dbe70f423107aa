"""Runs the example notebook's cells in order, and shows each one's last value as a notebook would."""

import ast
import json
from pathlib import Path

import pytest

NOTEBOOK = Path(__file__).parents[2] / "examples" / "tour.ipynb"


@pytest.mark.filterwarnings("error::curtate.CurtateWarning")
def test_every_cell_runs_and_shows_something(folder):
    names, shown = {}, []
    for cell in json.loads(NOTEBOOK.read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            assert cell["outputs"] == [], "Clear the outputs, which would go out of date."
            *statements, last = ast.parse("".join(cell["source"])).body
            exec(compile(ast.Module(statements, []), NOTEBOOK.name, "exec"), names)
            value = eval(compile(ast.Expression(last.value), NOTEBOOK.name, "eval"), names)
            way = next(way for way in ("_repr_png_", "_repr_html_", "__repr__") if hasattr(value, way))
            assert getattr(value, way)() != "None"
            shown.append(way)
    assert {"_repr_png_", "_repr_html_"} <= set(shown)
    assert names["scheme"].mean() == pytest.approx(names["pensions"].mean() + names["insurances"].mean())
