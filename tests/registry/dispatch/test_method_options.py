import enum
import json
from typing import Literal

import attrs
import numpy as np
import pytest

import curtate
from curtate._dispatch.choice import choose
from support.installed_plugins import BASIS, annuitants, install, offering


class Side(enum.Enum):
    LOW = "low"
    HIGH = "high"


def _numbers(value):
    return tuple(map(float, value.split(";") if isinstance(value, str) else value))


@attrs.frozen
class Tuned:
    name: str = "tuned"
    summary: str = "Has every kind of option."
    width: float = attrs.field(default=1.0, validator=attrs.validators.gt(0))
    points: int = 2
    limit: "int | None" = 5
    smooth: bool = False
    label: str = "plain"
    rule: Literal["mid", "end", 3] = "mid"
    side: Side = Side.LOW
    weights: tuple[float, ...] = attrs.field(default=(1.0,), converter=_numbers)
    knots: list[float] | None = None
    K: int = 1
    _cache: int = 0

    def fit(self, portfolio):
        return curtate.Outcomes([portfolio.mean() + self.width * portfolio.std()], [1])


@pytest.fixture(autouse=True)
def _registered(site):
    curtate.register(offering(methods=[Tuned()]))


@pytest.mark.parametrize(
    ("written", "option", "value"),
    [
        ("width=2", "width", 2.0),
        (" Width = 5% ", "width", 0.05),
        ("points=1e3", "points", 1000),
        ("points=100_000", "points", 100_000),
        ("points=9007199254740993", "points", 2**53 + 1),
        ("limit=7", "limit", 7),
        ("limit=none", "limit", None),
        ("smooth=yes", "smooth", True),
        ("smooth=False", "smooth", False),
        ("label=007", "label", "007"),
        ("label=C:a,b,points=3", "label", "C:a,b"),
        ("rule=END", "rule", "end"),
        ("rule=3", "rule", 3),
        ("side=high", "side", Side.HIGH),
        ("weights=1;2", "weights", (1.0, 2.0)),
        ("K=4", "K", 4),
    ],
)
def test_an_option_is_read_as_its_annotation_says(written, option, value):
    found = getattr(choose(f"tuned:{written}").method, option)
    assert (found, type(found)) == (value, type(value))


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ("width=wide", "tuned's width is 'wide'. Give a number."),
        ("width=nan", "Give a number"),
        ("width=1e999", "Give a number"),
        ("width=", "Give a number"),
        ("width=-1", "tuned refuses width=-1: 'width' must be > 0"),
        ("points=2.5", "Give a whole number"),
        ("points=none", "Give a whole number"),
        ("smooth=perhaps", "Give true or false"),
        ("rule=start", "Give 'mid' or 'end' or 3"),
        ("side=left", "Give 'low' or 'high'"),
        ("weights=a", "tuned refuses weights=a"),
        ("knots=1", "only from Python"),
        ("widht=2", "no option 'widht'. Did you mean 'width'?"),
        ("name=exact", "no option 'name'"),
        ("_cache=1", "no option '_cache'"),
        ("width=1,width=2", "twice"),
        ("wide", "Write options like tuned:key=value"),
    ],
)
def test_a_bad_option_is_refused_with_its_remedy(written, message):
    with pytest.raises(curtate.InputError) as caught:
        choose(f"tuned:{written}")
    assert message in str(caught.value)


@pytest.mark.parametrize(
    "options",
    [{"points": 2.5}, {"points": True}, {"width": None}, {"smooth": 2}, {"label": 1}, {"rule": "x"}],
)
def test_options_from_python_are_checked_too(options):
    with pytest.raises(curtate.InputError, match="Give"):
        curtate.reserve(annuitants(), method="tuned", **options)


def test_python_may_give_numpy_numbers_and_objects():
    found = choose("tuned", {"points": np.float64(3), "smooth": np.True_, "knots": [1.0], "side": Side.HIGH})
    assert found.method == Tuned(points=3, smooth=True, knots=[1.0], side=Side.HIGH)


def test_an_option_cannot_be_given_both_ways():
    with pytest.raises(curtate.InputError, match="K of tuned is given twice"):
        choose("tuned:k=2", {"K": 3})


def test_a_field_with_no_annotation_is_read_by_its_default():
    fields = {
        "order": attrs.field(default=1),
        "word": attrs.field(default="a"),
        "any": attrs.field(default=None),
    }
    bare = attrs.make_class("Bare", fields, class_body={"name": "bare", "summary": "Bare.", "fit": len})
    assert choose(bare(), {"order": "1.5", "word": "2", "any": "3"}).method == bare(1.5, "2", 3)


def test_an_annotation_that_cannot_be_resolved_does_not_spoil_the_others():
    @attrs.frozen
    class Late:
        name, summary, fit = "late", "Late.", len
        order: "int | None" = 1
        table: "NeverImported" = None  # noqa: F821

    assert choose(Late(), {"order": "3"}).method == Late(3)


def test_each_setting_is_its_own_row_and_leaves_the_default_alone():
    plan = annuitants()
    results = curtate.compare(plan, methods=["tuned:width=3", "tuned"]).results[1:]
    assert [result.label for result in results] == ["tuned:width=3", "tuned"]
    assert [result.levels[0].contingency / plan.std() for result in results] == pytest.approx([3, 1])
    assert json.loads(json.dumps(results[0].options))["side"] == "low"


SHIFTED = """
from __future__ import annotations
import attrs, curtate

@attrs.frozen
class Shifted:
    name, summary = "shifted", "The mean and some stds."
    stds: float = attrs.field(default=2.0, validator=attrs.validators.ge(0))

    def fit(self, portfolio):
        return curtate.Outcomes([portfolio.mean() + self.stds * portfolio.std()], [1])

@curtate.hookimpl
def curtate_methods():
    return [Shifted()]
"""


def test_the_command_line_lists_sets_and_refuses_options(site, run):
    install(site, "acme", SHIFTED)
    assert "some stds. Options: stds=2.0. From acme-pack 1.2.3." in " ".join(run("methods").stdout.split())
    command = ("reserve", "members.csv", *BASIS, "--format", "json", "--method")
    found = json.loads(run(*command, "shifted:stds=3").stdout)
    assert found["results"][0]["options"] == {"stds": 3}
    assert found["results"][0]["levels"][0]["contingency"] == pytest.approx(3 * found["portfolio"]["std"])
    refused = run(*command, "shifted:stds=-3")
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert "shifted refuses stds=-3" in refused.stderr
